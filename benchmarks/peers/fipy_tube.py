"""The radiating tube in stock FiPy, on quadrilaterals graded toward the inlet and the wall.

A planar mesh with coefficients weighted by ζ stands for the axisymmetric one. Θ and G are one coupled
system, with Θ⁴ linearised on each sweep. Every term is of second order.
"""

import numpy as np
from scipy.interpolate import CubicSpline

from .cases import graded
from .fipy_sections import fipy, tensor_mesh

CASE = {
    "problem": "tube",
    "peclet": 10.0,
    "optical_thickness": 1.0,
    "conduction_radiation": 0.1,
    "temperature_ratio": 0.5,
    "stations": [0.005, 0.02, 0.1],
}
END = 0.4  # in X: the outlet then moves no value by 1e-5


def solve(rings, power):
    pe, tau, planck = CASE["peclet"], CASE["optical_thickness"], CASE["conduction_radiation"]
    inlet_temperature, columns = CASE["temperature_ratio"], 2 * rings
    length = 2 * pe * END  # x = 2 Pe X is in radii, which makes the Laplacian isotropic
    radii = graded(1, 0, rings, power)[::-1]
    mesh, face_x, face_r = tensor_mesh(graded(0, length, columns, power + 1), radii)
    inlet, outlet, wall = face_x == 0, face_x == length, face_r == 1
    r, radius, half = mesh.y, mesh.faceCenters[1], (1 - radii[-2]) / 2
    flow = fipy.FaceVariable(mesh=mesh, rank=1, value=[pe * face_r * (1 - face_r**2), 0 * face_r])

    theta = fipy.CellVariable(mesh=mesh, value=1.0)
    theta.constrain(inlet_temperature, inlet)
    theta.constrain(1.0, wall)
    incident = fipy.CellVariable(mesh=mesh, value=1.0)
    # Marshak's conditions: half a cell in series with the black surface.
    marshak = fipy.FaceVariable(mesh=mesh, value=1 / (mesh._cellDistances + 1 / (0.75 * tau)))
    to_wall, to_inlet = ((marshak * radius * side * mesh.faceNormals).divergence for side in (wall, inlet))

    def source(coefficient, unknown):
        return fipy.ImplicitSourceTerm(coefficient, var=unknown)

    absorption, extinction = r * tau**2 / (4 * planck), r * 0.75 * tau**2
    # Diffusion stands on the left: the other way round, FiPy would lag the coupling, and Newton would crawl.
    energy = fipy.DiffusionTerm(radius, var=theta) + source(
        absorption, incident
    ) + absorption * 3 * theta**4 == (
        fipy.CentralDifferenceConvectionTerm(flow, var=theta)
        + source((flow * outlet).divergence + absorption * 4 * theta**3, theta)
    )
    emitted = source(extinction * 4 * theta**3, theta) + to_wall + to_inlet * inlet_temperature**4
    radiation = fipy.DiffusionTerm(radius, var=incident) + emitted == (
        source(extinction + to_wall + to_inlet, incident) + extinction * 3 * theta**4
    )
    both, change = energy & radiation, 1.0
    while change > 3e-3:  # Newton's next change would be its square
        before = theta.value.copy()
        both.sweep(solver=fipy.LinearLUSolver(tolerance=1e-12))
        change = np.abs(theta.value - before).max()

    temperature, light, x, zeta = (f.value.reshape(columns, rings) for f in (theta, incident, mesh.x, r))
    excess = np.average(temperature, axis=1, weights=zeta * (1 - zeta**2) * np.diff(radii)) - 1
    leaving = (light[:, -1] - 1) / (half + 1 / (0.75 * tau))
    along = [excess, 2 * (temperature[:, -1] - 1) / half, 2 * leaving / (3 * planck)]
    excess, conducted, radiated = CubicSpline(x[:, 0], along, axis=1)(2 * pe * np.array(CASE["stations"]))
    return {
        "bulk_temperature": excess / (inlet_temperature - 1),
        "nu_convective": conducted / excess,
        "nu_radiative": radiated / excess,
        "nu_local": (conducted + radiated) / excess,
    }
