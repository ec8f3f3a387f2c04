"""Stock FiPy on graded quadrilaterals. `n` sets the cells across the duct, and `power` their grading."""

import os

os.environ["FIPY_SOLVERS"] = "scipy"
import fipy
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from .cases import L_AREA, L_DIAMETER, L_PERIMETER, fin_geometry, graded, joined, sector_geometry
from .entry import entry, shift


def tensor_mesh(x, y, polar=False, keep=None):
    """The mesh, and its faces' middles in x and y, which may stand for r and θ."""
    index = np.arange(len(x) * len(y)).reshape(len(x), len(y))
    quads = np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], axis=-1).reshape(-1, 4)
    x, y = (axis.ravel() for axis in np.meshgrid(x, y, indexing="ij"))
    if keep:
        quads = quads[keep(x[quads].mean(axis=1), y[quads].mean(axis=1))]
    edges = np.sort(np.stack([quads, np.roll(quads, -1, axis=1)], axis=-1).reshape(-1, 2))
    _, first, faces = np.unique(edges @ [len(x), 1], return_index=True, return_inverse=True)
    vertices = np.array([x * np.cos(y), x * np.sin(y)] if polar else [x, y])
    mesh = fipy.meshes.mesh2D.Mesh2D(vertices, edges[first].T, faces.reshape(-1, 4).T)
    return mesh, x[edges[first]].mean(axis=1), y[edges[first]].mean(axis=1)


def conduction(mesh, walls):
    """FiPy's matrix of −∇², so that one factorisation can serve several loads."""
    field, term = fipy.CellVariable(mesh=mesh, value=0.0), fipy.DiffusionTerm()
    field.constrain(0.0, walls)
    term.cacheMatrix()
    term.justResidualVector(field)
    return -term.matrix.matrix


def solver(matrix):
    return splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0).solve


def flow(mesh, poisson):
    """The mean velocity, and each cell's share of the flow."""
    rate = poisson(np.array(mesh.cellVolumes)) * mesh.cellVolumes
    return rate.sum() / mesh.cellVolumes.sum(), rate / rate.sum()


def wall_excess(mesh, flux, share):
    """The mean temperature of the walls under `flux`, less the bulk's."""
    beside, heat = np.array(mesh.faceCellIDs[0]), flux * mesh._faceAreas
    pinned = conduction(mesh, np.zeros(len(flux), bool)) + sparse.diags((share == share.max()) * 1.0)
    field = solver(pinned)(np.bincount(beside, heat, len(share)) - heat.sum() * share)
    on_wall = field[beside] + flux * mesh._cellDistances
    return np.average(on_wall, weights=(flux > 0) * mesh._faceAreas) - share @ field


def finned_annulus(case, n, power):
    inner, tip, angle, tube_flux = fin_geometry(case)
    radii = joined(graded(tip, inner, n, power), graded(tip, 1, n // 2, power))
    mesh, r, theta = tensor_mesh(radii, graded(0, angle, n if angle > 0.2 else n // 2, power), polar=True)
    tube, fin, outer = r < inner + 1e-14, (theta == 0) & (r < tip), r > 1 - 1e-14
    mean, share = flow(mesh, solver(conduction(mesh, tube | fin | outer)))
    return {
        "mean_velocity": mean,
        "nu_temperature": 2 / angle / (share @ solver(conduction(mesh, tube | fin))(share)),
        "nu_flux": 2 * inner / wall_excess(mesh, tube_flux * (tube + fin / 2), share),
    }


def l_shape(case, n, power):
    axis = joined(graded(1, 0, n, power), graded(1, 2, n, power))
    mesh, _, _ = tensor_mesh(axis, axis, keep=lambda x, y: (x < 1) | (y < 1))
    walls = mesh.exteriorFaces.value
    poisson = solver(matrix := conduction(mesh, walls))
    mean, share = flow(mesh, poisson)
    inverse = LinearOperator(matrix.shape, poisson)
    rate = eigsh(matrix, 1, sparse.diags(share * L_AREA), sigma=0, OPinv=inverse, ncv=8, tol=1e-6)[0][0]
    return {
        "fRe": L_DIAMETER**2 / (2 * mean),
        "nu_T": rate * L_DIAMETER**2 / 4,
        "nu_H1": L_DIAMETER / L_PERIMETER / (share @ poisson(share)),
        "nu_H2": L_DIAMETER / wall_excess(mesh, walls * 1.0, share),
    }


def sector_entry(case, n, power):
    inner, half, diameter = sector_geometry(case)
    radii = joined(*(graded(wall, (1 + inner) / 2, n // 2, power)[::-1] for wall in (inner, 1)))
    mesh, _, theta = tensor_mesh(radii, graded(half, 0, n, power)[::-1], polar=True)
    matrix = conduction(mesh, mesh.exteriorFaces.value & (theta > 0))
    mean, share = flow(mesh, solver(matrix))
    matrix, stations = matrix * (diameter**2 / mesh.cellVolumes.sum()), case["stations"]
    shifted = solver(matrix + shift(stations) * sparse.diags(share))
    found = entry(stations, matrix.dot, share.__mul__, shifted, share, 16)
    return {"fRe": diameter**2 / (2 * mean), **found}
