# shellcheck shell=bash
# What ci/test.d/c and ci/quality.d/platforms both do. Source it after ci/tools.sh.

C_FLAGS=(-std=c99 -pedantic -Wall -Wextra -Wconversion -Werror)
SOURCES=$PWD/bindings/c
WORK=$(mktemp -d)
services=''
trap '[ -z "$services" ] || { kill "$services" && wait "$services"; } || true; rm -rf "$WORK"' EXIT

# start_services SEGL: runs a test federation in $WORK/dev, and sets STS_URL and SERVICE_URL.
start_services() {
    "$1" dev init "$WORK/dev" >/dev/null
    touch "$WORK/dev.log"
    "$1" dev up "$WORK/dev" --any-ports &>"$WORK/dev.log" &
    services=$!
    address() { grep -m1 -E "^ *$1 " "$WORK/dev.log" | grep -oE 'http://[0-9.:]+'; }
    until address testcentre >/dev/null && address sts >/dev/null; do
        kill -0 "$services" || { cat "$WORK/dev.log" && return 1; }
        sleep 0.1
    done
    STS_URL=$(address sts)/sts/services/NewSecurityTokenService
    SERVICE_URL=$(address testcentre)/services/level-4
}

# build_example PREFIX FOLDER [CMAKE_OPTION...]: builds the example that came with the package, as a user would.
build_example() {
    cmake --log-level=WARNING -S "${EXAMPLE:-$1/share/segl/example}" -B "$2" -DCMAKE_PREFIX_PATH="$1" \
        -DCMAKE_C_FLAGS="${C_FLAGS[*]}" "${@:3}" >/dev/null
    cmake --build "$2" >/dev/null
}

# build_static_example PREFIX FOLDER [CMAKE_OPTION...]: the same, linked with the static library.
build_static_example() {
    cp -r "$1/share/segl/example" "$2-source"
    sed -i 's/Segl::segl)/Segl::segl_static)/' "$2-source/CMakeLists.txt"
    EXAMPLE=$2-source build_example "$@"
}

# run_example COMMAND...: both examples print the same.
run_example() {
    (cd "$WORK/dev" && "$@" "$STS_URL" "$SERVICE_URL") | tr -d '\r' |
        diff - <(printf '%s\n' "the service answered {urn:segl:testcentre:1}Accepted" "verified CPR 0101010000")
}

# run_tests COMMAND...: runs the program built from $SOURCES/tests, in the folder of shared cases.
run_tests() {
    rm -rf target/cases/{cache-of-c,cards-of-c,audit-of-c.jsonl}
    (cd target/cases && "$@") >"$WORK/tests.log"
    echo "$(wc -l <"$WORK/tests.log") C tests and cases passed"
}

# check_symbols: compares the exported names on standard input with the committed list.
check_symbols() {
    # AWS-LC exports its entropy source whatever it is asked to do.
    grep -v '^aws_lc_.*_jent_' | LC_ALL=C sort | diff "$SOURCES/symbols.txt" - ||
        { echo "the exports differ from bindings/c/symbols.txt; symbols may only be added" >&2 && return 1; }
}

# check_x86 PREFIX COMMAND...: the package suits a 32-bit program built with Visual C++'s /SAFESEH and /Gz. COMMAND runs one.
check_x86() {
    local compiler=i686-w64-mingw32-gcc library=$1/lib/segl_native.lib
    need_apt lld-link lld
    sed -n 's|^segl_.*|/include:_&|p' "$SOURCES/symbols.txt" >"$WORK/functions"
    lld-link /safeseh /machine:x86 /dll /noentry "@$WORK/functions" "$library" "/out:$WORK/safeseh.dll"
    sed -n 's/^segl_.*/_Static_assert(__builtin_has_attribute(&, cdecl), "&");/p' "$SOURCES/symbols.txt" |
        "$compiler" -fsyntax-only -include "$1/include/segl.h" -x c -
    "$compiler" "${C_FLAGS[@]}" -O1 -mrtd -maccumulate-outgoing-args -I"$1/include" "$SOURCES/tests/windows/stdcall.c" \
        "$library" -o "$WORK/stdcall.exe"
    "${@:2}" "$WORK/stdcall.exe"
    echo "it links with /safeseh, and runs with stdcall as the default"
}
