#!/usr/bin/env bash
# Prints, last, the path of a CalculiX that loads plugins, and builds one if none is cached.
#
#   scripts/calculix.sh                       the solver for @ABAQUS_NEUMAT_UMAT@... materials: version 2.20, or CCX
#   scripts/calculix.sh --version 2.20|2.23   that version
#   scripts/calculix.sh --static LIB.a        a solver with neumat linked in, written beside LIB.a; takes --version too
#
# CCX names a binary of your own; NEUMAT_CACHE moves the cache.
set -euo pipefail
# shellcheck source=scripts/debian.sh
. "$(dirname "$0")/debian.sh"

if [[ -n "${CCX:-}" && $# -eq 0 ]]; then
    command -v "$CCX" || { echo "CCX=$CCX is not an executable: correct it or unset it." >&2; exit 1; }
    exit 0
fi

usage() { echo "usage: calculix.sh [--version 2.20|2.23] [--static path/to/libneumat.a]" >&2 && exit 2; }
version=2.20 library=
while (($#)); do
    (($# > 1)) || usage
    case $1 in
    --version) version=$2 ;;
    --static) library=$(realpath -e "$2") ;;
    *) usage ;;
    esac
    shift 2
done
case $version in
2.20) suite=bookworm ;;
2.23) suite=sid ;;
*) usage ;;
esac

folder=$cache/calculix-$version
source=$folder/src
spooles=$cache/spooles
cflags='-O2 -w -std=gnu17 -fpermissive -DARCH="Linux" -DSPOOLES -DARPACK -DMATRIXSTORAGE -DNETWORKOUT -DUSE_MT=1'
cflags+=" -DCALCULIX_EXTERNAL_BEHAVIOURS_SUPPORT -I/usr/include/spooles -I$spooles/include"
fflags='-O2 -w -fallow-argument-mismatch -fopenmp -cpp'

# link OUTPUT [FIRST...]
link() {
    local solver=-lspooles
    [[ ! -f $spooles/spooles.a ]] || solver=$spooles/spooles.a
    gfortran -fopenmp -o "$1.new" "${@:2}" "$source/ccx_$version".{o,a} "$solver" -larpack -llapack -lblas -lpthread -ldl -lm
    mv "$1.new" "$1"
}

build() {
    if ! command -v apt-get >/dev/null; then
        echo "This script builds CalculiX from Debian's source package. On this system, install gfortran," \
            "ARPACK, SPOOLES and LAPACK, build ccx with -DCALCULIX_EXTERNAL_BEHAVIOURS_SUPPORT in CFLAGS," \
            "and set CCX to the binary."
        exit 1
    fi
    "$scripts/apt-install.sh" gcc gfortran make bzip2 libarpack2-dev liblapack-dev
    # Debian 13 has no SPOOLES.
    if [[ ! -f $spooles/spooles.a ]] && ! "$scripts/apt-install.sh" libspooles-dev 2>/dev/null; then
        echo "Building SPOOLES in $spooles..."
        build_spooles "$spooles" gcc ar
    fi
    echo "Building CalculiX $version with plugin support in $folder (about two minutes)..."
    upstream_source "$suite" calculix-ccx "$folder/source"
    ln -sfn "$(dirname "$(find "$folder/source" -name umat_main.f | head -n 1)")" "$source"
    [[ -f $source/ccx_$version.c ]] || { echo "Debian $suite no longer has CalculiX $version: set CCX to a build of your own." && exit 1; }
    make -C "$source" -j"$(nproc)" CFLAGS="$cflags" FFLAGS="$fflags" CC=gcc FC=gfortran "ccx_$version".{a,o} \
        >"$folder/build.log" 2>&1 || { tail -n 20 "$folder/build.log"; exit 1; }
    link "$folder/ccx"
}

mkdir -p "$folder"
if [[ ! -x $folder/ccx || -n $library ]] && command -v flock >/dev/null; then
    exec 9>"$cache/calculix.lock"
    flock 9
fi
[[ -x $folder/ccx ]] || build >&2

solver=$folder/ccx
if [[ -n $library ]]; then
    solver="$(dirname "$library")/ccx-neumat"
    [[ $version == 2.20 ]] || solver+=-$version
    # Resolving our two routines first keeps CalculiX's own placeholders out of the link.
    [[ $solver -nt $library ]] || link "$solver" -Wl,--gc-sections,-u,umat_,-u,umat_user_ "$library" >&2
fi
echo "$solver"
