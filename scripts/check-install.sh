#!/usr/bin/env bash
# Before a release: `cargo install` from git and from the packaged crate, each taken through a fit to a CalculiX job.
# It checks the last commit, and takes a quarter of an hour for each.
set -euo pipefail
cd "$(dirname "$0")/.."

root=$PWD outside=$(mktemp -d)
trap 'rm -rf "$outside"' EXIT
export CARGO_TARGET_DIR=$root/target/install CCX
CCX=$(scripts/calculix.sh)
cargo package --locked --no-verify --allow-dirty -p neumat
cd "$outside"
tar -xzf "$CARGO_TARGET_DIR"/package/neumat-*.crate

check() {
    # The dependencies are kept, but nothing of another source's neumat may be.
    cargo clean --release -p neumat --manifest-path "$root/Cargo.toml"
    cargo install --locked --root "$outside/$1" "${@:2}"
    (
        cd "$outside/$1"
        awk 'BEGIN { print "e11"; for (row = 0; row < 100; row++) print 0.03 * sin(row / 12) }' >path.csv
        bin/neumat drive --model dp1000 --path path.csv --out simulated.csv
        bin/neumat fit simulated.csv --strain e11 --stress s11 --out steel.safetensors
        bin/neumat install --host calculix
        # shellcheck source=/dev/null
        . ./neumat-env.sh
        bin/neumat doctor --model steel
        sed 's/@DP1000/@STEEL/' "$root/examples/single_element.inp" >job.inp
        "$CCX" job | grep 'Job finished'
    )
}
check from-git --git "file://$root"
check from-crate --path neumat-*/
