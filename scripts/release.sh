#!/usr/bin/env bash
# Builds the release archive, and prints its path: scripts/release.sh [PROFILE [FOLDER]]
set -euo pipefail
out=$(realpath -m "${2:-$(dirname "$0")/../dist}")
cd "$(dirname "$0")/.."

profile=${1:-release}
cargo build --locked --profile "$profile" --workspace --bin neumat >&2
built=${CARGO_TARGET_DIR:-target}/${profile/#dev/debug}
name=$("$built/neumat" --version | tr ' ' -)-$(rustc --print host-tuple)

stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
mkdir -p "$stage/$name"/{bin,lib,examples,scripts} "$out"
cp "$built/neumat" "$stage/$name/bin/"
for library in "$built"/deps/libneumat.{so,dylib,a}; do
    [[ ! -f $library ]] || cp "$library" "$stage/$name/lib/"
done
cp -r README.md LICENSE docs include fortran_shim models "$stage/$name/"
cp examples/{single_element.inp,tensile.c,tensile.f90} "$stage/$name/examples/"
cp scripts/{calculix,apt-install}.sh "$stage/$name/scripts/"
tar -czf "$out/$name.part" -C "$stage" --owner=0 --group=0 "$name"
mv "$out/$name.part" "$out/$name.tar.gz"
echo "$out/$name.tar.gz"
