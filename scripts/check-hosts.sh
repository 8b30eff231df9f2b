#!/usr/bin/env bash
# Installs MGIS, MTest, code_aster, OpenGeoSys and Kratos, and holds a cycle in each to `neumat drive`. It needs micromamba.
set -euo pipefail
cd "$(dirname "$0")/.."

hosts=${NEUMAT_HOSTS:-${XDG_CACHE_HOME:-$HOME/.cache}/neumat/hosts}
[[ -x $hosts/mgis/bin/mtest ]] || micromamba create -y -q -p "$hosts/mgis" -c conda-forge mgis mfront
[[ -x $hosts/aster/bin/run_aster ]] || micromamba create -y -q -p "$hosts/aster" -c conda-forge code-aster
[[ -x $hosts/ogs/bin/ogs ]] || { python3 -m venv "$hosts/ogs" && "$hosts/ogs/bin/pip" install -q ogs; }
[[ -x $hosts/kratos/bin/pip ]] || { python3 -m venv "$hosts/kratos" && "$hosts/kratos/bin/pip" install -q KratosGeoMechanicsApplication; }
[[ -n ${NEUMAT:-} ]] || cargo build --locked --bin neumat
neumat=${NEUMAT:-$(realpath "${CARGO_TARGET_DIR:-target}")/debug/neumat}

script=$PWD/tests/hosts/hosts.py
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
"$hosts/mgis/bin/python" "$script" "$neumat" "$hosts" "$@"
