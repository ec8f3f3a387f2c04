"""NGSolve's basis functions at the integration points of the fluid's triangles."""

from functools import cache
from typing import Any

import numpy as np

from ductref.meshes.triangles.triangulation import Edge, Triangulation
from ductref.results.fields import Array
from ductref.solvers.discrete.cells import LEAST_STRETCH, Cells, upward_in
from ductref.solvers.discrete.fe.ngsolve_meshes import ngsolve as ng
from ductref.solvers.discrete.fe.ngsolve_meshes import to_ngsolve


def element_cells(triangulation: Triangulation, space: Any, order: int, degree: int) -> Cells:
    """The rule is exact for polynomials of that `degree`."""
    rule, fluid = ng.IntegrationRule(ng.TRIG, degree), np.flatnonzero(~triangulation.in_solid)
    places, shape = (
        space.mesh.MapToAllElements(rule, ng.VOL),
        (len(triangulation.triangles), len(rule.weights)),
    )
    jacobians = ng.specialcf.JacobianMatrix(2)(places).reshape(*shape, 2, 2)[fluid]
    points = ng.CF((ng.x, ng.y))(places).reshape(*shape, 2)[fluid]
    chart = triangulation.blocks.chart if triangulation.blocks else None
    stretch = (
        np.maximum(chart.stretch(points[..., 0], points[..., 1]), LEAST_STRETCH) if chart else np.ones(1)
    )
    ranks = triangulation.triangles[fluid].argsort().argsort()
    basis = np.array([_reference_basis(order, degree, tuple(own)) for own in ranks.tolist()])
    inverses = np.linalg.inv(jacobians) / stretch[..., None, None]
    basis[:, 1:] = np.einsum("cpij,cipn->cjpn", inverses, basis[:, 1:])
    unknowns = np.array([space.GetDofNrs(ng.ElementId(ng.VOL, k)) for k in fluid.tolist()])
    weights = np.abs(np.linalg.det(jacobians)) * np.array(rule.weights) * stretch**2
    return Cells(space.ndof, unknowns, basis, weights, upward_in(chart, points))


@cache
def _reference_basis(order: int, degree: int, ranks: tuple[int, ...]) -> Array:
    """(features, points, local). It depends only on how the numbers of a triangle's nodes rank."""
    points = np.zeros((3, 2))
    points[list(ranks)] = [(1, 0), (0, 1), (0, 0)]
    mesh = to_ngsolve(Triangulation(points, np.array([ranks]), {(ranks[0], ranks[1]): Edge("wall")}), order)
    function = ng.GridFunction(ng.H1(mesh, order=order))
    places, features = (
        mesh.MapToAllElements(ng.IntegrationRule(ng.TRIG, degree), ng.VOL),
        ng.CF((function, ng.grad(function))),
    )
    columns = []
    for unknown in function.space.GetDofNrs(ng.ElementId(ng.VOL, 0)):
        function.vec[:] = 0
        function.vec[unknown] = 1
        columns.append(features(places).T)
    return np.stack(columns, axis=-1)
