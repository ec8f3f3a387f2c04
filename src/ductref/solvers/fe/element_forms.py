"""NGSolve's bilinear forms as operators on NumPy vectors."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ductref.results.fields import Array
from ductref.solvers.fe.ngsolve_meshes import ngsolve as ng
from ductref.solvers.fv.conductances import Conductances
from ductref.solvers.linear import Solve


def applied(operator: Any, vector: Array) -> Array:
    given, image = ng.BaseVector(len(vector)), ng.BaseVector(len(vector))
    given.FV().NumPy()[:] = vector
    operator.Mult(given, image)
    return image.FV().NumPy().copy()


class Form:
    """An integral over trial and test functions, assembled when it is first applied."""

    __array_ufunc__ = None  # so that a NumPy number times a form is a form

    def __init__(self, integral: Any) -> None:
        self.integral = integral

    def __rmul__(self, factor: float) -> "Form":
        return type(self)(float(factor) * self.integral)

    def __add__(self, other: "Form") -> "Form":
        return Form(self.integral + other.integral)

    def __radd__(self, zero: int) -> "Form":
        """For `sum`."""
        return self if zero == 0 else NotImplemented

    def __matmul__(self, field: Array) -> Array:
        return applied(self._assembled.mat, field)

    @cached_property
    def _assembled(self) -> Any:
        return ng.BilinearForm(self.integral, check_unused=False, symmetric=True).Assemble()


class LineConduction(Form):
    """Along a wall, whose smallest edges conduct so well that flows must come from differences."""

    def __matmul__(self, field: Array) -> Array:
        between_nodes, rest = self._parts
        return between_nodes.outflow(field) + rest @ field

    @cached_property
    def _parts(self) -> tuple[Conductances, sparse.coo_array]:
        form = ng.BilinearForm(self.integral, check_unused=False).Assemble()
        rows, columns, values = (np.array(part) for part in form.mat.COO())
        size, nodal = form.space.ndof, np.maximum(rows, columns) < form.space.mesh.nv

        def part(chosen: np.ndarray) -> sparse.coo_array:
            chosen = chosen & (values != 0)
            return sparse.coo_array((values[chosen], (rows[chosen], columns[chosen])), (size, size))

        return Conductances(-part(nodal), (), size), part(~nodal)


class Condensed:
    """A symmetric form with each triangle's inner unknowns eliminated, once for all wall conditions.

    What is left to factorise is several times smaller, and sparser.
    """

    def __init__(self, integral: Any) -> None:
        self._form = form = ng.BilinearForm(integral, symmetric=True, condense=True, store_inner=True)
        form.Assemble()
        same, lift, restrict = (
            ng.IdentityMatrix(form.space.ndof),
            form.harmonic_extension,
            form.harmonic_extension_trans,
        )
        self._whole = (same - restrict) @ (form.mat + form.inner_matrix) @ (same - lift)
        self._lift, self._restrict = same + lift, same + restrict

    def __matmul__(self, field: Array) -> Array:
        return applied(self._whole, field)

    def factorise(self, fixed: np.ndarray) -> Solve:
        form = self._form
        free = ng.BitArray(form.space.FreeDofs(coupling=True))
        for unknown in np.flatnonzero(fixed).tolist():
            free.Clear(unknown)
        outer = form.mat.Inverse(free, inverse="sparsecholesky")
        inverse = self._lift @ outer @ self._restrict + form.inner_solve
        return lambda load: applied(inverse, load)
