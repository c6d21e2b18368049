# shellcheck shell=bash
# Builds the endurance programs and starts what they call. Source it after ci/tools.sh.
# BUILT is the folder with the command and the native library, and WORK gets a script that starts each program.

need_apt javac default-jdk-headless
need_apt python3 python3
readonly HERE=$PWD/tests/endurance
# Not the system's folder for temporary files, which may be in memory.
mkdir -p target
WORK=$(mktemp -d "$PWD/target/endurance.XXXXXX")
services=()
trap '[ ${#services[@]} = 0 ] || kill "${services[@]}" || true; wait; rm -rf "$WORK"' EXIT

# SEGL_RELEASE names the folder of an earlier build, to use in place of a new one.
use_release_build() {
    # The packages of ci/bench.d/speed, so that the two share one build.
    [ -n "${SEGL_RELEASE:-}" ] || cargo build --quiet --locked --release -p segl-bench -p segl-ffi -p segl-cli --bins --lib
    BUILT=$(realpath "${SEGL_RELEASE:-target/release}")
}

judge() {
    python3 -B "$HERE/judge/$1.py" "${@:2}"
}

# launcher NAME FOLDER COMMAND...
launcher() {
    printf '#!/usr/bin/env bash\ncd %q && exec %s\n' "$2" "$(printf '%q ' "${@:3}")" >"$WORK/$1"
    chmod +x "$WORK/$1"
}

# The memory of cards must be full when the warm-up ends. By default that takes 9,000 cards.
shrink_card_memory() {
    sed -i '1i card_memory = "512KiB"' "$1/federation.toml"
}

# make_cases: without the real cards, so that the mix is the same everywhere.
make_cases() {
    (unset SEGL_SHARED && need_cases "$WORK/cases")
    shrink_card_memory "$WORK/cases"
}

# start_services NAME...: each as a process of its own, with its address in SEGL_NAME. The gateway must come last.
# `processes` has NAME=PROCESS for each.
start_services() {
    local name url served usual
    "$BUILT/segl" dev init "$WORK/dev" >/dev/null
    shrink_card_memory "$WORK/dev"
    sed -i '1i login_lifetime = "30s"' "$WORK/dev/gateway.toml"
    declare -gA processes
    for name; do
        SEGL=$BUILT/segl serve "$name" "$WORK/dev/$name.toml"
        # shellcheck disable=SC2034 # For the caller.
        processes[$name]=$served services+=("$served")
        export "SEGL_${name^^}=$url"
        usual=$(sed -n 's/^listen = "\(.*\)"/\1/p' "$WORK/dev/$name.toml")
        sed -i "s|http://$usual|$url|" "$WORK/dev/gateway.toml"
    done
}

compile_c() {
    gcc -O2 -pedantic -Wall -Wextra -Wconversion -Werror -pthread -Ibindings/c/include -I"$HERE" "$@" \
        -L"$BUILT" -lsegl_native -Wl,-rpath,"$BUILT"
}

build_probe() {
    local jdk
    jdk=$(dirname "$(dirname "$(realpath "$(command -v javac)")")")
    compile_c -std=c11 -D_GNU_SOURCE -shared -fPIC -isystem "$jdk/include" -isystem "$jdk/include/linux" \
        "$HERE/probe.c" -o "$WORK/libprobe.so"
}

build_c() {
    # Each operation's function becomes a macro that counts it.
    # shellcheck disable=SC2016 # The backquotes are Markdown's.
    sed -n '/^## Shapes/q; s/^| \([0-9]*\) | `\([a-z_]*\)`.*/#define segl_\2(...) counted(\1, segl_\2(__VA_ARGS__))/p' \
        docs/fields.md >"$WORK/counted.h"
    compile_c -std=c99 -Ibindings/c/tests -include probe.h -include "$WORK/counted.h" "$HERE"/c/*.c \
        bindings/c/tests/{support,cases,client,session,tokens,provider,idws,people,card_store,kit,misuse}.c "$WORK/libprobe.so" -o "$WORK/c-program"
    launcher c "$WORK/cases" "$WORK/c-program"
}

build_java() {
    # The heap is resident from the start, and the optimising compiler would go on taking memory for minutes.
    local java=(java -Xms48m -Xmx48m -XX:+AlwaysPreTouch -XX:TieredStopAtLevel=1 -cp "$WORK/classes")
    # Otherwise a full collection leaves some garbage in place.
    java+=(-XX:+UseSerialGC -XX:MarkSweepAlwaysCompactCount=1)
    find bindings/java/segl/src/main/java "$HERE/java" -name '*.java' ! -name module-info.java -print0 |
        xargs -0 javac -J-XX:TieredStopAtLevel=1 -encoding UTF-8 -Xlint:all -Werror -d "$WORK/classes" \
            bindings/java/tests/src/test/java/dk/segl/tests/support/SharedCase.java
    launcher java "$WORK" "${java[@]}" -Dsegl.library.path="$WORK/libprobe.so" Endurance
    launcher load "$WORK" "${java[@]}" -Dsegl.library.path="$BUILT/libsegl_native.so" Load
}

build_dotnet() {
    # shellcheck source=bindings/dotnet/env.sh
    source bindings/dotnet/env.sh
    dotnet build "$HERE/dotnet" --verbosity quiet -clp:NoSummary --configuration Release \
        -p:ArtifactsPath="$PWD/target/dotnet-endurance" --framework net10.0 --output "$WORK/assemblies"
    launcher dotnet "$WORK" env SEGL_CASES="$WORK/cases" SEGL_LIBRARY_PATH="$WORK/libprobe.so" \
        "$DOTNET_ROOT/dotnet" "$WORK/assemblies/Endurance.dll"
}
