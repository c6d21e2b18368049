# shellcheck shell=bash
# What ci/test.d/pascal and ci/quality.d/pascal-windows both do. Source it after bindings/c/checks.sh.

# check_pascal PREFIX C_COMPILER SUFFIX: checks a package's unit and example, with the services running.
# The caller defines `pascal ARGUMENT...`, which compiles, and `run_with FOLDER PROGRAM...`, which runs with that folder's library.
check_pascal() {
    local prefix=$1 compiler=$2 suffix=$3 tests=$PWD/bindings/pascal/tests build library=libsegl_native.so real=$1/lib
    [ -z "$suffix" ] || library=segl_native.dll real=$prefix/bin
    need_apt perl perl
    build=$(mktemp -d -p "$WORK")
    compile() {
        pascal -Mdelphi -v0we -Sew -Cior -Fu"$prefix/include" -Fl"$prefix/lib" -FE"$build" "$@" >"$build/log" ||
            { cat "$build/log" && return 1; }
    }

    perl "$tests/describe.pl" "$prefix/include/segl.h" |
        "$compiler" -std=c99 -I"$prefix/include" -x c - -o "$build/describe-c$suffix"
    perl "$tests/describe.pl" "$prefix/include/Segl.pas" >"$build/Describe.dpr"
    compile "$build/Describe.dpr"
    run_with "$real" "$build/describe-c$suffix" >"$build/c.txt"
    run_with "$real" "$build/Describe$suffix" | diff "$build/c.txt" -
    grep -o '^segl_\w*' "$build/c.txt" | LC_ALL=C sort | diff <(grep ^segl_ "$SOURCES/symbols.txt") -
    echo "$(wc -l <"$build/c.txt") functions and constants are the same in C and Pascal"

    mkdir "$build/mock"
    sed -n '/^segl_abi_version$/d; s/^segl_.*/void &(void) {}/p' "$SOURCES/symbols.txt" >"$build/others.c"
    "$compiler" -shared -fPIC -msse2 -mfpmath=sse "$tests/float_exceptions.c" "$build/others.c" -o "$build/mock/$library"
    compile "$tests/FloatExceptions.dpr"
    run_with "$build/mock" "$build/FloatExceptions$suffix" | tr -d '\r' |
        diff - <(printf '%s\n' "2 results were not numbers" "the settings are as before" "the program still traps")

    compile -O2 -B "$prefix/share/segl/pascal/Example.dpr"
    run_example run_with "$real" "$build/Example$suffix"
    if (cd "$build" && run_with "$real" "$build/Example$suffix" "$STS_URL" "$SERVICE_URL" 2>"$build/error"); then return 1; fi
    grep -q '^file_unreadable: .*federation.toml' "$build/error"
    echo "the example passed"
}
