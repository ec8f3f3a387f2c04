"""A cross-section in NGSolve's high-order finite elements."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from ductref.cases.fields import Array, Fields
from ductref.meshes.triangulation import Triangulation
from ductref.solvers.element_fields import element_fields, located
from ductref.solvers.ngsolve_meshes import ngsolve as ng
from ductref.solvers.ngsolve_meshes import to_ngsolve


class ElementSection:
    """Walls are curved by the mesh's conformal chart, exactly, or else isoparametrically."""

    def __init__(self, mesh: Triangulation, order: int) -> None:
        self._triangulation, self._order = mesh, order
        self._mesh = to_ngsolve(mesh, order)
        self._space = ng.H1(self._mesh, order=order)
        self._chart = mesh.blocks.chart if mesh.blocks else None
        self._stretch = self._chart.stretch(ng.x, ng.y, ng) if self._chart else ng.CF(1.0)
        self._area = (self._stretch * self._stretch).Compile()
        curved = any(edge.curve for edge in mesh.boundary.values())
        self._spare = 2 * curved  # orders of quadrature beyond what straight cells need
        self._wall_loads: dict[str, Array] = {}
        self._u, self._v = self._space.TnT()

        self.cells, self.walls = self._space.ndof, mesh.walls
        self.one = (np.arange(self.cells) < len(mesh.points)).astype(float)  # the basis is hierarchical
        self.stiffness = self._matrix(ng.grad(self._u) * ng.grad(self._v) * ng.dx(bonus_intorder=self._spare))
        self.load = self._vector(self._area * self._v * ng.dx(bonus_intorder=2))

    def _matrix(self, form: Any) -> sparse.csr_array:
        matrix = ng.BilinearForm(form, check_unused=False).Assemble().mat
        values, columns, starts = matrix.CSR()
        parts = (np.array(values), np.array(columns, dtype=np.int32), np.array(starts, dtype=np.int32))
        return sparse.csr_array(parts, (self.cells, self.cells))

    def _vector(self, form: Any) -> Array:
        assembled = ng.LinearForm(form).Assemble()
        return assembled.vec.FV().NumPy().copy()

    def _function(self, field: Array) -> Any:
        function = ng.GridFunction(self._space)
        function.vec.FV().NumPy()[:] = field
        return function

    def _along(self, wall: str) -> Any:
        return self._mesh.Boundaries(f"w{self.walls.index(wall)}")

    def diffuse(self, field: Array) -> Array:
        return self.stiffness @ field

    def mass(self, weight: Array) -> sparse.csr_array:
        return self._matrix(self._area * self._function(weight) * self._u * self._v * ng.dx(bonus_intorder=2))

    def square(self, field: Array) -> Array:
        function, squared = self._function(field), ng.GridFunction(self._space)
        squared.Set(function * function, dual=True)
        return squared.vec.FV().NumPy().copy()

    def wall_load(self, wall: str) -> Array:
        if wall not in self._wall_loads:
            measure = ng.ds(definedon=self._along(wall), bonus_intorder=6)
            self._wall_loads[wall] = self._vector(self._stretch * self._v * measure)
        return self._wall_loads[wall]

    def wall_unknowns(self, wall: str) -> np.ndarray:
        mask, ones = self._space.GetDofs(self._along(wall)), self._function(np.ones(self.cells))
        ng.Projector(mask, True).Project(ones.vec)
        return ones.vec.FV().NumPy() > 0

    def wall_conduction(self, wall: str) -> sparse.csr_array:
        """The wall's first end is held at zero by the wall that it meets there."""
        slopes = ng.grad(self._u).Trace() * ng.grad(self._v).Trace()
        return self._matrix(slopes / self._stretch * ng.ds(definedon=self._along(wall), bonus_intorder=6))

    def on_wall(self, wall: str, field: Array, points: Array) -> tuple[Array, Array]:
        blocks = self._triangulation.blocks
        assert blocks is not None and self._chart is not None
        side, charted = blocks.walls[wall], self._chart.from_plane(points)
        function, places = self._function(field), located(self._mesh, blocks, charted)
        slope = ng.grad(function)(places)[:, 1 - side.along] / self._chart.stretch(*charted.T)
        return function(places).ravel(), slope if side.end else -slope

    def fields(self, named: Mapping[str, Array], zero_on: Mapping[str, Iterable[str]]) -> Fields:
        return element_fields(self._triangulation, self._space, self._order, named, zero_on)
