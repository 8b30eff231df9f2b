"""Uses each Python name of the release on the stored model, and compares with what the release gave."""

import json
import os
import tempfile
from pathlib import Path

import neumat
import numpy as np

HERE = Path(__file__).parent
model = neumat.Model(HERE / "fitted.safetensors", unit=1.0)
assert (model.family, model.state_size) == ("hardening", 47)
assert model.state_layout[1] == ("plastic strain", 1, 6)
found = {"constants": [model.youngs_modulus], "yield": [model.yield_stress], "nu": [model.poissons_ratio]}

for width in 6, 4, 3, 2, 1:
    stress, state, tangent, energy = np.zeros((9, width)), np.zeros((9, 47)), np.zeros((9, width, width)), np.zeros(9)
    increment = 4e-4 * np.cos(2.0 * np.arange(9 * width)).reshape(9, width)
    for _ in range(30):
        model.update(increment, stress, state, tangent=tangent, dissipation=energy)
    found[f"stress {width}"] = stress.ravel().tolist()
increment[3] = np.nan
try:
    model.update(increment, stress, state)
    raise AssertionError("NaN was taken")
except neumat.StepRefused as refusal:
    assert list(refusal.points) == [3]

strain = 0.008 * np.sin(np.linspace(0, 8, 160))
loop = model.drive({"e11": strain})
found["loop"], found["shear"] = loop["s11"].tolist(), model.drive("shear", cycles=1)["s12"].tolist()
assert {"e11", "e23", "s11", "s23", "p", "x11", "x23"} <= set(loop)

test = neumat.Test(strain, loop["s11"], name="loop")
other = neumat.Test(strain[:90], loop["s11"][:90], shear_strain=np.zeros(90), shear_stress=np.zeros(90))
fit = neumat.fit([test], [other], name="steel", youngs_modulus=195e3, yield_stress=200.0, poissons_ratio=0.3, seed=2)
assert isinstance(fit, neumat.Fit) and test.notes and fit.verdict and fit.warnings and "<svg" in fit.report
assert max(*fit.fitted_errors, *fit.held_out_errors) < 0.05 and fit.baseline.family == "hardening"
with tempfile.TemporaryDirectory() as folder:
    fit.network.save(Path(folder) / "steel.safetensors")
    found["pinned"] = [neumat.Model(Path(folder) / "steel.safetensors").yield_stress]

file = HERE / "expected/script.json"
if not file.exists() and "NEUMAT_RECORD_RELEASE" in os.environ:
    file.write_text(json.dumps(found))
for name, expected in json.loads(file.read_text()).items():
    assert np.abs(np.subtract(found[name], expected)).max() <= 0.005 * np.abs(expected).max(), name
print("as released")
