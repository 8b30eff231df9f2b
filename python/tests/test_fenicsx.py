"""Two solvers and one material: the notched plate in FEniCSx, on one and two ranks, against CalculiX."""

import json
import os
import subprocess
from pathlib import Path

import neumat
import numpy as np
import pytest

ROOT = Path(__file__).parents[2]
BUILD = Path(os.environ.get("NEUMAT_BUILD", ROOT / "target/debug"))
PYTHON = os.environ.get("FENICSX_PYTHON", "python3")
# Open MPI refuses to run as root, which a container often is.
AS_ROOT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plate")
    subprocess.run([BUILD / "examples/notched_plate", "dp1000"], cwd=folder, check=True)

    def run(ranks):
        example = [PYTHON, ROOT / "examples/notched_plate_fenicsx.py", "out/notched-plate/dp1000", "--out", "run.json"]
        command = ["mpirun", "--oversubscribe", "-n", str(ranks), *example]
        subprocess.run(command, cwd=folder, env=os.environ | AS_ROOT, check=True, timeout=600)
        return json.loads((folder / "run.json").read_text())

    return run(1), run(2)


def test_one_and_two_ranks_agree(runs):
    one, two = (np.array(run["forces"]) for run in runs)
    assert np.abs(one - two).max() < 1e-8 * np.abs(one).max()


def test_the_reaction_force_is_calculix_s(runs):
    assert all(run["difference"] < 0.01 for run in runs)


def test_newton_converges_quadratically(runs):
    # The order is read off the last three residuals that are above rounding.
    tails = [[norm for norm in norms if norm > 1e-12][-3:] for norms in runs[1]["residuals"]]
    orders = [np.log(c / b) / np.log(b / a) for a, b, c in (tail for tail in tails if len(tail) == 3)]
    assert len(orders) > 50 and np.median(orders) > 1.8
    assert max(map(len, runs[1]["residuals"])) <= 10


def test_a_heated_bar_follows_the_driver():
    model, steps = ROOT / "tests/formats/2/hot.safetensors", [[10, 500], [10, 530], [10, 560], [10, 600], [600, 600]]
    command = [
        "mpirun",
        "--oversubscribe",
        "-n",
        "2",
        PYTHON,
        Path(__file__).with_name("heated_bar.py"),
        model,
        str(steps),
    ]
    stresses = json.loads(subprocess.check_output(command, env=os.environ | AS_ROOT, timeout=600))
    durations, temperatures = np.array(steps, dtype=float).T
    # With a shear strain held, the driver takes the solid's straight step in strain, and not that of a truss.
    path = {"e11": -4e-5 * (temperatures - 500), "e23": np.zeros(len(steps))}
    expected = neumat.Model(model).drive(path, time=durations.cumsum(), temperature=temperatures)["s11"]
    np.testing.assert_allclose(stresses, expected, atol=1e-4)
    assert expected[3] < 1.3 * expected[4] < 0
