#!/usr/bin/env bash
# Prints, last, the path of a CalculiX that loads plugins, and builds one if none is cached.
#
#   scripts/calculix.sh                  the solver for @ABAQUS_NEUMAT_UMAT@... materials
#   scripts/calculix.sh --static LIB.a   a solver with neumat linked in, written beside LIB.a
#
# CCX names a binary of your own; NEUMAT_CACHE moves the cache.
set -euo pipefail

if [[ -n "${CCX:-}" && $# -eq 0 ]]; then
    command -v "$CCX" || { echo "CCX=$CCX is not an executable: correct it or unset it." >&2; exit 1; }
    exit 0
fi

cache="${NEUMAT_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/neumat}/calculix"
packages=(gfortran make libarpack2-dev libspooles-dev liblapack-dev dpkg-dev)
cflags='-O2 -w -I/usr/include/spooles -DARCH="Linux" -DSPOOLES -DARPACK -DMATRIXSTORAGE -DNETWORKOUT -DUSE_MT=1'
cflags+=' -DCALCULIX_EXTERNAL_BEHAVIOURS_SUPPORT'
fflags='-O2 -w -fallow-argument-mismatch -fopenmp'

fetch_source() {
    # A private copy of the apt sources leaves the system's set-up alone.
    local apt="$cache/apt" file
    mkdir -p "$apt/parts" "$apt/lists/partial" "$apt/cache/archives/partial" "$cache/source"
    for file in /etc/apt/sources.list /etc/apt/sources.list.d/*.{list,sources}; do
        if [[ -f $file ]] && grep -qiE 'debian|ubuntu' "$file"; then
            sed -E 's/^deb /deb-src /; s/^Types:.*/Types: deb-src/' "$file" >"$apt/parts/${file##*/}"
        fi
    done
    local options=(-o Dir::Etc::sourcelist=/dev/null -o "Dir::Etc::sourceparts=$apt/parts"
        -o "Dir::State::lists=$apt/lists" -o "Dir::Cache=$apt/cache")
    apt-get "${options[@]}" -qq update
    (cd "$cache/source" && apt-get "${options[@]}" -qq source calculix-ccx)
}

source_folder() { dirname "$(find "$cache/source" -path '*/src/umat_main.f' -not -path '*/.pc/*' | head -n 1)"; }

build() {
    if ! command -v apt-get >/dev/null; then
        echo "This script builds CalculiX from Debian's source package. On this system, install gfortran," \
            "ARPACK, SPOOLES and LAPACK, build ccx with -DCALCULIX_EXTERNAL_BEHAVIOURS_SUPPORT in CFLAGS," \
            "and set CCX to the binary."
        exit 1
    fi
    "$(dirname "$0")/apt-install.sh" "${packages[@]}"
    echo "Building CalculiX with plugin support in $cache (about two minutes)..."
    rm -rf "$cache/source"
    fetch_source
    local source
    source=$(source_folder)
    make -C "$source" -j"$(nproc)" CFLAGS="$cflags" FFLAGS="$fflags" >"$cache/build.log" 2>&1 ||
        { tail -n 20 "$cache/build.log"; exit 1; }
    cp "$(find "$source" -maxdepth 1 -type f -name 'ccx_*' -perm -u+x | head -n 1)" "$cache/ccx.new"
    mv "$cache/ccx.new" "$cache/ccx"
}

mkdir -p "$cache"
if command -v flock >/dev/null; then
    exec 9>"$cache/lock"
    flock 9
fi
[[ -x $cache/ccx ]] || build >&2

if [[ ${1:-} == --static ]]; then
    library=$(realpath "${2:?usage: calculix.sh --static path/to/libneumat.a}")
    solver="$(dirname "$library")/ccx-neumat"
    source=$(source_folder)
    if [[ ! $solver -nt $library ]]; then
        # Resolving our two routines first keeps CalculiX's own placeholders out of the link.
        gfortran -fopenmp -o "$solver.new" -Wl,--gc-sections,-u,umat_,-u,umat_user_ "$library" \
            "$source"/ccx_*.o "$source"/ccx_*.a -lspooles -larpack -llapack -lblas -lpthread -ldl -lm >&2
        mv "$solver.new" "$solver"
    fi
    echo "$solver"
else
    echo "$cache/ccx"
fi
