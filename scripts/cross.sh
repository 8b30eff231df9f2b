# shellcheck shell=bash
# For other scripts to source: `set_up_target TRIPLE` installs what a build for it lacks, and defines `build`.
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

set_up_target() {
    target=$1
    set_up_standard_library "$target"
    case $target in
    *-linux-gnu)
        "$scripts/apt-install.sh" python3-venv
        [[ -x $cache/zig/bin/pip ]] || python3 -m venv "$cache/zig"
        "$cache/zig/bin/pip" install -q 'ziglang~=0.14.1' 'cargo-zigbuild>=0.20' 'maturin~=1.9' >&2
        export PATH=$cache/zig/bin:$PATH
        build() { cargo-zigbuild "${command:-zigbuild}" --locked --target "$target.$GLIBC" "$@"; }
        ;;
    x86_64-pc-windows-gnu)
        "$scripts/apt-install.sh" gcc-mingw-w64-x86-64-win32 zip
        build() { cargo "${command:-build}" --locked --target "$target" "$@"; }
        ;;
    *) build() { cargo "${command:-build}" --locked --target "$target" "$@"; } ;;
    esac
}
