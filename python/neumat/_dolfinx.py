"""The calls that differ from one FEniCSx to the next. Each asks for the feature, and not for the version."""

import inspect
from typing import Any

import basix
import dolfinx
import ufl
from dolfinx import fem

# From 0.7 on, elements come from Basix. Before that it has no such module, or one without them.
try:
    from basix.ufl import element as _element
    from basix.ufl import quadrature_element as _quadrature_element
except ImportError:
    _element = _quadrature_element = None


def function_space(mesh: Any, element: Any) -> Any:
    return getattr(fem, "functionspace", fem.FunctionSpace)(mesh, element)


def cell_type(mesh: Any) -> Any:
    return getattr(basix.CellType, mesh.topology.cell_type.name)


def quadrature_element(mesh: Any, degree: int, size: int) -> Any:
    if _quadrature_element is None:
        return ufl.VectorElement("Quadrature", mesh.ufl_cell(), degree, dim=size, quad_scheme="default")
    return _quadrature_element(mesh.topology.cell_type.name, value_shape=(size,), scheme="default", degree=degree)


def linear_element(cell: str, size: int) -> Any:
    if _element is None:
        return ufl.VectorElement("Lagrange", ufl.Cell(cell), 1, dim=size)
    return _element("Lagrange", cell, 1, shape=(size,))


def create_mesh(comm: Any, cells: Any, nodes: Any, element: Any) -> Any:
    create = dolfinx.mesh.create_mesh
    has_nodes_first = list(inspect.signature(create).parameters)[2] == "x"
    return (
        create(comm, cells, nodes, ufl.Mesh(element))
        if has_nodes_first
        else create(comm, cells, ufl.Mesh(element), nodes)
    )


def evaluate(expression: Any, mesh: Any, cells: Any) -> Any:
    has_mesh = "mesh" in inspect.signature(expression.eval).parameters
    return expression.eval(mesh, cells) if has_mesh else expression.eval(cells)


def vector_of(function: Any) -> Any:
    """The PETSc vector that shares a function's values."""
    return function.x.petsc_vec if hasattr(function.x, "petsc_vec") else function.vector
