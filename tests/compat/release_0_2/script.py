"""Uses each Python name that release 0.2.0 added, and compares with what that release gave."""

import json
import os
import tempfile
from pathlib import Path

import neumat
import numpy as np

HERE = Path(__file__).parent
model = neumat.Model(HERE / "hot.safetensors")
assert model.depends_on_time and model.depends_on_temperature

stress, state = np.zeros((9, 6)), np.zeros((9, model.state_size))
for _ in range(30):
    increment = 4e-4 * np.cos(2.0 * np.arange(54)).reshape(9, 6)
    model.update(increment, stress, state, duration=2.0, temperature=np.linspace(500, 600, 9))
strain, time = 0.005 * np.sin(np.linspace(0.05, 8, 160)), np.linspace(1, 160, 160)
loop = model.drive({"e11": strain}, time=time, temperature=np.full(160, 550.0))
found = {"stress": stress.ravel().tolist(), "p": state[:, 0].tolist(), "loop": loop["s11"].tolist()}

test = neumat.Test(strain, loop["s11"], time=time, temperature=np.full(160, 550.0), name="loop", modulus=160e3)
assert test.name == "loop" and not test.holdout and len(test.strain) == len(test.stress) and test.summary["kind"]
with tempfile.TemporaryDirectory() as folder:
    np.savetxt(Path(folder) / "a.csv", np.c_[strain, loop["s11"]], delimiter=",", header="strain,stress", comments="")
    assert len(neumat.read(Path(folder) / "a.csv", stress_unit="mpa")) == 1
fit = neumat.fit([test], rate_dependent=True, temperature_dependent=False, von_mises=True)
assert fit.network.depends_on_time

file = HERE / "../expected/0.2/script.json"
if not file.exists() and "NEUMAT_RECORD_RELEASE" in os.environ:
    file.write_text(json.dumps(found))
for name, expected in json.loads(file.read_text()).items():
    assert np.abs(np.subtract(found[name], expected)).max() <= 0.005 * np.abs(expected).max(), name
print("as released")
