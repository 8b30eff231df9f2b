# shellcheck shell=bash
# For other scripts to source: the cache, and packages from a Debian suite that need not be the system's.

cache="${NEUMAT_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/neumat}"
scripts=$(dirname "$(realpath "${BASH_SOURCE[0]}")")

# suite_apt SUITE deb|deb-src PROGRAM ARGUMENT...
# A private list of sources leaves the system's set-up alone. NEUMAT_DEBIAN_MIRROR names a mirror of your own.
suite_apt() {
    local folder="$cache/apt/$1-$2" keyring=/usr/share/keyrings/debian-archive-keyring.gpg mirror=${NEUMAT_DEBIAN_MIRROR:-}
    local options=(-o "Dir::Etc::sourcelist=$folder/sources.list" -o Dir::Etc::sourceparts=/dev/null
        -o "Dir::State::lists=$folder/lists" -o "Dir::Cache=$folder/cache" -o APT::Sandbox::User=root)
    "$scripts/apt-install.sh" debian-archive-keyring
    [[ -n $mirror ]] || mirror=$(debian_mirror)
    [[ -n $mirror ]] || { echo "This system names no Debian mirror: set NEUMAT_DEBIAN_MIRROR to one." >&2 && return 1; }
    mkdir -p "$folder/lists/partial" "$folder/cache/archives/partial"
    echo "$2 [signed-by=$keyring] $mirror $1 main" >"$folder/sources.list"
    apt-get "${options[@]}" -qq update >&2
    "$3" "${options[@]}" "${@:4}"
}

# The mirror that the system takes Debian's own packages from.
debian_mirror() {
    # shellcheck disable=SC2016
    apt-get indextargets --no-release-info --format '$(REPO_URI) $(COMPONENT)' | awk '$1 ~ /\/debian\/$/ && $2 == "main" && !found++ { print $1 }'
}

# upstream_source SUITE PACKAGE FOLDER: unpacks the authors' archive there, without Debian's patches.
upstream_source() {
    rm -rf "$3" && mkdir -p "$3"
    (cd "$3" && suite_apt "$1" deb-src apt-get -qq source --download-only --tar-only "$2" >&2 && tar -xf ./*.orig.tar.*)
}

# SPOOLES, compiled with this C compiler and archiver into FOLDER/spooles.a, beside its headers.
build_spooles() {
    local folder=$1 compiler=$2 archiver=$3 root
    upstream_source bookworm spooles "$folder/source"
    root=$(dirname "$(find "$folder/source" -name misc.h | head -n 1)")
    ln -sfn "$root" "$folder/include"
    mkdir -p "$folder/objects"
    # The sources are from 1999: their warnings are errors to a new compiler, and they take NULL for an integer.
    sed -i 's/IVinit(nfront, NULL)/IVinit(nfront, 0)/' "$root"/ETree/src/transform.c
    # shellcheck disable=SC2016
    find "$root" -path '*/src/*.c' -not -path '*/MPI/*' -print0 | xargs -0 -n 1 -P "$(nproc)" sh -c \
        '$1 -std=gnu89 -O2 -w -c "$3" -o "$2/$(echo "$3" | cksum | cut -d" " -f1).o"' - "$compiler" "$folder/objects"
    "$archiver" rcs "$folder/spooles.a" "$folder"/objects/*.o
}
