"""Meshes refined where a viscosity law changes sharply, as at the edge of a plug, by trial solves."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ductref.errors import SolverError
from ductref.meshes.orthogonal.blocks import Blocks
from ductref.meshes.orthogonal.grading import Focus
from ductref.meshes.triangles.bisection import refined
from ductref.meshes.triangles.triangulation import Triangulation
from ductref.problems.duct import Duct
from ductref.results.fields import Array
from ductref.solvers.discrete.section import Section
from ductref.solvers.engines.duct.flow import driven_flow, momentum_of, without_free_sides
from ductref.solvers.physics.balance import Balance

_SHARP = 1.5  # the change of ln μ within a cell
_PLASTIC = 0.1  # a flow index, under which the stress is all but a yield stress
_MOST_ADDED, _MOST_ROUNDS = 600, 8


class Trial(NamedTuple):
    """A flow at θ = 0. The arrays are shaped (cells, points)."""

    log_viscosity: Array
    flow_index: Array  # d ln(stress)/d ln(shear)
    friction: float


def tried(case: Duct, section: Section) -> Trial:
    balance = Balance(momentum_of(case, without_free_sides(case, section)))
    flow = driven_flow(case.model_copy(update={"tolerance": 1e-3}), balance, [], coupled=False)
    assert flow.driven
    viscosity, index = balance.viscosity(*balance.local(flow.driven[1], None)[1:])
    return Trial(np.log(viscosity), index, flow.friction)


def needs_trials(case: Duct) -> bool:
    return case.law_names == {"shear"} and not case.marches


def triangles_for_law(
    case: Duct, mesh: Triangulation, section_of: Callable[[Triangulation], Section]
) -> tuple[Triangulation, float]:
    """And the relative error of the flow that higher orders may not lessen.

    A polynomial that is flat in a part of its cell is flat in all of it. So the cells at the edge of a plug
    lock, the orders agree on a wrong flow, and only the steps between meshes tell of it.
    """
    most, frictions, locks = len(mesh.triangles) + _MOST_ADDED, list[float](), False
    with suppress(SolverError):  # a cut can fold a cell on a curved wall; the mesh before it then stays
        finer = mesh
        for _ in range(_MOST_ROUNDS if needs_trials(case) else 0):
            section = section_of(finer)
            trial, mesh = tried(case, section), finer
            sharp = np.ptp(trial.log_viscosity, axis=1) > _SHARP
            areas = section.fluid_cells.weights.sum(axis=1)
            frictions.append(trial.friction)
            locks = bool((trial.flow_index[sharp] < _PLASTIC).any())
            chosen = np.zeros(len(mesh.triangles), dtype=bool)
            chosen[~mesh.in_solid] = sharp & (areas > 3 * case.tolerance * areas.sum())
            if not chosen.any() or len((finer := refined(mesh, chosen)).triangles) > most:
                break
    if not locks or len(frictions) < 2:
        return mesh, 0.0
    steps = np.abs(np.diff(frictions[-4:]))[::-1] / max(abs(frictions[-1]), 1.0)
    # The error goes as the cube of those cells' width, and each round halves their area.
    return mesh, float(np.max(steps / 2.0 ** (1.5 * np.arange(len(steps)))))


def blocks_for_law(case: Duct, blocks: Blocks, section_of: Callable[[Blocks, int], Section]) -> Blocks:
    """With one coordinate, the edges of a plug are lines of the mesh."""
    if not (needs_trials(case) and case.has_one_coordinate):
        return blocks
    along, multiplier = int(blocks.chart is None), 16
    for _ in range(2):
        axes = list(blocks.axes)
        nodes = [axis.nodes(multiplier) for axis in axes]
        section = section_of(blocks, multiplier)
        cells = section.fluid_cells
        profile = np.bincount(cells.unknowns[:, 0], tried(case, section).log_viscosity[:, 0]) / 4
        profile = profile.reshape(len(nodes[0]) - 1, -1).mean(axis=1 - along)
        steps, widths = np.abs(np.diff(profile)), np.convolve(np.diff(nodes[along]), [0.5, 0.5], "valid")
        peaks = np.flatnonzero(
            (steps > _SHARP / 8) & (steps >= np.maximum(np.roll(steps, 1), np.roll(steps, -1)))
        )
        foci = [
            Focus(nodes[along][k + 1], widths[k] / steps[k], 1, 0.8)
            for k in peaks[:4]
            if nodes[along][k + 1] > -10
        ]
        axes[along] = replace(axes[along], foci=(*axes[along].foci, *foci))
        blocks = replace(blocks, axes=(axes[0], axes[1]))
    return blocks
