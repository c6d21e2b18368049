# shellcheck shell=bash
# How each platform is built. Source it after tools.sh.

# shellcheck disable=SC2034 # The scripts that source this file use its variables.
{
    PLATFORMS=(linux-x64 linux-arm64 linux-musl-x64 win-x64 win-x86)
    HOST_PLATFORM=linux-$(uname -m | sed 's/x86_64/x64/; s/aarch64/arm64/')
}
declare -rA TRIPLES=(
    [linux-x64]=x86_64-unknown-linux-gnu
    [linux-arm64]=aarch64-unknown-linux-gnu
    [linux-musl-x64]=x86_64-unknown-linux-musl
    [win-x64]=x86_64-pc-windows-gnu
    [win-x86]=i686-pc-windows-gnu
)
CROSS_TARGET=${SEGL_CROSS_TARGET:-$PWD/target/cross}

# Rust's standard library is built here for every platform but linux-x64, so the compiler's version is pinned.
need_cross_rust() {
    need_conda cross rust=1.95.0 rust-src=1.95.0 sysroot_linux-64=2.17
}

# c_compiler PLATFORM: installs the platform's C compiler, and prints its path.
c_compiler() {
    case $1 in
    linux-x64)
        need_cross_rust
        echo "$SEGL_TOOLS/cross/bin/x86_64-conda-linux-gnu-gcc"
        ;;
    linux-arm64)
        need_conda cross-arm64 gcc_impl_linux-aarch64=15 sysroot_linux-aarch64=2.17
        echo "$SEGL_TOOLS/cross-arm64/bin/aarch64-conda-linux-gnu-gcc"
        ;;
    linux-musl-x64)
        need_apt musl-gcc musl-tools
        command -v musl-gcc
        ;;
    win-x64)
        need_apt x86_64-w64-mingw32-gcc gcc-mingw-w64-x86-64-win32
        command -v x86_64-w64-mingw32-gcc
        ;;
    win-x86)
        need_apt i686-w64-mingw32-gcc gcc-mingw-w64-i686-win32
        command -v i686-w64-mingw32-gcc
        ;;
    esac
}

# binutil PLATFORM NAME: prints the path of a program such as strip, for the platform's files.
binutil() {
    local compiler
    compiler=$(c_compiler "$1")
    if [ "$1" = linux-musl-x64 ]; then echo "$2"; else echo "${compiler%gcc}$2"; fi
}

# The start-up objects for Windows, which -Zbuild-std does not build.
need_windows_startup() {
    local rustlib=$SEGL_TOOLS/cross/lib/rustlib object
    mkdir -p "$rustlib/$1/lib"
    for object in rsbegin rsend; do
        [ -e "$rustlib/$1/lib/$object.o" ] ||
            rustc --target "$1" --emit=obj -O -o "$rustlib/$1/lib/$object.o" "$rustlib/src/rust/library/rtstartup/$object.rs"
    done
}

# Prints a folder whose libgcc_s is the static unwinder, so that the library needs no libgcc package on Alpine.
# It is conda-forge's, since Debian's calls a function that only glibc has.
static_unwinder() {
    mkdir -p "$CROSS_TARGET/unwinder"
    cp "$("$(c_compiler linux-x64)" -print-file-name=libgcc_eh.a)" "$CROSS_TARGET/unwinder/"
    cp "$CROSS_TARGET/unwinder"/libgcc_{eh,s}.a
    echo "$CROSS_TARGET/unwinder"
}

# cross_cargo PLATFORM COMMAND ARGUMENT...: runs Cargo for the platform, with its output in $CROSS_TARGET/PLATFORM/TRIPLE.
# The linker for linux-x64 also links the build scripts, so in a shared folder each platform would undo the last.
cross_cargo() (
    local wanted=$1 triple=${TRIPLES[$1]} compiler options=("-Zbuild-std=std,panic_unwind")
    shift
    need_cross_rust
    compiler=$(c_compiler "$wanted") || exit
    local name=${triple//-/_}
    export PATH=$SEGL_TOOLS/cross/bin:$PATH RUSTC_BOOTSTRAP=1
    export "CC_$name=$compiler" "CARGO_TARGET_${name^^}_LINKER=$compiler"
    case $wanted in
    linux-x64) options=() ;;
    linux-arm64) export "AR_$name=${compiler%gcc}ar" ;;
    linux-musl-x64)
        local unwinder
        unwinder=$(static_unwinder)
        export "CARGO_TARGET_${name^^}_RUSTFLAGS=-Ctarget-feature=-crt-static -Lnative=$unwinder"
        ;;
    win-*)
        need_apt nasm nasm
        need_windows_startup "$triple"
        export "CARGO_TARGET_${name^^}_RUNNER=wine"
        ;;
    esac
    cargo "$1" --locked --target "$triple" --target-dir "$CROSS_TARGET/$wanted" "${options[@]}" "${@:2}"
)
