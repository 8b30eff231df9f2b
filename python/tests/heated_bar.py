"""A bar in FEniCSx that is held at both ends, heated and left to relax. Prints its stress at each step."""

import json
import sys

import neumat
import numpy as np
from dolfinx import fem, mesh
from mpi4py import MPI
from neumat import _dolfinx
from neumat.fenicsx import Newton, QuadratureMaterial

bar = mesh.create_unit_cube(MPI.COMM_WORLD, 2, 2, 2, mesh.CellType.hexahedron)
space = _dolfinx.function_space(bar, _dolfinx.linear_element("hexahedron", 3))


def held(axis, position):
    facets = mesh.locate_entities_boundary(bar, 2, lambda x: np.isclose(x[axis], position))
    return fem.dirichletbc(0.0, fem.locate_dofs_topological(space.sub(axis), 2, facets), space.sub(axis))


temperature = fem.Constant(bar, 500.0)
material = QuadratureMaterial(neumat.Model(sys.argv[1]), fem.Function(space), thermal_strain=4e-5 * (temperature - 500))
material.temperature = temperature
newton, stresses = Newton(material, [held(0, 0), held(0, 1), held(1, 0), held(2, 0)]), []
for duration, celsius in json.loads(sys.argv[2]):
    material.duration, temperature.value = duration, celsius
    newton.step()
    stresses.append(material.stress.x.array[0])
if bar.comm.rank == 0:
    print(json.dumps(stresses))
