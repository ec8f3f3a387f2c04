"""The cross-sections on which ductref and its peers are timed, and the peers' graded nodes."""

import math

import numpy as np

FIN = {"problem": "finned-annulus", "radius_ratio": 0.5, "fin_height": 0.55, "fins": 8}
MANY_FINS = {"problem": "finned-annulus", "radius_ratio": 0.2, "fin_height": 0.85, "fins": 32}
SECTOR = {
    "problem": "duct",
    "shape": "annular-sector",
    "radius_ratio": 0.5,
    "angle": 90,
    "stations": [0.001, 0.01, 0.1],
}
L_SHAPE = {
    "problem": "duct",
    "shape": "polygon",
    "vertices": [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]],
}
L_AREA, L_PERIMETER = 3.0, 8.0
L_DIAMETER = 4 * L_AREA / L_PERIMETER


def fin_geometry(case):
    """The radii of the tube and the tip, the half-sector's angle, and the tube's flux (a fin's is half)."""
    inner = case["radius_ratio"]
    tip = inner + case["fin_height"] * (1 - inner)
    return inner, tip, math.pi / case["fins"], 1 / (1 + case["fins"] * (tip - inner) / (2 * math.pi * inner))


def sector_geometry(case):
    """The inner radius, half the opening, and the hydraulic diameter."""
    inner, half = case["radius_ratio"], math.radians(case["angle"] / 2)
    return inner, half, 2 * half * (1 - inner**2) / (half * (1 + inner) + 1 - inner)


def graded(start, end, cells, power):
    """Nodes that crowd toward `start`. One mapping serves every mesh, as a Richardson step needs."""
    return start + (end - start) * np.linspace(0, 1, cells + 1) ** power


def joined(down, up):
    """Two rows of nodes that leave one point in opposite directions, as one rising row."""
    return np.concatenate([down[::-1], up[1:]])
