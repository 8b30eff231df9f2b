#!/usr/bin/env bash
# Installs what it lacks, bar Rust itself, and solves a notched plate in CalculiX: scripts/demo.sh [MODEL] [--fine]
set -euo pipefail
cd "$(dirname "$0")/.."

command -v cargo >/dev/null || { echo "cargo is missing: install Rust 1.89 or later, with rustup." >&2 && exit 1; }
scripts/apt-install.sh gcc libc6-dev
echo "== Building neumat, and CalculiX beside it. Both are kept for the next time."
scripts/calculix.sh >/dev/null &
# The tests use the same profile and the same features, and so compile none of this again.
cargo build --locked --bin neumat --example notched_plate
wait $!
echo "== Solving, after $SECONDS s"
"${CARGO_TARGET_DIR:-target}/debug/examples/notched_plate" "$@"
