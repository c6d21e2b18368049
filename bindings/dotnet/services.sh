# shellcheck shell=bash
# What the tests need around them. Source it after env.sh.

# start_federation FOLDER: a development federation in FOLDER/dev, whose services run until the script ends.
# It exports their addresses as SEGL_STS, SEGL_GATEWAY, SEGL_SIGNER and SEGL_TESTCENTRE, and removes FOLDER at the end.
# SEGL_COMMAND is the command that runs them.
start_federation() {
    local segl=${SEGL:-$PWD/target/debug/segl} name url
    federation_folder=$1
    export SEGL_COMMAND=$segl
    "$segl" dev init "$1/dev" >/dev/null
    # Mono and Wine read no newer PKCS#12.
    for name in user system; do
        openssl pkcs12 -export -in "$1/dev/$name.pem" -out "$1/dev/$name.p12" -passout pass:test \
            -keypbe PBE-SHA1-3DES -certpbe PBE-SHA1-3DES -macalg sha1
    done
    "$segl" dev up --any-ports "$1/dev" >"$1/services.log" 2>&1 &
    federation_process=$!
    trap 'kill "$federation_process"; wait "$federation_process"; rm -rf "$federation_folder"' EXIT
    until grep -qs '^All services are up' "$1/services.log"; do
        kill -0 "$federation_process" || { cat "$1/services.log" >&2 && return 1; }
        sleep 0.1
    done
    while read -r name url; do
        export "SEGL_${name^^}=$url"
    done < <(sed -n 's/^\([a-z]*\) *listening on /\1 /p' "$1/services.log")
}

# build_tests FEED FOLDER ARGUMENT...: builds the tests and the manual's examples against the package in FEED.
# They are then in FOLDER/bin/Tests/release_FRAMEWORK. Start the federation first.
build_tests() {
    export SEGL_CASES=$PWD/target/cases SEGL_PUBLIC_API=$PWD/bindings/dotnet/public-api.txt
    # A package cache of its own, since an earlier package may have had the same version.
    export NUGET_PACKAGES=$2/packages
    awk -f bindings/dotnet/examples.awk docs/dotnet.md >"$2/Examples.g.cs"
    dotnet build bindings/dotnet/Tests --configuration Release --verbosity quiet -clp:NoSummary \
        -p:SeglFeed="$1" -p:ArtifactsPath="$2" -p:ManualExamples="$2/Examples.g.cs" "${@:3}"
}

# prepare_tests ARGUMENT...: this machine's package, a federation in the new folder `work`, and the tests, which are
# in `tests`_FRAMEWORK. The arguments go to their build.
# shellcheck disable=SC2120,SC2034
prepare_tests() {
    need_apt openssl openssl
    need_dist dotnet
    need_cases
    # The library must come from the package.
    unset SEGL_LIBRARY_PATH
    work=$(mktemp -d)
    tests=$work/bin/Tests/release
    SEGL=$DIST/linux-x64/bin/segl start_federation "$work"
    build_tests "$DIST/nuget" "$work" "$@"
}
