#!/usr/bin/env bash
# Cross-builds a CalculiX 2.23 for Windows that loads plugins, for scripts/check-platforms.sh. Prints its path last.
# It is not optimised, and has no eigenvalue solver and no design optimisation.
set -euo pipefail
# shellcheck source=scripts/debian.sh
. "$(dirname "$0")/debian.sh"

folder=$cache/calculix-windows mingw=x86_64-w64-mingw32

# Without ARPACK, three routines of design optimisation are called but not compiled.
link() {
    "$mingw-gfortran" -static -Wl,--stack,16777216 -o "$folder/ccx.exe" "$source"/ccx_2.23.{o,a} "$folder/spooles/spooles.a" \
        "$folder"/lapack/*.o -lpthread -Wl,--defsym,{feasibledirection,randomfieldmain,filterbackwardmain}=abort
}

build() {
    "$scripts/apt-install.sh" make bzip2 {gcc,gfortran}-mingw-w64-x86-64-win32
    [[ -f $folder/spooles/spooles.a ]] || build_spooles "$folder/spooles" "$mingw-gcc" "$mingw-ar"
    [[ -d $folder/source ]] || upstream_source sid calculix-ccx "$folder/source"
    [[ -d $folder/lapack ]] || upstream_source sid lapack "$folder/lapack"
    source=$(dirname "$(find "$folder/source" -name umat_main.f | head -n 1)")
    # This call stands outside any function, where only an old compiler lets it pass.
    sed -i '/^_set_output_format(/d' "$source"/ccx_2.23*.c
    make -C "$source" -j"$(nproc)" CC="$mingw-gcc" FC="$mingw-gfortran" ccx_2.23.{a,o} FFLAGS='-w -fallow-argument-mismatch -cpp' \
        CFLAGS="-w -DARCH=Linux -DSPOOLES -DMATRIXSTORAGE -DNETWORKOUT -DCALCULIX_EXTERNAL_BEHAVIOURS_SUPPORT -I$folder/spooles/include" \
        >"$folder/build.log"
    # Of LAPACK and BLAS, only the routines that the linker asks for.
    local missing=lsame routine file
    while :; do
        for routine in $missing; do
            file=$(find "$folder"/lapack/*/{BLAS/SRC,SRC,INSTALL} -maxdepth 1 -iregex ".*/$routine\.f\(90\)?" | head -n 1)
            [[ -n $file ]] || { echo "Nothing defines $routine." && return 1; }
            "$mingw-gfortran" -w -c "$file" -o "$folder/lapack/$routine.o"
        done
        link 2>"$folder/link.log" && return
        missing=$(sed -n "s/.*undefined reference to .\(.*\)_'/\1/p" "$folder/link.log" | sort -u)
        [[ -n $missing ]] || { cat "$folder/link.log" && return 1; }
    done
}

[[ -f $folder/ccx.exe ]] || build >&2
echo "$folder/ccx.exe"
