"""The temperature of wall and wick, as a field and as a profile, from its rise over the vapour's."""

from dataclasses import replace
from typing import cast

import numpy as np

from ductref.meshes.heat_pipe import PipeMeshes, slight_kink
from ductref.meshes.pipe import PipeMesh
from ductref.problems.heat_pipe.device import Device
from ductref.results.fields import Array, Fields
from ductref.results.result import Quantity, Solution
from ductref.solvers.accuracy.refinement import Samples

_REACH = 0.25  # of a cell: about the distance at which a grid cuts off a logarithm


def outer_wall(device: Device, mesh: PipeMesh, rise: Array, noise: Array, stations: Array) -> Samples:
    """Where the flux jumps the slope is infinite, and a spline misses part of the next cell's step."""
    x, outside, missed = mesh.blocks.x, rise[:, 0], noise.copy()
    for k in np.searchsorted(x, [device.shape.evaporator_end, device.shape.condenser_start]):
        missed[k] += np.abs(np.diff(outside[k - 1 : k + 2])).max() / 4
    unseen = np.interp(stations, x, missed) + _beside_jumps(device, mesh, rise, stations)
    return Samples(
        "x", stations, mesh.along(outside, stations), mesh.singular_on(-1, stations), unseen=unseen
    )


def _beside_jumps(device: Device, mesh: PipeMesh, rise: Array, x: Array) -> Array:
    """The outer wall goes as s ln s at a distance s from a jump of its flux, but the mesh's as s ln reach.

    That shows where a step of the wick draws the nodes along the pipe far closer than the first cell is deep.
    """
    reach = _REACH * abs(mesh.across[0, 1] - mesh.across[0, 0])
    jumps = [device.shape.evaporator_end, device.shape.condenser_start]
    near = np.clip(np.abs(np.subtract.outer(x, jumps)).min(axis=1) / reach, 1e-300, 1.0)
    return _REACH * np.ptp(rise[:, 0] - rise[:, 1]) / np.pi * -near * np.log(near)


def at_slight_kinks(device: Device, mesh: PipeMesh, rise: Array) -> Array:
    """By column of nodes, what the meshes miss beside a kink that they are not graded toward."""
    missed, slight = np.zeros(len(rise)), slight_kink(device.case.field_tolerance is not None)
    for x, _, kink in device.shape.kinks:
        if abs(kink) <= slight:
            column = np.searchsorted(mesh.blocks.x, x)
            missed[column] = abs(kink) / 5 * np.abs(rise[column]).max()
    return missed


def field(device: Device, mesh: PipeMesh, rise: Array, noise: Array) -> Fields:
    inside = np.isin(np.arange(rise.size), mesh.blocks.quads[mesh.inside.ravel()])
    found = mesh.blocks.fields({"temperature": np.where(inside, rise.ravel(), np.nan)})
    errors = np.repeat(noise[:, None], rise.shape[1], axis=1)
    errors[:, 0] += _beside_jumps(device, mesh, rise, mesh.blocks.x)
    return replace(found, errors={"temperature": errors.ravel()})


def in_kelvin(rises: Solution, device: Device, solid: PipeMeshes) -> Solution:
    """It is the rise over the vapour's temperature that is refined, and held to `field_tolerance`."""
    vapour, wall = device.temperature, rises.profiles["wall_temperature"]
    kelvin = Quantity.of(
        np.array(wall.value, float) + vapour, np.array(wall.uncertainty, float) + 1e-15 * vapour
    )
    return rises.but(
        profiles={
            **rises.profiles,
            "wall_temperature": replace(wall, value=kelvin.value, uncertainty=kelvin.uncertainty),
        },
        fields=lambda: solid.in_place(cast(Fields, rises.fields), device.shape.radius, vapour),
    )
