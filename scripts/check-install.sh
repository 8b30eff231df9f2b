#!/usr/bin/env bash
# Before a release: `cargo install` from git and from the packaged crate, each taken as far as a CalculiX job.
# It checks the last commit, and builds everything three times.
set -euo pipefail
cd "$(dirname "$0")/.."

root=$PWD outside=$(mktemp -d)
trap 'rm -rf "$outside"' EXIT
export CARGO_TARGET_DIR=$root/target/install CCX
CCX=$(scripts/calculix.sh)
cargo package --locked --no-verify -p neumat
cd "$outside"
tar -xzf "$CARGO_TARGET_DIR"/package/neumat-*.crate
cargo install --locked --root from-git --git "file://$root"
cargo install --locked --root from-crate --path neumat-*/

for source in from-git from-crate; do
    (
        cd "$source"
        bin/neumat install --host calculix
        # shellcheck source=/dev/null
        . ./neumat-env.sh
        bin/neumat doctor
    )
done
