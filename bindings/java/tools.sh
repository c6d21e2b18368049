# shellcheck shell=bash
# Functions for the scripts that build and test the Java packages. Source ci/tools.sh first.

need_apt javac default-jdk-headless
need_apt mvn maven

# Short runs end before the optimising compiler has paid for itself.
readonly QUICK_JVM=(-XX:TieredStopAtLevel=1 -XX:+UseSerialGC)
# Apart from the user's own, which must never get a test build under a release's number.
readonly MAVEN_REPOSITORY=$SEGL_TOOLS/maven

maven() {
    MAVEN_OPTS="${QUICK_JVM[*]} ${MAVEN_OPTS:-}" mvn --batch-mode --quiet -Dmaven.repo.local="$MAVEN_REPOSITORY" "$@"
}

# need_federation [SEGL]: sets WORK to a new folder outside the checkout, and runs a development federation from
# WORK/dev until this script ends, by default with the program in DIST. WORK/dev/addresses says where each listens.
# shellcheck disable=SC2120 # Most callers want the default.
need_federation() {
    local programs=("$@") program
    [ $# != 0 ] || programs=("$DIST"/linux-*/bin/segl)
    for program in "${programs[@]}"; do
        "$program" --version &>/dev/null && break
    done
    WORK=$(mktemp -d)
    federation='' postgres='' postgres_folder=''
    trap clean_up EXIT
    "$program" dev init "$WORK/dev" >/dev/null
    "$program" dev up "$WORK/dev" --any-ports >"$WORK/dev/addresses" 2>"$WORK/dev/log" &
    federation=$!
    until grep -qs 'All services are up' "$WORK/dev/addresses"; do
        kill -0 "$federation" || { cat "$WORK/dev/log" >&2 && return 1; }
        sleep 0.1
    done
}

clean_up() {
    if kill "$federation" 2>/dev/null; then wait "$federation" || true; fi
    # After SIGTERM, PostgreSQL would wait for its clients.
    if kill -INT "$postgres" 2>/dev/null; then wait "$postgres" || true; fi
    rm -rf "$WORK" ${postgres_folder:+"$postgres_folder"}
}

# need_postgres: after need_federation, runs an empty PostgreSQL on loopback until this script ends, and sets POSTGRES
# to its JDBC URL.
need_postgres() {
    local bin port password as_owner=()
    bin=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -1)
    if [ ! -x "$bin/postgres" ]; then
        need_apt /usr/bin/pg_ctlcluster postgresql
        bin=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -1)
        [ -x "$bin/postgres" ] || not_run "PostgreSQL is missing. On Debian, as root: apt-get install postgresql"
    fi
    need_apt python3 python3
    # Not under TMPDIR, which its owner may be unable to enter.
    postgres_folder=$(mktemp -d /tmp/segl-postgres.XXXXXX)
    password=$(od -An -N16 -tx1 /dev/urandom | tr -d ' ')
    echo "$password" >"$postgres_folder/password"
    # It refuses to run as root.
    if [ "$(id -u)" = 0 ]; then
        chown -R nobody "$postgres_folder"
        as_owner=(setpriv --reuid nobody --regid "$(id -g nobody)" --clear-groups)
    fi
    as_owner+=(env --chdir "$postgres_folder")
    "${as_owner[@]}" "$bin/initdb" --no-sync --no-locale --username segl --auth scram-sha-256 --pwfile password data \
        >/dev/null
    port=$(python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
    "${as_owner[@]}" "$bin/postgres" -D data -h 127.0.0.1 -p "$port" -k '' &>"$WORK/postgres.log" &
    postgres=$!
    until "$bin/pg_isready" --quiet --host 127.0.0.1 --port "$port"; do
        kill -0 "$postgres" || { cat "$WORK/postgres.log" >&2 && return 1; }
        sleep 0.1
    done
    POSTGRES="jdbc:postgresql://127.0.0.1:$port/postgres?user=segl&password=$password"
}

address_of() {
    sed -n "s/^$1 .*listening on //p" "$WORK/dev/addresses"
}

# run_example JAVA...: runs the examples that build_example made, with this command for `java`.
run_example() {
    local example output
    for example in Quickstart TokenLogin; do
        output=$(cd "$WORK" && "$@" "${QUICK_JVM[@]}" -cp example/target/classes"${SEPARATOR:-:}"segl.jar "$example" \
            dev "$(address_of sts)/sts/services/NewSecurityTokenService" "$(address_of testcentre)/services/level-4")
        echo "$output"
        [[ $output == *'Level>4<'* && $output == *'verified 0101010000'* ]] || return 1
    done
}

packaged_version() {
    basename "$DIST"/maven/dk/segl/segl/*
}

# packaged_jar ARTIFACT
packaged_jar() {
    echo "$DIST/maven/dk/segl/$1/$(packaged_version)/$1-$(packaged_version).jar"
}

# Maven never fetches a release twice, and this one has just been built again.
forget_packages() {
    rm -rf "$MAVEN_REPOSITORY/dk/segl"
}

# build_example: builds the examples in WORK, from DIST alone. WORK/segl.jar is the jar that Maven chose.
build_example() {
    cp -r bindings/java/example "$WORK/"
    forget_packages
    (cd "$WORK/example" && maven -Dsegl.version="$(packaged_version)" -Dsegl.repository="file://$DIST/maven" compile)
    cp "$MAVEN_REPOSITORY"/dk/segl/segl/*/segl-*[0-9].jar "$WORK/segl.jar"
}

# run_tests [MAVEN OPTION...]: the lints and the tests, on the jars of DIST and not on the sources. It needs the
# federation and the cases.
# shellcheck disable=SC2120 # Most callers want the defaults.
run_tests() {
    forget_packages
    maven --file bindings/java --activate-profiles test --projects .,tests,tests-javax -Drevision="$(packaged_version)" \
        -Dsegl.repository="file://$DIST/maven" "$@" \
        -Dsegl.root="$PWD" -Dsegl.dev="$WORK/dev" -Dsegl.cases="$PWD/target/cases" test
}

# run_spring_tests [MAVEN OPTION...]: those of the filter, the starter and the JDBC store, likewise. It needs the
# federation and PostgreSQL.
# shellcheck disable=SC2120 # Most callers want the defaults.
run_spring_tests() {
    forget_packages
    rm -rf bindings/java/tests-spring/target
    maven --file bindings/java --activate-profiles test --projects tests-spring -Drevision="$(packaged_version)" \
        -Dsegl.repository="file://$DIST/maven" "$@" \
        -Dsegl.root="$PWD" -Dsegl.dev="$WORK/dev" -Dsegl.postgres="$POSTGRES" test
}

# play_java_scenarios [JVM OPTION...]: the shared scenarios, with the player that run_tests has compiled.
# shellcheck disable=SC2120 # Most callers want the defaults.
play_java_scenarios() {
    play_scenarios java "${QUICK_JVM[@]}" "$@" -cp "bindings/java/tests/target/test-classes:$(packaged_jar segl)" \
        dk.segl.tests.Player
}
