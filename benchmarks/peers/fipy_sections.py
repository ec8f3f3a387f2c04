"""Stock FiPy on Gmsh's ungraded quadrilaterals. `n` is the number of cells across the duct."""

import itertools
import os

os.environ["FIPY_SOLVERS"] = "scipy"
import fipy
import gmsh
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

from .cases import L_AREA, L_DIAMETER, L_PERIMETER, fin_geometry, sector_geometry


def block_mesh(blocks, polar=False):
    """Blocks are (x0, x1, y0, y1, cells along x, cells along y), or the same in r and θ."""
    if not gmsh.isInitialized():
        gmsh.initialize(interruptible=False, readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.model.add("peer")
    geo, points, lines = gmsh.model.geo, {}, {}
    for x0, x1, y0, y1, nx, ny in blocks:
        corners = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
        points |= {corner: geo.addPoint(*corner, 0) for corner in corners if corner not in points}
        loop = []
        for (a, b), cells in zip(itertools.pairwise(corners + corners[:1]), (nx, ny, nx, ny), strict=True):
            if (b, a) not in lines:
                lines[a, b] = geo.addLine(points[a], points[b])
                geo.mesh.setTransfiniteCurve(lines[a, b], cells + 1)
            loop.append(lines.get((a, b)) or -lines[b, a])
        surface = geo.addPlaneSurface([geo.addCurveLoop(loop)])
        geo.mesh.setTransfiniteSurface(surface)
        geo.mesh.setRecombine(2, surface)
    geo.synchronize()
    gmsh.model.mesh.generate(2)
    tags, xyz, _ = gmsh.model.mesh.getNodes()
    quads = gmsh.model.mesh.getElementsByType(3)[1].reshape(-1, 4).astype(int) - 1
    gmsh.model.remove()
    x, y = xyz.reshape(-1, 3)[np.argsort(tags), :2].T
    edges = np.sort(np.stack([quads, np.roll(quads, -1, axis=1)], axis=-1).reshape(-1, 2))
    _, first, faces = np.unique(edges @ [len(x), 1], return_index=True, return_inverse=True)
    vertices = np.array([x * np.cos(y), x * np.sin(y)] if polar else [x, y])
    mesh = fipy.meshes.mesh2D.Mesh2D(vertices, edges[first].T, faces.reshape(-1, 4).T)
    return mesh, x[edges[first]].mean(axis=1), y[edges[first]].mean(axis=1)


def solved(equation, mesh, zero_on=None):
    field = fipy.CellVariable(mesh=mesh, value=0.0)
    if zero_on is not None:
        field.constrain(0.0, zero_on)
    equation.solve(field, solver=fipy.LinearLUSolver(tolerance=1e-9))
    return field


def wall_excess(mesh, flux, share):
    """The mean temperature of the walls under `flux`, less the bulk's."""
    flux = fipy.FaceVariable(mesh=mesh, value=flux)
    heat = float(flux.value @ mesh._faceAreas)
    sink = fipy.CellVariable(mesh=mesh, value=heat * share / mesh.cellVolumes)
    pin = fipy.CellVariable(mesh=mesh, value=(share == share.max()) / mesh.cellVolumes)
    source = (flux * mesh.faceNormals).divergence
    field = solved(fipy.DiffusionTerm() + source - fipy.ImplicitSourceTerm(pin) == sink, mesh)
    on_wall = field.faceValue.value + flux.value * mesh._cellDistances
    return np.average(on_wall, weights=(flux.value > 0) * mesh._faceAreas) - share @ field.value


def flow(mesh, walls):
    """The mean velocity, and each cell's share of the flow."""
    rate = solved(fipy.DiffusionTerm() == -1.0, mesh, walls).value * mesh.cellVolumes
    return rate.sum() / mesh.cellVolumes.sum(), rate / rate.sum()


def unit_sink_difference(mesh, walls, share):
    sink = fipy.CellVariable(mesh=mesh, value=share / mesh.cellVolumes)
    return -share @ solved(fipy.DiffusionTerm() == sink, mesh, walls).value


def finned_annulus(case, n):
    inner, tip, angle, tube_flux = fin_geometry(case)
    around = max(2, round(n * angle * tip / (1 - inner)))
    spans = [(a, b, max(1, round(n * (b - a) / (1 - inner)))) for a, b in ((inner, tip), (tip, 1.0))]
    mesh, r, theta = block_mesh([(a, b, 0.0, angle, cells, around) for a, b, cells in spans], polar=True)
    tube, fin, outer = r < inner + 1e-12, (theta < 1e-12) & (r < tip), r > 1 - 1e-12
    mean, share = flow(mesh, tube | fin | outer)
    return {
        "mean_velocity": mean,
        "nu_temperature": 2 / angle / unit_sink_difference(mesh, tube | fin, share),
        "nu_flux": 2 * inner / wall_excess(mesh, tube_flux * (tube + fin / 2), share),
    }


def l_shape(case, n):
    mesh, _, _ = block_mesh([(0, 1, 0, 1, n, n), (1, 2, 0, 1, n, n), (0, 1, 1, 2, n, n)])
    walls = mesh.exteriorFaces.value
    mean, share = flow(mesh, walls)
    field, term = fipy.CellVariable(mesh=mesh, value=0.0), fipy.DiffusionTerm()
    field.constrain(0.0, walls)
    term.cacheMatrix()
    term.justResidualVector(field)
    rate = eigsh(-term.matrix.matrix, 1, sparse.diags(share * L_AREA), sigma=0, tol=1e-6)[0][0]
    return {
        "fRe": L_DIAMETER**2 / (2 * mean),
        "nu_T": rate * L_DIAMETER**2 / 4,
        "nu_H1": L_DIAMETER / L_PERIMETER / unit_sink_difference(mesh, walls, share),
        "nu_H2": L_DIAMETER / wall_excess(mesh, walls * 1.0, share),
    }


def sector_entry(case, n):
    """Marched by the second-order backward formula, in n steps up to each station."""
    inner, half, diameter = sector_geometry(case)
    around = round(n * half * (1 + inner) / 2 / (1 - inner))
    mesh, _, theta = block_mesh([(inner, 1.0, 0.0, half, n, around)], polar=True)
    walls = mesh.exteriorFaces.value & (theta > 1e-12)
    mean, share = flow(mesh, walls)
    capacity = share / mesh.cellVolumes * mesh.cellVolumes.sum() / diameter**2
    field, lead, past = (fipy.CellVariable(mesh=mesh, value=1.0) for _ in range(3))
    field.constrain(0.0, walls)
    equation = fipy.ImplicitSourceTerm(lead) - past == fipy.DiffusionTerm()
    stations = case["stations"]
    z = stations[0] * np.linspace(0, 1, n + 1) ** 2
    z = np.concatenate([z, *(np.geomspace(a, b, n + 1)[1:] for a, b in itertools.pairwise(stations))])
    before, bulk, local = field.value.copy(), [], []
    for k, step in enumerate(np.diff(z)):
        ratio, now = step / (z[k] - z[k - 1]) if k else 0.0, field.value.copy()
        lead.value = capacity * (1 + 2 * ratio) / (1 + ratio) / step
        past.value = capacity * ((1 + ratio) * now - ratio**2 / (1 + ratio) * before) / step
        equation.solve(field, solver=fipy.LinearLUSolver(tolerance=1e-9))
        before = now
        if (k + 1) % n == 0:
            bulk.append(share @ field.value)
            local.append(share @ ((past.value - lead.value * field.value) / capacity) / (4 * bulk[-1]))
    return {"fRe": diameter**2 / (2 * mean), "bulk_temperature": bulk, "nu_local": local}
