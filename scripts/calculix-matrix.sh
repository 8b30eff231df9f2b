#!/usr/bin/env bash
# Runs every cell of the large-strain matrix, the necking bar and the punch, on both tested versions of CalculiX.
set -euo pipefail
cd "$(dirname "$0")/.."

for version in 2.20 2.23; do
    echo "== CalculiX $version"
    CCX=$(scripts/calculix.sh --version $version) NEUMAT_WHOLE_MATRIX=1 cargo test -q --workspace --test suite -- --nocapture calculix_large_strain
done
