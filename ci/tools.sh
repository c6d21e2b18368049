# shellcheck shell=bash
# Functions for the scripts under ci/. Sourcing this file moves to the root of the repository.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit
export SEGL_TOOLS=${SEGL_TOOLS:-$HOME/.cache/segl-tools}

# The exit status of a part that could not run, as in Automake.
readonly NOT_RUN=77

# not_run REASON: ends this part without a verdict.
not_run() {
    echo "not run: $*" >&2
    [ -z "${SEGL_REASON_FILE:-}" ] || echo "$*" >"$SEGL_REASON_FILE"
    exit "$NOT_RUN"
}

have() {
    command -v "$1" >/dev/null
}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else have sudo && sudo "$@"; fi
}

apt_get() {
    as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 "$@" >/dev/null
}

# need_apt COMMAND PACKAGE...: installs the Debian packages unless COMMAND is there. It may be a file's absolute path.
need_apt() {
    local wanted=$1
    shift
    is_there() { have "$wanted" || [[ $wanted == /* && -e $wanted ]]; }
    is_there && return
    if have apt-get; then
        echo "installing $* for $wanted" >&2
        # A fresh machine has no package lists, so a failure is tried again with new ones.
        apt_get install -y --no-install-recommends "$@" 2>/dev/null ||
            { apt_get update && apt_get install -y --no-install-recommends "$@"; } || true
    fi
    is_there || not_run "$wanted is missing and could not be installed. On Debian, as root: apt-get install $*"
}

# need_conda NAME SPEC...: makes the environment $SEGL_TOOLS/NAME from conda-forge, unless it has these specs already.
need_conda() {
    local name=$1 prefix=$SEGL_TOOLS/$1 installer
    shift
    [ "$(cat "$prefix/.specs" 2>/dev/null)" = "$*" ] && return
    installer=$(command -v micromamba || command -v mamba || command -v conda) ||
        not_run "$name ($*) comes from conda-forge: install micromamba, mamba or conda"
    echo "installing $* in $prefix" >&2
    mkdir -p "$SEGL_TOOLS"
    "$installer" create --quiet --yes --prefix "$prefix" --override-channels --channel conda-forge "$@" >&2 ||
        not_run "$name ($*) could not be installed from conda-forge"
    echo "$*" >"$prefix/.specs"
}

# Puts a toolchain with rustfmt and clippy on the PATH, if the machine's own lacks them.
need_rust_linters() {
    cargo fmt --version &>/dev/null && cargo clippy --version &>/dev/null && return
    need_conda rust "rust=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)"
    export PATH=$SEGL_TOOLS/rust/bin:$PATH
}

# check_python FOLDER: formatting, lints, types and unit tests.
check_python() (
    need_conda python-linters mypy=2.3 python=3.11 ruff=0.16
    local bin=$SEGL_TOOLS/python-linters/bin cache=$PWD/target/mypy
    cd "$1" && "$bin/ruff" format --no-cache --diff && "$bin/ruff" check --no-cache &&
        "$bin/mypy" --strict --cache-dir "$cache" . && "$bin/python3" -B -m unittest
)

# cargo_workspace COMMAND ARGUMENT...: every crate with one set of features, since each other set compiles the
# dependencies again. AWS-LC stays the back end; `portable` adds the tests in which each checks the other.
cargo_workspace() {
    cargo "$1" --locked --workspace --features segl-xmlsig/portable "${@:2}"
}

# need_build PACKAGE...: their programs and libraries in target/debug. A full ci/test has built them all.
need_build() {
    [ -n "${SEGL_BUILT:-}" ] || cargo build --locked "${@/#/--package=}"
}

# need_cases [FOLDER]: the cases that every language must agree on, by default in target/cases. See docs/boundary.md.
# shellcheck disable=SC2120 # Most callers want the default.
need_cases() {
    need_build segl-cases
    target/debug/segl-cases "${1:-$PWD/target/cases}"
}

# play_scenarios COMMAND...: what a client must do, against the player that the command starts. See docs/boundary.md.
play_scenarios() {
    need_build segl-cases
    target/debug/segl-cases --play "$@"
}

# need_dist [c|java|dotnet]: sets DIST to a folder like dist/, with that language's package or with all.
# It holds this machine's unoptimised build, unless SEGL_DIST names the output of an earlier ci/package.
need_dist() {
    DIST=$(realpath -m "${SEGL_DIST:-target/dist}")
    export DIST
    [ -n "${SEGL_DIST:-}" ] || ci/package --debug --out "$DIST" ${1:+--only "$1"}
}

# run_part PROGRAM: ci/quality replaces this function with one that keeps the result.
run_part() {
    "$1"
}

# run_parts FOLDER [NAME...]: runs the named executables of FOLDER, or all, and prints how each ended.
# A part that did not run fails the whole only when SEGL_SHARED is set, as a skipped test does.
run_parts() {
    local folder=$1 name started status verdict failed=0 summary=()
    shift
    local all=("$folder"/*)
    all=("${all[@]##*/}")
    [ $# != 0 ] || set -- "${all[@]}"
    for name; do
        [ -f "$folder/$name" ] && continue
        echo "there is no part '$name'; choose from: ${all[*]}" >&2
        return 2
    done
    for name; do
        echo "== $folder/$name"
        started=$SECONDS status=0
        run_part "$folder/$name" || status=$?
        case $status in
        0) verdict=passed ;;
        "$NOT_RUN") verdict="not run" && [ -z "${SEGL_SHARED:-}" ] || failed=1 ;;
        *) verdict=FAILED failed=1 ;;
        esac
        summary+=("$(printf '%-20s %-8s %5d s' "$name" "$verdict" $((SECONDS - started)))")
    done
    for name in "${all[@]}"; do
        [[ " $* " == *" $name "* ]] || summary+=("$(printf '%-20s not run (not named)' "$name")")
    done
    printf '%s\n' "== $folder" "${summary[@]}"
    return "$failed"
}

# serve NAME CONFIG: starts the service on a free port, and sets `url` to its address and `served` to its process.
serve() {
    local log=$2.log
    "${SEGL:-target/debug/segl}" serve "$1" --config "$2" --listen 127.0.0.1:0 >"$log" 2>&1 &
    served=$!
    until url=$(sed -n 's/^listening on //p' "$log" 2>/dev/null) && [ -n "$url" ]; do
        kill -0 "$served" 2>/dev/null || { cat "$log" >&2 && return 1; }
        sleep 0.1
    done
}
