"""A neumat model as a small-strain material in FEniCSx. Each MPI rank keeps the state of its own cells."""

from collections.abc import Sequence
from typing import Any

import basix
import numpy as np
import ufl
from dolfinx import fem
from dolfinx.fem import petsc
from mpi4py import MPI
from petsc4py import PETSc

from . import Model, StepRefused, _dolfinx


class NoConvergence(ArithmeticError):
    """The load step failed on every rank alike, and nothing has changed. Try a smaller one."""


def strain(displacement: Any) -> Any:
    """The strain in neumat's order, with engineering shear. Two dimensions are plane strain."""
    d = ufl.grad(displacement)
    if d.ufl_shape == (2, 2):
        return ufl.as_vector([d[0, 0], d[1, 1], 0, d[0, 1] + d[1, 0]])
    return ufl.as_vector([d[0, 0], d[1, 1], d[2, 2], d[0, 1] + d[1, 0], d[0, 2] + d[2, 0], d[1, 2] + d[2, 1]])


class QuadratureMaterial:
    """Stress, tangent and state at the quadrature points of a displacement field.

    `internal_work` and `stiffness` are the UFL forms of the residual and of its derivative. For a model that depends on
    them, set `duration` in seconds and `temperature` in °C before each step. The temperature is a number or a UFL
    expression, and `thermal_strain` a UFL expression for the free expansion along each axis.
    """

    def __init__(self, model: Model, displacement: Any, degree: int = 2, thermal_strain: Any = None) -> None:
        space = displacement.function_space
        mesh, (width,) = space.mesh, strain(displacement).ufl_shape
        points, _ = basix.make_quadrature(_dolfinx.cell_type(mesh), degree)
        self.model, self.displacement = model, displacement
        self._cells = np.arange(mesh.topology.index_map(mesh.topology.dim).size_local, dtype=np.int32)
        self.duration: float | None = None
        self.temperature: Any = None
        mechanical = strain(displacement)
        if thermal_strain is not None:
            mechanical -= ufl.as_vector([thermal_strain] * 3 + [0] * (width - 3))
        self._points, self._strain = points, fem.Expression(mechanical, points)
        self._temperature: tuple[Any, Any] = (None, None)

        def field(size: int) -> Any:
            return fem.Function(_dolfinx.function_space(mesh, _dolfinx.quadrature_element(mesh, degree, size)))

        self.stress, self.tangent = field(width), field(width * width)
        count = len(self._cells) * len(points)
        # The model writes straight into the fields. A rank's own cells come first in them.
        self._stress = self.stress.x.array[: count * width].reshape(count, width)
        self._tangent = self.tangent.x.array[: count * width * width].reshape(count, width, width)
        self.state = np.zeros((count, model.state_size))
        self._trial_strain, self._trial_state = np.zeros((count, width)), self.state.copy()
        self.commit()

        dx = ufl.Measure("dx", domain=mesh, metadata={"quadrature_degree": degree, "quadrature_scheme": "default"})
        matrix = ufl.as_matrix([[self.tangent[width * i + j] for j in range(width)] for i in range(width)])
        test, trial = strain(ufl.TestFunction(space)), strain(ufl.TrialFunction(space))
        self.internal_work = ufl.dot(self.stress, test) * dx
        self.stiffness = ufl.dot(matrix * trial, test) * dx

    def _at_points(self, expression: Any) -> Any:
        return _dolfinx.evaluate(expression, self.displacement.function_space.mesh, self._cells)

    def _temperatures(self) -> Any:
        if not isinstance(self.temperature, ufl.core.expr.Expr):
            return self.temperature
        if self._temperature[0] is not self.temperature:
            self._temperature = (self.temperature, fem.Expression(self.temperature, self._points))
        return self._at_points(self._temperature[1])

    def update(self) -> bool:
        """Steps from the last commit to the present displacement. Tells every rank whether all points could."""
        self._trial_strain = self._at_points(self._strain).reshape(self._stress.shape)
        self._stress[:], self._trial_state[:] = self._start_stress, self.state
        increment, succeeded = self._trial_strain - self._start_strain, True
        try:
            self.model.update(
                increment,
                self._stress,
                self._trial_state,
                tangent=self._tangent,
                duration=self.duration,
                temperature=self._temperatures(),
            )
        except StepRefused:
            succeeded = False
        return bool(self.displacement.function_space.mesh.comm.allreduce(succeeded, op=MPI.LAND))

    def commit(self) -> None:
        """Accepts the last update as the start of the next step."""
        self._start_strain, self._start_stress = self._trial_strain, self._stress.copy()
        self.state[:] = self._trial_state


class Newton:
    """Newton's method on one load step, with a direct solver. `external_work` is a UFL form, if there are loads.

    After a step, `forces` holds the residual with the reactions in it. `linear_solver` is a PETSc `KSP`.
    """

    def __init__(self, material: QuadratureMaterial, conditions: Sequence[Any], external_work: Any = None) -> None:
        self.material, self.conditions = material, list(conditions)
        residual = material.internal_work if external_work is None else material.internal_work - external_work
        self._residual, self._stiffness = fem.form(residual), fem.form(material.stiffness)
        self._matrix, self._position = petsc.create_matrix(self._stiffness), _dolfinx.vector_of(material.displacement)
        self.forces, self._unbalanced, self._correction = (self._position.duplicate() for _ in range(3))
        self.linear_solver = PETSc.KSP().create(material.displacement.function_space.mesh.comm)
        self.linear_solver.setOperators(self._matrix)
        self.linear_solver.setType("preonly")
        self.linear_solver.getPC().setType("lu")
        self.linear_solver.getPC().setFactorSolverType("mumps")

    def _assemble_residual(self) -> None:
        position = self._position
        with self.forces.localForm() as forces, self._unbalanced.localForm() as unbalanced:
            forces.set(0.0)
            petsc.assemble_vector(self.forces, self._residual)
            forces.copy(unbalanced)
        petsc.apply_lifting(self._unbalanced, [self._stiffness], [self.conditions], [position], -1.0)
        for vector in self.forces, self._unbalanced:
            vector.ghostUpdate(addv=PETSc.InsertMode.ADD, mode=PETSc.ScatterMode.REVERSE)
        petsc.set_bc(self._unbalanced, self.conditions, position, -1.0)

    def step(self, tolerance: float = 1e-10, most_iterations: int = 25) -> list[float]:
        """Solves for the present loads and commits. Returns each iteration's residual, over the first."""
        displacement = self.material.displacement
        norms: list[float] = []
        start = displacement.x.array.copy()
        # The first update has no increment and gives the elastic tangent, which is what lets a step unload.
        while len(norms) <= most_iterations and self.material.update():
            self._assemble_residual()
            norms.append(self._unbalanced.norm())
            if norms[-1] <= tolerance * max(norms[0], self.forces.norm()):
                self.material.commit()
                return [norm / (norms[0] or 1.0) for norm in norms]
            self._matrix.zeroEntries()
            petsc.assemble_matrix(self._matrix, self._stiffness, bcs=self.conditions)
            self._matrix.assemble()
            self.linear_solver.solve(self._unbalanced, self._correction)
            self._position.axpy(-1.0, self._correction)
            displacement.x.scatter_forward()
        displacement.x.array[:] = start
        self.material.update()
        raise NoConvergence(f"the residuals were {norms}; take a smaller load step")
