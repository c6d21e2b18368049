# shellcheck shell=bash
# Source ci/tools.sh first.

# need_wss4j: compiles the Java in this folder, and sets WSS4J to the class path that runs it.
need_wss4j() {
    need_apt javac default-jdk-headless
    need_apt mvn maven
    MAVEN_OPTS="${MAVEN_OPTS:-} -XX:TieredStopAtLevel=1" mvn --batch-mode --quiet --file tests/interop/wss4j \
        compile dependency:build-classpath >&2
    WSS4J=$PWD/target/wss4j/classes:$(cat target/wss4j/classpath)
    export WSS4J
}
