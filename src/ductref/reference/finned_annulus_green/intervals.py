"""The intervals into which the gap and the fin are cut. They crowd toward the tip, as its √distance asks."""

import math

import numpy as np

from ductref.results.fields import Array

_TIP_POWER = 4  # with it the error falls as the cube of the number of intervals


def gap_nodes(gap: float, scale: float, count: int) -> Array:
    """Distances from the tip. The singularity reaches as far as `scale`."""
    return _graded(gap, min(scale, gap), count, _TIP_POWER)


def fin_nodes(fin: float, tip_scale: float, root_scale: float, count: int) -> Array:
    """From the root, at −fin, to the tip, at 0; a fin that conducts badly cools fast near its root."""
    half = fin / 2
    root = _graded(half, min(max(root_scale, 1e-4 * fin), half), max(count // 2, 1), 2)
    tip = _graded(half, min(tip_scale, half), max(count // 2, 1), _TIP_POWER)
    return np.concatenate([root[:-1] - fin, -tip[::-1]])


def _graded(length: float, scale: float, count: int, power: int) -> Array:
    """Half of the nodes are even. The others go as a power up to `scale`, and geometrically past it."""
    reach = math.asinh((length / scale) ** (1 / power))
    wanted = np.arange(count + 1) / count
    low, high = np.zeros(count + 1), np.ones(count + 1)
    for _ in range(60):
        t = (low + high) / 2
        nodes = scale * np.sinh(reach * t) ** power
        short = t + nodes / length < 2 * wanted
        low, high = np.where(short, t, low), np.where(short, high, t)
    nodes[0], nodes[-1] = 0, length
    return nodes
