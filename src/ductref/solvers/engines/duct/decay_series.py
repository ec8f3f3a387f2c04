"""The first terms of θ_b = Σ w_k exp(−r_k Z), which a series' author checks first; and those of each wall."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ductref.problems.duct import Duct
from ductref.results.budget import Budget
from ductref.results.fields import UNKNOWN, Array
from ductref.results.rows import LEAST_WEIGHT, WEIGHT_AIM, WEIGHT_FLOOR
from ductref.solvers.accuracy.uncertainty import Estimate
from ductref.solvers.analyses.evolve import Evolution
from ductref.solvers.analyses.junctions import Inlet
from ductref.solvers.analyses.krylov import Modes, Space
from ductref.solvers.analyses.paths import Path, Stretch
from ductref.solvers.engines.duct.readings import Readings
from ductref.solvers.engines.duct.stretches import Stretches
from ductref.solvers.engines.duct.wall_means import WallMeans
from ductref.solvers.physics.conduction import Conduction

_MISSING = f"no further mode with a weight of {LEAST_WEIGHT:g} or more was found"
_MOST_ENTRIES = 40_000_000  # of the basis


class _Terms(NamedTuple):
    """NaN where there are too few."""

    rates: Array
    weights: Array  # (means, terms)
    parts: Array  # (terms, modes)
    ends: Array  # (2, terms): the least and greatest rates that count in each, over its own
    modes: Modes


@dataclass
class DecaySeries:
    """For the meshes of one solve. A mesh can part equal rates, so each gives a few spare terms."""

    case: Duct
    count: int
    groups: Sequence[slice] = ()  # the terms that are one in the limit
    unresolved: np.ndarray | bool = False  # such a term can be another mode on each mesh, so it has no shape

    @property
    def _same_rate(self) -> float:
        return self.case.goal.effort.same_rate or self.case.tolerance

    @property
    def _wanted(self) -> int:
        return self.count + 2 + self.count // 4

    def _room(self, unknowns: int) -> int:
        return int(np.clip(_MOST_ENTRIES // unknowns, 3 * self._wanted + 40, 10 * self._wanted + 200))

    def read(self, conduction: Conduction, slowest: float, gap: float, into: Readings) -> None:
        """With the heated walls at one temperature. The space of θ = 1 holds just the modes that count."""
        space = Space(conduction, self._room(len(conduction.one)))
        evolution = Evolution([Stretch(conduction)], Inlet(conduction.one), (space, [space.inlet]))
        pole = (
            conduction if gap > 0.02 else conduction.shifted(-slowest * (1 - max(self._wanted * gap, 1e-9)))
        )
        evolution.poles = [[pole]]
        terms, sizes = self._read(evolution, lambda path: {"mode_weights": path.modes.amplitudes}, into)
        shapes, weights = terms.modes.combined(terms.parts), terms.weights[0]
        left = np.nan_to_num(
            100 * (into.error.total + conduction.round_off + sizes) / np.sqrt(np.fmax(weights, LEAST_WEIGHT))
        )

        def mode_shapes() -> tuple[Array, None, Array]:
            groups = self.groups or [slice(k, k + 1) for k in range(self.count)]
            rows = [shapes[group].sum(axis=0) / np.nansum([*weights[group], 1e-300]) for group in groups]
            errors = np.array([left[group].sum() for group in groups])
            return np.array(rows), None, errors + UNKNOWN * self.unresolved

        into.field("mode_shape", mode_shapes, zero_on=conduction)

    def read_with_walls(self, duct: Stretches, into: Readings) -> None:
        reader, conducts = WallMeans(duct.heatings[-1]), duct.heatings[-1].energy.axial is not None

        def means(path: Path) -> dict[str, Array]:
            down = path.modes.downstream
            powers = (-path.modes.rates[:down]) ** np.arange(reader.orders)[:, None, None]
            found = reader.of(powers * path.modes.of(reader.probes)[:, :down])
            own = {f"wall_weights_{name}": found[f"wall_temperature_{name}"] for name in reader.heating.parts}
            return {"mode_weights": found["bulk_temperature"], **own}

        evolution = Evolution(duct.stretches, duct.inlet, most=2 * self._room(len(duct.inlet.field)))
        if conducts:
            evolution.reach(duct.fastest)
        self._read(evolution, means, into)

    def _read(
        self, evolution: Evolution, means: Callable[[Path], Mapping[str, Array]], into: Readings
    ) -> tuple[_Terms, Array]:
        """Gives the terms, and their residuals."""
        space, conducts = evolution.spaces[-1], evolution.stretches[-1].operators.axial is not None
        accuracy = 10 * self.case.goal.in_values if conducts else min(self.case.goal.in_values, 1e-7)
        evolution.lengthen(self._wanted + 6)
        latest = evolution.solve()
        terms = self._terms(latest.paths[-1], means)
        while True:
            earlier, size = terms, space.size
            if conducts:
                evolution.grow(latest, np.zeros(0))
                for k in np.flatnonzero(terms.parts.any(axis=0)).tolist():
                    space.add(space.residual(terms.modes, k)[1])
            evolution.lengthen(0 if conducts else 4 + size // 5)
            latest = evolution.solve()
            terms = self._terms(latest.paths[-1], means)
            changes = np.abs(terms.rates / earlier.rates - 1), np.abs(terms.weights - earlier.weights)
            last = not (space.room and size < space.size)
            if last or (
                np.nanmax(changes[0], initial=0) <= accuracy
                and not (conducts and (changes[1] > accuracy * (0.01 + np.abs(terms.weights))).any())
            ):
                # A light mode hides among heavy ones, and shows only in their residuals.
                sizes = _residuals(space, terms)
                if last or np.nanmax(sizes) <= 10 * accuracy:
                    break
        error = into.error + Budget(round_off=space.operators.round_off)
        unsettled = np.fmax.accumulate(np.where(sizes > 10 * accuracy, sizes, 0))
        into.value(
            "decay_rates", terms.rates, (error + Budget(iteration=changes[0] + 10 * unsettled)) * terms.rates
        )
        heaviest, unseen = np.abs(terms.weights).max(axis=0), []
        for name, weights, change in zip(means(latest.paths[-1]), terms.weights, changes[1], strict=True):
            # A term that has not settled may stand in the place of a far heavier one.
            left = 100 * unsettled * np.nanmax(heaviest, initial=0.0) + change * (1 + 4 * conducts)
            unseen.append(error * heaviest + Budget(iteration=left, round_off=1e-14))
            into.value(name, weights, unseen[-1])
        # A weight that only the mesh gives falls as h⁴, and its root as everything else does.
        into.value("mode_amplitudes", np.sqrt(heaviest), sum(unseen, Budget()) * heaviest**-0.5)
        into.value("mode_ends", terms.ends, Budget())
        return terms, sizes

    def _terms(self, path: Path, means: Callable[[Path], Mapping[str, Array]]) -> _Terms:
        modes, transient = path.modes, path.transient
        each = np.array(list(means(path).values())) * transient
        rates, weights = np.full(self._wanted, np.nan), np.full((len(each), self._wanted), np.nan)
        parts, heaviness = np.zeros((self._wanted, len(modes.rates))), np.abs(each).max(axis=0)
        ends = np.array([rates, rates])
        excited = np.flatnonzero(heaviness > 1e-4 * LEAST_WEIGHT)
        groups = (excited[group] for group in _equal(modes.rates[excited], self._same_rate))
        # A mesh can take some weight from a mode that just counts, so the limit decides.
        heavy = (group for group in groups if np.abs(each[:, group].sum(axis=1)).max() >= LEAST_WEIGHT / 3)
        for k, group in enumerate(itertools.islice(heavy, self._wanted)):
            weights[:, k], parts[k, group] = each[:, group].sum(axis=1), transient[group]
            rates[k] = np.average(modes.rates[group], weights=heaviness[group])
            counted = group[heaviness[group] >= min(LEAST_WEIGHT / 3, heaviness[group].max())]
            ends[:, k] = modes.rates[counted[[0, -1]]] / rates[k]
        return _Terms(rates, weights, parts, ends, modes)

    def quantities(self, found: Mapping[str, Estimate]) -> dict[str, Estimate]:
        rates, names = (
            found["decay_rates"],
            [name for name in found if name == "mode_weights" or name.startswith("wall_weights_")],
        )
        size, bar = np.abs(found["mode_amplitudes"].value), found["mode_amplitudes"].uncertainty
        least, most = np.maximum(size - bar, 0) ** 2, (size + bar) ** 2
        runs = _equal(rates.value * found["mode_ends"].value[0], self._same_rate)
        groups = [run for run in runs if not most[run].sum() < LEAST_WEIGHT]
        if rates.uncertainty.any():  # else these are one mesh's own values
            self.groups = [*groups, *[slice(0, 0)] * self.count][: self.count]
        terms = np.full((2 + 2 * len(names), len(rates.value) + 1), np.nan)
        for k, group in enumerate(groups):
            shares = size[group] ** 2
            terms[:2, k] = shares @ rates.value[group] / shares.sum(), rates.uncertainty[group].max()
            terms[2:, k] = [
                own[group].sum() for name in names for own in (found[name].value, found[name].uncertainty)
            ]
        for k, group in enumerate(groups if rates.uncertainty.any() else ()):
            if _may_regroup(group, rates, found["mode_ends"], self._same_rate):
                terms[1::2, k : len(groups)] = np.inf
        if np.isfinite(rates.value[-1]):  # the spare terms ran out, so the next could be anything
            terms[::2, len(groups) :], terms[1::2, len(groups) :] = 0.0, np.inf
        own_bars = terms[1, : self.count]
        terms = _allowing_for(terms, [least[group].sum() < LEAST_WEIGHT for group in groups])[:, : self.count]
        if rates.uncertainty.any():
            self.unresolved = np.isinf(terms[1]) | (terms[1] > own_bars)
        reason = None if np.isinf(terms[1]).any() else _MISSING
        firsts = [*(group.start for group in groups), *[0] * self.count][: self.count]
        derived = {
            name: replace(found[name][firsts], value=value, reason=reason).widened_to(bar)
            for name, value, bar in zip(["decay_rates", *names], terms[::2], terms[1::2], strict=True)
        }
        floor = WEIGHT_FLOOR * self.case.tolerance
        return derived | {name: replace(derived[name], floor=floor, aim=WEIGHT_AIM) for name in names}


def _may_regroup(run: slice, rates: Estimate, ends: Estimate, tolerance: float) -> bool:
    """Whether a rate may lie on either side of the run's limit: a mesh joins rates, and parts them."""
    first = run.start
    reach = 1 - rates.value[first] * ends.value[0, first] / (rates.value * ends.value)
    # Rates that are held to the tolerance cannot be much nearer than they seem.
    shares = np.fmin(rates.uncertainty / rates.value, tolerance)
    doubt = (shares + shares[first]) * (np.arange(len(shares)) != first)
    last = reach[1] + doubt + ends.uncertainty[1] + ends.uncertainty[0, first]
    return bool((last[run] > tolerance).any() or ((reach[0] - doubt)[run.stop :] < tolerance).any())


def _allowing_for(terms: Array, doubtful: Sequence[bool]) -> Array:
    """Rows of values and their bars, in turn. If a doubtful term does not count, each later one moves up."""
    wide, sure = terms.copy(), np.flatnonzero(np.logical_not(doubtful))
    for k in range(len(doubtful)):
        others = terms[:, k : sure[k] + 1 if k < len(sure) else None]
        wide[1::2, k] = np.fmax.reduce(np.abs(others[::2] - terms[::2, [k]]) + others[1::2], axis=1)
    return wide


def _residuals(space: Space, terms: _Terms) -> Array:
    """Of each term: those of its modes, by their parts."""
    modes, parts = terms.modes, terms.parts
    sizes = np.zeros(len(modes.rates))
    for k in np.flatnonzero(parts.any(axis=0)).tolist():
        sizes[k] = space.residual(modes, k)[2]
    return np.abs(parts) @ sizes / np.maximum(np.linalg.norm(parts, axis=1), 1e-300)


def _equal(rates: Array, tolerance: float) -> list[slice]:
    """Runs of rates within the tolerance of their first."""
    starts: list[int] = []
    for k, rate in enumerate(rates):
        if not starts or not abs(rate - rates[starts[-1]]) <= tolerance * rate:
            starts.append(k)
    return [slice(*ends) for ends in itertools.pairwise([*starts, len(rates)])]
