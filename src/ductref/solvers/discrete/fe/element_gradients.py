"""Gradients at the integration points of NGSolve's elements."""

from typing import Any

import numpy as np

from ductref.results.fields import Array
from ductref.solvers.discrete.cells import LEAST_STRETCH
from ductref.solvers.discrete.fe.element_forms import Condensed, Form
from ductref.solvers.discrete.fe.ngsolve_meshes import ngsolve as ng
from ductref.solvers.discrete.linear import Solve


class ElementGradients:
    """`area` is an area in the plane over that in the mesh, and `fluid` a mask of the triangles."""

    def __init__(self, space: Any, order: int, area: Any, fluid: np.ndarray, in_solid: np.ndarray) -> None:
        mesh = space.mesh
        points = ng.comp.IntegrationRuleSpace(mesh, order=order + 1)
        rules = points.GetIntegrationRules()
        self._dx, self._places = ng.dx(intrules=rules), mesh.MapToAllElements(rules[ng.TRIG], ng.VOL)
        self._own = np.repeat(fluid, len(self._places) // len(fluid))
        self._in_solid = in_solid
        self._function, self._given = ng.GridFunction(space), [ng.GridFunction(points) for _ in range(3)]

        u, v = space.TnT()
        a, b, c = self._given
        self._load = ng.LinearForm(a * v * self._dx)
        self._outflow = ng.LinearForm(ng.CF((a, b)) * ng.grad(v) * self._dx)
        # By components: NGSolve's matrix times a vector overruns its stack past 256 points a triangle.
        x, y = ng.grad(u)[0], ng.grad(u)[1]
        self._conduction = ng.CF((a * x + b * y, b * x + c * y)) * ng.grad(v) * self._dx
        self._stretch = np.maximum(np.sqrt(ng.CF(area)(self._places).ravel()[self._own]), LEAST_STRETCH)
        sizes = _assembled(ng.LinearForm(points.TestFunction() * self._dx))
        self.weights = sizes[self._own] * self._stretch**2

    def _give(self, *parts: Array) -> None:
        for function, part in zip(self._given, parts, strict=False):
            function.vec.FV().NumPy()[:] = 0.0
            function.vec.FV().NumPy()[self._own] = part

    def of(self, field: Array) -> Array:
        self._function.vec.FV().NumPy()[:] = field
        return ng.grad(self._function)(self._places)[self._own].T / self._stretch

    def values(self, field: Array) -> Array:
        self._function.vec.FV().NumPy()[:] = field
        return self._function(self._places)[self._own, 0]

    @property
    def places(self) -> Array:
        """In the mesh's coordinates."""
        return ng.CF((ng.x, ng.y))(self._places)[self._own]

    def load(self, density: Array) -> Array:
        self._give(density * self._stretch**2)
        return _assembled(self._load)

    def mass(self) -> Form:
        area = ng.GridFunction(self._given[0].space)
        area.vec.FV().NumPy()[self._own] = self._stretch**2
        u, v = self._function.space.TnT()
        return Form(area * u * v * self._dx)

    def outflow(self, flux: Array) -> Array:
        self._give(*(flux * self._stretch))
        return _assembled(self._outflow)

    def solver(self, tensor: Array, fixed: np.ndarray) -> Solve:
        self._give(*tensor)
        for diagonal in self._given[::2]:  # a solid triangle's inner unknowns cannot be fixed
            diagonal.vec.FV().NumPy()[~self._own] = 1e-40
        return Condensed(self._conduction).factorise(fixed | self._in_solid)


def _assembled(form: Any) -> Array:
    return form.Assemble().vec.FV().NumPy().copy()
