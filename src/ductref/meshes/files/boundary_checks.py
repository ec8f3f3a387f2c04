"""Whether the free sides of some triangles are the walls of a duct."""

import numpy as np

from ductref.meshes.files.user_cells import FaultAt, Nodes, near_pairs, sides
from ductref.results.fields import Indices

_CRACK = 1e-4  # over a side's length: a gap this thin is rounding, not a solid
_MOST_ANGLES = 4_000_000


def check_boundary(nodes: Nodes, triangles: Indices, rim: Indices) -> None:
    """`rim` lists the sides that have no neighbour."""
    edges = sides(triangles)[rim]
    start, end, apex = *nodes[edges].T, nodes[triangles[rim // 3, (rim + 2) % 3]]
    step = end - start
    near, other = near_pairs((start + end) / 2, 1.01 * np.abs(step))
    i, j = np.concatenate([near, other]), np.concatenate([other, near])
    i, j = i[i != j], j[i != j]

    # Side j and the apex over side i, in the frame where side i runs from 0 to 1.
    a, b, top = ((z - start[i]) / step[i] for z in (start[j], end[j], apex[i]))
    margin = _CRACK * np.minimum(1, np.abs(b - a))
    height = a.imag / top.imag
    along = a.real - height.clip(0) * top.real
    hanging = (a.imag > -margin) & (along > margin) & (along + height.clip(0) < 1 - margin)
    if hanging.any():
        raise FaultAt(
            "a hanging node, on the side of another cell, would make a wall", edges[j[hanging][0], 0]
        )

    straddles = (a.imag * b.imag < 0) & (np.minimum(np.abs(a.imag), np.abs(b.imag)) > margin * top.imag)
    meeting = a.real - a.imag * (b - a).real / np.where(straddles, (b - a).imag, 1)
    crossing = straddles & (meeting > margin) & (meeting < 1 - margin)
    doubled = np.abs(a) + np.abs(b - 1) < _CRACK * np.minimum(1, top.imag)
    if (crossing | doubled).any():
        raise FaultAt("cells overlap", edges[j[crossing | doubled][0], 0])

    # One sheet may also lie wholly over another: then the boundary winds twice around its cells.
    for k in range(0, len(rim), 1 + len(rim) ** 2 // _MOST_ANGLES):
        centre = (start[k] + end[k] + apex[k]) / 3
        if np.angle((end - centre) * (start - centre).conj()).sum() > 3 * np.pi:
            raise FaultAt("cells overlap", edges[k, 0])


def check_middles(nodes: Nodes, edges: Indices, middles: Nodes) -> bool:
    """Whether any wall is curved. A parabola doubles back unless its middle is in the central half."""
    start, end = nodes[edges].T
    shift = (middles - start) / (end - start) - 0.5
    if (astray := (np.abs(shift.real) > 0.25 + _CRACK) | (np.abs(shift.imag) > 1)).any():
        raise FaultAt("a second-order node is far from the middle of its side", edges[astray][0, 0])
    return bool(np.abs(shift.imag).max() > 1e-10)
