# shellcheck shell=bash
# For other scripts to source: `set_up_target TRIPLE` installs what `cargo build --target TRIPLE` lacks, and sets it up.
# shellcheck source=scripts/debian.sh
. "$(dirname "${BASH_SOURCE[0]}")/debian.sh"

# The oldest glibc that the Linux archives load on: that of RHEL 7.
GLIBC=2.17

# Rust's standard library for the target comes from rustup. Failing that, it is compiled from Debian's copy of its source.
set_up_standard_library() {
    [[ ! -d $(rustc --print target-libdir --target "$1") ]] || return 0
    local release folder package
    release=$(rustc --version | cut -d' ' -f2)
    folder=$cache/rust-src-$release
    if [[ ! -d $folder/library ]]; then
        timeout 120 rustup target add "$1" >&2 2>/dev/null && return 0
        package=$(suite_apt trixie-backports deb apt-cache madison rust-src | awk -v r="$release+" 'index($3, r) == 1 && !found++ { print $3 }')
        [[ -n $package ]] || { echo "Neither rustup nor Debian has Rust $release for $1: run \`rustup target add $1\`." >&2 && return 1; }
        mkdir -p "$folder"
        (cd "$folder" && suite_apt trixie-backports deb apt-get -qq download "rust-src=$package" && dpkg-deb -x ./*.deb files) >&2
        # Debian leaves out the lock file's crates for other systems, and Cargo fetches them again.
        cp -rL "$folder"/files/usr/src/rustc-*/library "$folder/library.new" && mv "$folder/library.new" "$folder/library"
    fi
    export RUSTC_BOOTSTRAP=1 __CARGO_TESTS_ONLY_SRC_ROOT=$folder/library CARGO_UNSTABLE_BUILD_STD=std,panic_unwind,panic_abort
}

# Zig compiles and links against an old glibc, for any processor. Cargo and maturin then share one build.
set_up_zig() {
    local tools=$cache/zig/bin name=${1//-/_} program
    "$scripts/apt-install.sh" python3-venv
    [[ -x $tools/pip ]] || python3 -m venv "$cache/zig"
    "$tools/pip" install -q 'ziglang~=0.14.1' 'cargo-zigbuild>=0.20' 'maturin~=1.9' >&2
    export PATH=$tools:$PATH
    for program in cc c++; do
        printf '#!/bin/sh\nexec cargo-zigbuild zig %s -- -target %s "$@"\n' $program "${1/-unknown/}.$GLIBC" >"$tools/$1-$program"
    done
    printf '#!/bin/sh\nexec cargo-zigbuild zig ar -- "$@"\n' >"$tools/$1-ar"
    chmod +x "$tools/$1"-{cc,c++,ar}
    export "CC_$name=$tools/$1-cc" "CXX_$name=$tools/$1-c++" "AR_$name=$tools/$1-ar" "CARGO_TARGET_${name^^}_LINKER=$tools/$1-cc"
}

set_up_target() {
    case $1 in
    x86_64-unknown-linux-gnu | aarch64-unknown-linux-gnu) set_up_zig "$1" ;;
    x86_64-pc-windows-gnu) "$scripts/apt-install.sh" gcc-mingw-w64-x86-64-win32 zip ;;
    *) echo "There is no recipe for $1. Give x86_64-unknown-linux-gnu, aarch64-unknown-linux-gnu or x86_64-pc-windows-gnu." >&2 && return 2 ;;
    esac
    set_up_standard_library "$1"
}
