"""Where a triangulation's solutions are singular."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ductref.meshes.triangles.triangulation import Triangulation
from ductref.results.fields import Array, Indices

_SMOOTH = 1e-16  # a strength below this is a straight wall, within round-off


@dataclass(frozen=True)
class Corners:
    """Near each node a solution goes as distance^exponent. A node may appear once for each field."""

    nodes: Indices
    exponent: Array
    strength: Array  # the square of that term's amplitude, from 0 to 1
    reach: Array  # the node's longest edge, over the width of the duct or of its symmetric part


def find_corners(
    mesh: Triangulation,
    heated: Collection[str],
    entries: Mapping[str, str] | None = None,
    flow_index: float = 1.0,
) -> Corners:
    """Of the velocity, of the temperature under `heated` walls, and of that under each wall's own entry.

    A film or slip acts as a set value beyond its own length and as a flux within it. Both are graded as
    the first, which is the more singular.
    """
    angle, longest = _angles(mesh)
    leaving = {a: edge for (a, _), edge in mesh.boundary.items()}
    arriving = {b: edge for (_, b), edge in mesh.boundary.items()}
    # Between two mirrors all is smooth; two lines of symmetry that meet at another angle are no mirrors.
    turns = np.pi / np.maximum(angle, 1e-300)
    mirrored = np.abs(turns - turns.round()) < 1e-6
    nodes = np.array([a for a in sorted(leaving) if leaving[a].wall or arriving[a].wall or not mirrored[a]])
    angle, dry = angle[nodes], np.array([leaving[a].dry for a in nodes])

    def singularity(conditions: Mapping[Any, Hashable]) -> tuple[Array, Array]:
        """A side with no condition is a mirror, which doubles the angle."""
        pairs = [{conditions.get(side[a].wall) for side in (arriving, leaving)} for a in nodes]
        exponent = np.pi / angle / [len(pair) for pair in pairs]
        # Two conditions need not agree at their corner, and the heat there must be shared between them.
        return exponent, np.where([len(pair - {None}) == 2 for pair in pairs], 1.0, _strength(exponent))

    exponent, strength = singularity(dict.fromkeys(mesh.wetted, "zero"))
    if flow_index != 1:  # by the energy near the corner, which is what integrals feel
        exponent = np.where(exponent < 1, 0.9 * exponent, np.minimum(exponent, 1.5 + 0.5 / flow_index))
    found = [(exponent, strength * ~dry), singularity(dict.fromkeys(heated, "heated"))]
    if entries:
        exponent, strength = singularity(entries)
        # A wall's peak can lie in a convex corner, and errs there as the root of an integral's error.
        found.append((np.where(exponent > 1, np.maximum(exponent / 2, 1), exponent), strength))
    if mesh.conductivity is not None:
        # Between two materials, the exponent lies above that of the wider one alone.
        wider = np.pi / np.maximum(angle, 2 * np.pi - angle)
        contrast = ((mesh.conductivity - 1) / (mesh.conductivity + 1)) ** 2
        between = np.isin(nodes, mesh.triangles[mesh.in_solid]) & ~dry
        found[1:] = [(exponent, strength * ~between) for exponent, strength in found[1:]]
        found.append((wider, max(contrast, 1e-3) * _strength(wider) * between))

    exponent, strength = (np.concatenate(part) for part in zip(*found, strict=True))
    diameter = min(mesh.hydraulic_diameter(), np.sqrt(mesh.area()))
    nodes, singular = np.tile(nodes, len(found)), strength > _SMOOTH
    return Corners(
        nodes[singular], exponent[singular], strength[singular], longest[nodes[singular]] / diameter
    )


def _strength(exponent: Array) -> Array:
    """The exponent 1 is a linear function: the singular part fades as a corner flattens."""
    return np.where(np.abs(exponent - 1) < 0.5, np.sin(np.pi * exponent) ** 2, 1.0)


def _angles(mesh: Triangulation) -> tuple[Array, Array]:
    """At each node, the angle of the fluid (or else the solid) between its tangents; its longest edge."""
    z = mesh.points @ np.array([1, 1j])
    corners = z[mesh.triangles]
    ahead, behind = np.roll(corners, -1, axis=1) - corners, np.roll(corners, 1, axis=1) - corners
    counted = ~mesh.in_solid[:, None] | ~np.isin(mesh.triangles, mesh.triangles[~mesh.in_solid])
    angle = np.bincount(mesh.triangles.ravel(), (np.angle(behind / ahead) * counted).ravel())
    longest = np.zeros(len(z))
    np.maximum.at(longest, mesh.triangles.ravel(), np.maximum(np.abs(ahead), np.abs(behind)).ravel())
    for (a, b), edge in mesh.boundary.items():
        if edge.curve is not None:
            near = 1e-5
            x = edge.at(np.array([0, near, 2 * near, 1 - 2 * near, 1 - near, 1])) @ np.array([1, 1j])
            angle[a] -= np.angle((4 * x[1] - x[2] - 3 * x[0]) / (z[b] - z[a]))
            angle[b] += np.angle((3 * x[5] - 4 * x[4] + x[3]) / (z[b] - z[a]))
    return angle.astype(float), longest
