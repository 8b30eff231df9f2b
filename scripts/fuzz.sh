#!/usr/bin/env bash
# Fuzzes a reader with cargo-fuzz: scripts/fuzz.sh model_file|table [SECONDS]
# Make each input that it finds a case in tests/suite/robustness.rs.
set -euo pipefail
cd "$(dirname "$0")/.."

reader=${1:?name the reader: model_file or table}
crate=target/fuzz
command -v cargo-fuzz >/dev/null || cargo install --locked cargo-fuzz

# Made here, because a second package with programs in the repository would make `cargo install --git` ambiguous.
mkdir -p "$crate/corpus"/{model_file,table}
cp Cargo.lock "$crate/"
cat >"$crate/Cargo.toml" <<TOML
bin = [
    { name = "model_file", path = "../../tests/fuzz/model_file.rs" },
    { name = "table", path = "../../tests/fuzz/table.rs" },
]
package = { name = "neumat-fuzz", edition = "2024", metadata = { cargo-fuzz = true } }
dependencies = { libfuzzer-sys = "0.4", neumat = { path = "../.." } }
profile = { dev = { debug = false } }
[workspace]
TOML
cp tests/formats/1/{hardening,reference}.safetensors tests/formats/2/*.safetensors "$crate/corpus/model_file/"
cp tests/fuzz/seeds/* "$crate/corpus/table/"
# With no sanitiser it runs on stable Rust, and the readers have no unsafe code.
cargo fuzz run --fuzz-dir "$crate" --dev --sanitizer none "$reader" -- -max_total_time="${2:-180}" -timeout=20 -max_len=8192
