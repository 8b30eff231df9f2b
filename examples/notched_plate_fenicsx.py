"""The notched plate in FEniCSx, on the mesh and the load of a CalculiX run of the `notched_plate` example.

mpirun -n 2 python examples/notched_plate_fenicsx.py out/notched-plate/dp1000 [--steps N] [--out FILE.json]
"""

import argparse
import json
import time
from pathlib import Path
from typing import Any

import neumat
import numpy as np
from dolfinx import fem, mesh
from mpi4py import MPI
from neumat import _dolfinx
from neumat.fenicsx import Newton, QuadratureMaterial
from numpy.typing import NDArray

# CalculiX goes round each face of a brick, and FEniCSx goes by rows.
CORNERS = [0, 1, 3, 2, 4, 5, 7, 6]


def read_block(deck: str, keyword: str) -> NDArray[np.float64]:
    """The rows under a keyword line, without their numbers."""
    rows = deck.split(keyword, 1)[1].split("*", 1)[0].splitlines()[1:]
    return np.loadtxt(rows, delimiter=",")[:, 1:]


def read_mesh(deck: str) -> Any:
    nodes, cells = read_block(deck, "*NODE"), read_block(deck, "*ELEMENT").astype(np.int64)[:, CORNERS] - 1
    if MPI.COMM_WORLD.rank > 0:
        nodes, cells = nodes[:0], cells[:0]
    return _dolfinx.create_mesh(MPI.COMM_WORLD, cells, nodes, _dolfinx.linear_element("hexahedron", 3))


def solve(plate: Any, model: neumat.Model, displacements: NDArray[np.float64]) -> dict[str, Any]:
    space = _dolfinx.function_space(plate, _dolfinx.linear_element("hexahedron", 3))
    width, length, _ = (plate.comm.allreduce(plate.geometry.x[:, axis].max(), op=MPI.MAX) for axis in range(3))

    def face(axis: int, position: float) -> Any:
        facets = mesh.locate_entities_boundary(plate, 2, lambda x: np.isclose(x[axis], position))
        return fem.locate_dofs_topological(space.sub(axis), 2, facets)

    end, pull = face(1, length), fem.Constant(plate, 0.0)
    held = [fem.dirichletbc(0.0, face(axis, position), space.sub(axis)) for axis, position in enumerate([width, 0, 0])]
    material = QuadratureMaterial(model, fem.Function(space))
    newton = Newton(material, [*held, fem.dirichletbc(pull, end, space.sub(1))])

    forces, residuals, started = [], [], time.perf_counter()
    for displacement in displacements:
        pull.value = displacement
        residuals.append(newton.step())
        own = newton.forces.array
        forces.append(plate.comm.allreduce(own[end[end < len(own)]].sum()))
    seconds, started = time.perf_counter() - started, time.perf_counter()

    # One more update, of the last step's size, shows the material's share of an iteration.
    material.displacement.x.array[:] *= 1.0 + 1e-3
    material.update()
    update_seconds = plate.comm.allreduce(time.perf_counter() - started, op=MPI.MAX)
    return {"forces": forces, "residuals": residuals, "seconds": seconds, "update_seconds": update_seconds}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("job", type=Path, help="the CalculiX job's folder, which is named after its model")
    parser.add_argument("--steps", type=int, help="stop after this many increments")
    parser.add_argument("--out", type=Path, help="write the forces and the residuals")
    arguments = parser.parse_args()
    job = arguments.job.resolve()
    if not (job / "forces.csv").is_file():
        parser.error(f"{job} has no forces.csv; run `cargo run --example notched_plate` first")

    displacements, calculix = np.loadtxt(job / "forces.csv", delimiter=",", skiprows=1)[: arguments.steps].T
    file = job / f"{job.name}.safetensors"
    model = neumat.Model(file if file.is_file() else job.name)
    result = solve(read_mesh((job / "job.inp").read_text()), model, displacements)
    if MPI.COMM_WORLD.rank == 0:
        result["difference"] = np.abs(result["forces"] - calculix).max() / np.abs(calculix).max()
        iterations = sum(len(norms) - 1 for norms in result["residuals"])
        print(f"{MPI.COMM_WORLD.size} ranks: {iterations} Newton iterations in {result['seconds']:.1f} s")
        print("residuals of the longest step:", *(f"{norm:.0e}" for norm in max(result["residuals"], key=len)))
        print(f"The reaction force differs from CalculiX's by {100 * result['difference']:.4f}%.")
        if arguments.out:
            arguments.out.write_text(json.dumps(result))


if __name__ == "__main__":
    main()
