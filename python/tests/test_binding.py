"""The installed wheel."""

import csv
import io
import os
import subprocess
import sys
import threading
from pathlib import Path

import neumat
import numpy as np
import pytest
from safetensors import safe_open

ROOT = Path(__file__).parents[2]
MODEL = neumat.Model("dp1000")


def points(count, width=6, model=MODEL):
    increments = np.random.default_rng(1).uniform(-0.01, 0.01, (count, width))
    return increments, np.zeros((count, width)), np.zeros((count, model.state_size))


def test_the_package_comes_from_the_wheel():
    assert Path(neumat.__file__).is_relative_to(sys.prefix)
    assert Path(neumat.__file__).with_name("py.typed").is_file()


def test_a_million_points_update_in_place_while_python_runs_on():
    increments, stress, state = points(1_000_000)
    worker, saw_it_halfway = threading.Thread(target=MODEL.update, args=(increments, stress, state)), False
    worker.start()
    while worker.is_alive():
        saw_it_halfway |= stress[0].any() and not stress[-1].any()
    assert saw_it_halfway

    alone = np.zeros(6), np.zeros(MODEL.state_size)
    MODEL.update(increments[-1], *alone)
    np.testing.assert_allclose(stress[-1], alone[0], rtol=1e-9)
    assert 0.1 < (state[:, 0] > 0).mean() < 0.9


@pytest.mark.parametrize("width", [6, 4, 3, 2, 1])
def test_the_tangent_has_a_row_for_each_stress(width):
    increments, stress, state = points(9, width)
    MODEL.update(3 * increments, stress, state)
    increments = 3 * increments[::-1]

    def after(change, **outputs):
        end = stress.copy()
        MODEL.update(increments + change, end, state.copy(), **outputs)
        return end

    tangent, dissipation = np.zeros((9, width, width)), np.zeros(9)
    after(0.0, tangent=tangent, dissipation=dissipation)
    differences = np.stack([(after(nudge) - after(-nudge)) / 2e-7 for nudge in 1e-7 * np.eye(width)], axis=-1)
    np.testing.assert_allclose(tangent, differences, atol=1e-4 * MODEL.youngs_modulus)
    assert dissipation.min() >= 0 and dissipation.max() > 0


def test_a_refused_point_stays_and_the_others_go_on():
    increments, stress, state = points(20)
    increments[[3, 17], 0] = np.nan
    with pytest.raises(neumat.StepRefused, match="not finite") as refusal:
        MODEL.update(increments, stress, state)
    assert list(refusal.value.points) == [3, 17] == list(np.flatnonzero(~stress.any(axis=1)))


def test_wrong_arguments_are_named():
    increments, stress, state = points(4)
    for arguments, error, words in [
        ((increments, stress.astype(np.float32), state), TypeError, "stress must be a C-contiguous"),
        ((increments, np.asfortranarray(stress), state), TypeError, "stress must be a C-contiguous"),
        ((increments, stress, state[:, :13].copy()), ValueError, r"must be \[4, 47\]"),
        ((increments, increments, state), ValueError, "overlap"),
        ((increments[:, :5].copy(), stress, state), ValueError, "last axis"),
    ]:
        with pytest.raises(error, match=words):
            MODEL.update(*arguments)
    with pytest.raises(ValueError, match="no model named"):
        neumat.Model("unobtainium")
    with pytest.raises(ValueError, match="e21"):
        MODEL.drive({"e21": [0.0]})


def test_drive_gives_what_the_command_gives():
    program = Path(os.environ.get("NEUMAT_BUILD", ROOT / "target/debug")) / "neumat"
    command = [program, "drive", "--model", "dp1000", "--path", "shear"]
    rows = list(csv.DictReader(io.StringIO(subprocess.check_output(command, text=True))))
    columns = MODEL.drive("shear")
    assert all(list(values) == [float(row[name]) for row in rows] for name, values in columns.items())
    in_pascal = neumat.Model("dp1000", unit=1e6).drive({"e12": columns["e12"]})
    np.testing.assert_allclose(in_pascal["s12"], 1e6 * columns["s12"], atol=1.0)


def test_a_fit_from_arrays_predicts_a_simulated_test(tmp_path):
    def simulated(*peaks):
        strain = np.interp(np.arange(40 * len(peaks) + 1) / 40, range(len(peaks) + 1), [0, *peaks])
        return neumat.Test(strain, MODEL.drive({"e11": strain})["s11"])

    result = neumat.fit([simulated(0.03, -0.04, 0.05)], [simulated(0.02, -0.03, 0.01)])
    assert max(result.held_out_errors) < 0.01 and "<svg" in result.report
    result.network.save(tmp_path / "steel.safetensors")
    assert neumat.Model(tmp_path / "steel.safetensors").youngs_modulus == pytest.approx(MODEL.youngs_modulus, rel=0.01)


@pytest.mark.parametrize("file", sorted((ROOT / "models").glob("*.safetensors")), ids=lambda file: file.stem)
def test_plain_safetensors_opens_each_shipped_model(file):
    with safe_open(file, "numpy") as opened:
        assert opened.metadata()["family"] == neumat.Model(file).family
        assert all(np.isfinite(opened.get_tensor(name)).all() for name in opened.keys())
