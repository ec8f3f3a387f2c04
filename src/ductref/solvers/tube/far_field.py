"""How the fields decay downstream, which places the far end and shapes the mesh and the scheme."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from ductref.errors import SolverError
from ductref.meshes.orthogonal.blocks import Blocks
from ductref.meshes.orthogonal.grading import Focus
from ductref.meshes.tube import DECAY, axial_section, radial_axis
from ductref.problems.tube import LEAST_BULK, Tube
from ductref.results.fields import Array
from ductref.solvers.tube.rings import Rings, rings

_PILOT = 4  # the multiplier of the rings that the modes are found on
_SEALED = "the tube loses too little heat or radiation to tell from round-off"


@dataclass(frozen=True)
class Envelope:
    """Σ share × exp(−rate × X). A field over its envelope varies slowly, however small the field is."""

    rates: tuple[float, ...]
    shares: tuple[float, ...] = (1.0,)

    def _terms(self, x: Array) -> Array:
        return np.array(self.shares) * np.exp(-np.multiply.outer(x, self.rates))

    def __call__(self, x: Array) -> Array:
        return self._terms(x).sum(axis=-1)

    def fall(self, x: Array) -> Array:
        return self._terms(x) @ self.rates

    def means(self, nodes: Array) -> Array:
        drop = np.multiply.outer(np.diff(nodes), self.rates)
        return (self._terms(nodes[:-1]) * -np.expm1(-drop) / drop).sum(axis=-1)

    def reaches(self, level: float) -> float:
        return max(
            math.log(share / level) / rate for rate, share in zip(self.rates, self.shares, strict=True)
        )


@dataclass(frozen=True)
class Plan:
    family: Blocks
    temperature: Envelope
    radiation: Envelope
    start: float  # the meshes resolve the tube from here
    reach: float  # to here: the last station, or where θ_b is far below its floor
    cut: float  # bounds the relative effect of the far end, up to `reach`

    def fitted(self, case: Tube, section: Rings) -> "Plan":
        """With the rates of these very rings, which leaves no error along X far downstream."""
        far = _modes(case, section, 4.0)
        rates = (far.slowest, far.second)[: len(self.temperature.rates)]
        return replace(
            self, temperature=replace(self.temperature, rates=rates), radiation=Envelope(rates[:1])
        )


@dataclass(frozen=True)
class _Modes:
    slowest: float
    second: float
    upstream: float  # the slowest decay against the flow
    heat: float  # θ_b of the slowest mode, over its radiation


def plan(case: Tube) -> Plan:
    section = rings(case, radial_axis(case).nodes(_PILOT))
    far = _modes(case, section, 4.0)
    near = _modes(case, section, 4 * (1 + case.excess) ** 3) if case.radiates else far
    radiation = temperature = Envelope((far.slowest,))
    foci: tuple[Focus, ...] = ()
    fastest = max(far.slowest, near.slowest)
    if far.heat < 0.1:
        # A thin medium pipes radiation far down the tube. θ falls at its own rate until it meets that tail.
        share = max(far.heat, 1e-40)
        temperature = Envelope((far.slowest, far.second), (share, 1 - share))
        width = 1 / max(far.second - far.slowest, 1e-3 * far.second)
        foci = (Focus(-math.log(share) * width, 3 * width),)
        fastest = max(fastest, far.second)

    reach = min(max(case.stations), temperature.reaches(1e-3 * LEAST_BULK * case.tolerance))
    start = min(*case.stations, 0.3 / fastest, 2 / far.second)
    # What the far end disturbs dies away upstream, while the solution itself grows.
    fading = min(far.slowest, near.slowest) + min(far.upstream, near.upstream)
    cut = 1e-4 * case.tolerance
    # The scheme too carries a little upstream, for a few cells: leave two or three of the coarsest.
    end = reach + max(min(4 * reach, 2 * DECAY / far.slowest), -math.log(cut) / fading)
    family = axial_section(case, start, end, 1 / far.slowest, foci)
    return Plan(family, temperature, radiation, start, reach, math.exp(-fading * (end - reach)))


def _modes(case: Tube, section: Rings, slope: float) -> _Modes:
    """Solutions ∝ exp(−λX) with Θ⁴ linearised to `slope`: K x = λ U x + λ² A x, all symmetric."""
    count = len(section.area)
    # The unknowns are the first ring's value and the others' excess over it, so that the loss through
    # a nearly insulated wall is not rounded away.
    spread = np.eye(count)
    spread[:, 0] = 1
    root = np.sqrt(section.area)[:, None] * spread

    def stiffness(biot: float) -> Array:
        matrix = section.stiffness.toarray()
        matrix[0] = matrix[:, 0] = 0
        matrix[0, 0] = section.wall_conductance(biot)
        return 4 * matrix

    k, u, a = stiffness(case.biot), root.T * section.velocity @ root, root / case.peclet
    if case.radiates:
        # G is in units of the Θ⁴ that it balances, times `scale`.
        scale = math.sqrt(slope * case.radiative_conduction)
        exchange = math.sqrt(case.extinction) * np.hstack([scale * root, -root])
        k = linalg.block_diag(k, stiffness(case.wall_marshak)) + exchange.T @ exchange
        u, a = linalg.block_diag(u, 0 * u), linalg.block_diag(a, a)
    try:
        lengths, shapes = linalg.eigh(np.block([[u, a.T], [a, 0 * a]]), linalg.block_diag(k, np.eye(len(k))))
    except (linalg.LinAlgError, ValueError):
        raise SolverError(_SEALED) from None
    if not lengths[-1] < 1e30:
        raise SolverError(_SEALED)
    heat = math.inf
    if case.radiates:
        theta, radiation = shapes[: 2 * count, -1].reshape(2, count) @ spread.T @ section.area
        # The inlet lets in only this part of its own radiation.
        admitted = case.inlet_marshak / (case.inlet_marshak + case.axial_conduction / lengths[-1] or 1.0)
        heat = abs(theta * scale / radiation) * admitted if case.axial_conduction else math.inf
    tiny = 1e-15 * lengths[-1]
    return _Modes(1 / lengths[-1], 1 / max(lengths[-2], tiny), 1 / max(-lengths[0], tiny), heat)
