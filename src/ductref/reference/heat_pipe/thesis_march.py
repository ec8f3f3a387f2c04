"""Model M2 as its program computed it (Murcia, 1982, equations 4.102 to 4.124 and appendix A.1).

The grid has 29 steps of 10 intervals. Vapour enters through a porous end cap and along 14 steps, and leaves
along 15.
"""

import numpy as np
from scipy.integrate import cumulative_trapezoid

from ductref.problems.heat_pipe.vapour import HeatPipeVapour
from ductref.results.result import Quantity, Solution

_BLOWING, _SUCKING, _INTERVALS = 14, 15, 10
_COARSE = "one coarse grid, so no uncertainty is claimed"


def thesis_march(case: HeatPipeVapour) -> Solution:
    dx, dr, viscosity = case.length / (_BLOWING + _SUCKING), 1 / _INTERVALS, 1 / case.radial_reynolds
    r = np.arange(_INTERVALS + 1) * dr
    weights = np.concatenate([[dr / 4, 3 * dr / 4], r[2:-1], [0]])
    inner, diffusion = np.arange(1, _INTERVALS), viscosity / dr**2
    u, v, drop = np.append(np.ones(_INTERVALS), 0), np.zeros_like(r), 0.0
    for wall_speed in [-1] * _BLOWING + [1] * _SUCKING:
        # Coefficients lag a step. The wall's row holds the flow, and its column the fall of pressure.
        matrix = np.diag(u / dx + 2 * diffusion)
        drift = (v[inner] - viscosity / r[inner]) / (2 * dr)
        matrix[inner, inner - 1], matrix[inner, inner + 1] = -drift - diffusion, drift - diffusion
        matrix[0, :2] = u[0] / dx + 4 * diffusion, -4 * diffusion
        matrix[:, -1], matrix[-1] = -1 / dx, weights
        *moving, fall = np.linalg.solve(
            matrix, np.append(u[:-1] ** 2 / dx, weights @ u - wall_speed * dx / dr)
        )
        u_x = (np.append(moving, 0) - u) / dx
        outflow = -cumulative_trapezoid(r * u_x, r) + dr**2 * (u_x[1] - u_x[0]) / 4
        u, v, drop = np.append(moving, 0), np.append(0, outflow / r[1:]), drop + fall
    quantities = {
        "pressure_drop": Quantity.of(drop / case.evaporator**2, None, _COARSE),
        "reversal": Quantity(None, None, "the thesis' grid does not resolve it"),
    }
    note = "This repeats the thesis' computation, with its errors of grid and of mass balance."
    return Solution(quantities=quantities, converged=True, notes=(note,))
