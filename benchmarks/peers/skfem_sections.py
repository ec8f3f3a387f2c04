"""scikit-fem's triangles of `order` 3 or 4, in `layers` that shrink toward the singular point."""

import numpy as np
import skfem
from scipy.sparse.linalg import LinearOperator, eigsh, splu
from skfem.models import laplace, unit_load

from .cases import L_AREA, L_DIAMETER, L_PERIMETER, fin_geometry, joined

ELEMENTS = {3: skfem.ElementTriP3, 4: skfem.ElementTriP4}


def layered(start, end, layers, ratio, outer=2):
    """Nodes that crowd toward `start`. The last layer has `outer` cells, which shrink toward `end`."""
    last = 1 - (1 - ratio) * np.linspace(1, 0, outer + 1)[1:] ** 1.5
    return start + (end - start) * np.array([0, *ratio ** np.arange(layers, 0, -1), *last])


def solver(matrix, fixed):
    free = np.setdiff1d(np.arange(matrix.shape[0]), fixed)
    factors = splu(matrix[free][:, free].tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)

    def solve(load):
        field = np.zeros_like(load)
        field[free] = factors.solve(load[free])
        return field

    return solve


def wall_excess(stiffness, heating, wall, share):
    temperature = solver(stiffness, [0])(heating - heating.sum() * share)
    return wall @ temperature / wall.sum() - share @ temperature


def finned_annulus(case, layers, order, ratio, outer):
    """In (r, θ), so that the walls are exact."""
    inner, tip, angle, tube_flux = fin_geometry(case)
    radii = joined(layered(tip, inner, layers, ratio, outer), layered(tip, 1, layers, ratio))
    mesh = skfem.MeshTri.init_tensor(radii, layered(0, angle, layers, ratio)).with_boundaries(
        {
            "tube": lambda x: x[0] < inner + 1e-12,
            "fin": lambda x: (x[1] < 1e-12) & (x[0] < tip),
            "outer": lambda x: x[0] > 1 - 1e-12,
        }
    )
    basis = skfem.Basis(mesh, ELEMENTS[order]())
    stiffness = skfem.BilinearForm(
        lambda u, v, w: u.grad[0] * v.grad[0] * w.x[0] + u.grad[1] * v.grad[1] / w.x[0]
    ).assemble(basis)
    weighted = skfem.LinearForm(lambda v, w: w.weight * v * w.x[0])
    load = weighted.assemble(basis, weight=1.0)
    velocity = solver(stiffness, basis.get_dofs({"tube", "fin", "outer"}).all())(load)
    share = weighted.assemble(basis, weight=velocity) / (load @ velocity)
    difference = share @ solver(stiffness, basis.get_dofs({"tube", "fin"}).all())(share)
    tube, fin = inner * unit_load.assemble(basis.boundary("tube")), unit_load.assemble(basis.boundary("fin"))
    return {
        "mean_velocity": load @ velocity / load.sum(),
        "nu_temperature": 2 / angle / difference,
        "nu_flux": 2 * inner / wall_excess(stiffness, tube_flux * (tube + fin / 2), tube + fin, share),
    }


def l_shape(case, layers, order, ratio, outer):
    axis = joined(*(layered(1, end, layers, ratio, outer) for end in (0, 2)))
    square = skfem.MeshTri.init_tensor(axis, axis)
    basis = skfem.Basis(square.restrict(lambda x: (x[0] < 1) | (x[1] < 1)), ELEMENTS[order]())
    stiffness, load = laplace.assemble(basis), unit_load.assemble(basis)
    poisson = solver(stiffness, basis.get_dofs().all())
    velocity = poisson(load)
    mean = load @ velocity / L_AREA
    mass = skfem.BilinearForm(lambda u, v, w: w.weight * u * v).assemble(basis, weight=velocity / mean)
    share, wall = mass @ np.ones(basis.N) / L_AREA, unit_load.assemble(basis.boundary())
    inverse = LinearOperator(mass.shape, poisson)
    rate = eigsh(stiffness, 1, mass, sigma=0, OPinv=inverse, v0=velocity, ncv=8, tol=1e-6)[0][0]
    return {
        "fRe": L_DIAMETER**2 / (2 * mean),
        "nu_T": rate * L_DIAMETER**2 / 4,
        "nu_H1": L_DIAMETER / L_PERIMETER / (share @ poisson(share)),
        "nu_H2": L_DIAMETER / wall_excess(stiffness, wall, wall, share),
    }
