"""scikit-fem's quadratic triangles on uniform meshes. `n` is the number of cells across the duct."""

import numpy as np
import skfem
from scipy.sparse.linalg import LinearOperator, eigsh, splu
from skfem.models import laplace, unit_load

from .cases import L_AREA, L_DIAMETER, L_PERIMETER, fin_geometry


def solver(matrix, fixed):
    free = np.setdiff1d(np.arange(matrix.shape[0]), fixed)
    factors = splu(matrix[free][:, free].tocsc())

    def solve(load):
        field = np.zeros_like(load)
        field[free] = factors.solve(load[free])
        return field

    return solve


def wall_excess(stiffness, heating, wall, share):
    temperature = solver(stiffness, [0])(heating - heating.sum() * share)
    return wall @ temperature / wall.sum() - share @ temperature


def finned_annulus(case, n):
    """In (r, θ), so that the walls are exact."""
    inner, tip, angle, tube_flux = fin_geometry(case)
    spans = [
        np.linspace(a, b, 1 + max(1, round(n * (b - a) / (1 - inner)))) for a, b in ((inner, tip), (tip, 1))
    ]
    around = np.linspace(0, angle, 1 + max(1, round(n * angle * tip / (1 - inner))))
    mesh = skfem.MeshTri.init_tensor(np.concatenate([spans[0], spans[1][1:]]), around).with_boundaries(
        {
            "tube": lambda x: x[0] < inner + 1e-12,
            "fin": lambda x: (x[1] < 1e-12) & (x[0] < tip),
            "outer": lambda x: x[0] > 1 - 1e-12,
        }
    )
    basis = skfem.Basis(mesh, skfem.ElementTriP2())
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


def l_shape(case, n):
    axis = np.linspace(0, 2, 2 * n + 1)
    square = skfem.MeshTri.init_tensor(axis, axis)
    basis = skfem.Basis(square.restrict(lambda x: (x[0] < 1) | (x[1] < 1)), skfem.ElementTriP2())
    stiffness, load = laplace.assemble(basis), unit_load.assemble(basis)
    poisson = solver(stiffness, basis.get_dofs().all())
    velocity = poisson(load)
    mean = load @ velocity / L_AREA
    mass = skfem.BilinearForm(lambda u, v, w: w.weight * u * v).assemble(basis, weight=velocity / mean)
    share, wall = mass @ np.ones(basis.N) / L_AREA, unit_load.assemble(basis.boundary())
    inverse = LinearOperator(mass.shape, poisson)
    rate = eigsh(stiffness, 1, mass, sigma=0, OPinv=inverse, v0=velocity, tol=1e-6)[0][0]
    return {
        "fRe": L_DIAMETER**2 / (2 * mean),
        "nu_T": rate * L_DIAMETER**2 / 4,
        "nu_H1": L_DIAMETER / L_PERIMETER / (share @ poisson(share)),
        "nu_H2": L_DIAMETER / wall_excess(stiffness, wall, wall, share),
    }
