"""The first terms of θ_b = Σ w_k exp(−r_k Z), which a series' author checks first."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ductref.problems.duct import Duct
from ductref.results.fields import Array
from ductref.results.rows import LEAST_WEIGHT, WEIGHT_AIM, WEIGHT_FLOOR
from ductref.solvers.accuracy.uncertainty import Estimate
from ductref.solvers.sections.conduction import Conduction
from ductref.solvers.sections.krylov import Modes, Space
from ductref.solvers.sections.readings import Readings, accuracies

_MISSING = f"no further mode with a weight of {LEAST_WEIGHT:g} or more was found"
_MOST_ENTRIES = 40_000_000  # of the basis


@dataclass
class DecaySeries:
    """For the meshes of one solve. A mesh can part equal rates, so each gives a few spare terms."""

    case: Duct
    count: int
    groups: Sequence[slice] = ()  # the terms that are one in the limit

    def read(self, conduction: Conduction, slowest: float, gap: float, into: Readings) -> None:
        """The Lanczos space of θ = 1 holds just the modes that have a weight."""
        wanted, size = self.count + 2 + self.count // 4, len(conduction.section.one)
        space = Space(conduction, int(np.clip(_MOST_ENTRIES // size, 3 * wanted + 40, 10 * wanted + 200)))
        loads, accuracy = [space.inlet], min(accuracies(self.case)[0], 1e-7)
        pole = conduction if gap > 0.02 else conduction.shifted(-slowest * (1 - max(wanted * gap, 1e-9)))
        space.extend(loads, [pole] * (wanted + 6))
        terms = self._terms(space.modes(), wanted)
        while True:
            space.extend(loads, [pole] * min(space.room, 4 + space.size // 5))
            modes, (rates, weights, _), grown = space.modes(), terms, len(terms[2][0]) < space.size
            terms = self._terms(modes, wanted)
            changes = np.abs(terms[0] / rates - 1), np.abs(terms[1] - weights)
            last = not (space.room and grown)
            if last or np.nanmax(changes[0], initial=0) <= accuracy:
                # A light mode hides among heavy ones, and shows only in their residuals.
                sizes = _residuals(space, modes, terms[2])
                if last or np.nanmax(sizes) <= 10 * accuracy:
                    break
        (rates, weights, parts), error = terms, into.error + conduction.round_off
        unsettled = np.fmax.accumulate(np.where(sizes > 10 * accuracy, sizes, 0))
        into.value("decay_rates", rates, rates * (error + changes[0] + 10 * unsettled))
        noise = weights * (error + 100 * unsettled) + changes[1] + 1e-14
        into.value("mode_weights", weights, noise)
        # A weight that only the mesh gives falls as h⁴, and its root as everything else does.
        into.value("mode_amplitudes", np.sqrt(weights), noise / np.sqrt(weights))
        shapes, peak = modes.combined(parts), 1 / np.fmax(weights, LEAST_WEIGHT)

        def mode_shapes() -> tuple[Array, None, Array]:
            groups = self.groups or [slice(k, k + 1) for k in range(self.count)]
            rows = [shapes[group].sum(axis=0) / np.nansum([*weights[group], 1e-300]) for group in groups]
            left = np.nan_to_num(100 * (error + sizes) * np.sqrt(peak))
            return np.array(rows), None, np.array([left[group].sum() for group in groups])

        into.field("mode_shape", mode_shapes, zero_on=conduction)

    def _terms(self, modes: Modes, wanted: int) -> tuple[Array, Array, Array]:
        """Rates, weights, and each term's parts of the modes; NaN where there are too few."""
        rates, weights = np.full((2, wanted), np.nan)
        parts, all_weights = np.zeros((wanted, len(modes.rates))), modes.amplitudes**2
        excited = np.flatnonzero(all_weights > 1e-4 * LEAST_WEIGHT)
        groups = (excited[group] for group in _equal(modes.rates[excited], self.case.tolerance))
        # A mesh can take some weight from a mode that just counts, so the limit decides.
        heavy = (group for group in groups if all_weights[group].sum() >= LEAST_WEIGHT / 3)
        for k, group in enumerate(itertools.islice(heavy, wanted)):
            weights[k], parts[k, group] = all_weights[group].sum(), modes.amplitudes[group]
            rates[k] = np.average(modes.rates[group], weights=all_weights[group])
        return rates, weights, parts

    def quantities(self, found: Mapping[str, Estimate]) -> dict[str, Estimate]:
        rates, weights = found["decay_rates"], found["mode_weights"]
        size, bar = np.abs(found["mode_amplitudes"].value), found["mode_amplitudes"].uncertainty
        least, most = np.maximum(size - bar, 0) ** 2, (size + bar) ** 2
        groups = [g for g in _equal(rates.value, self.case.tolerance) if not most[g].sum() < LEAST_WEIGHT]
        if rates.uncertainty.any():  # else these are one mesh's own values
            self.groups = [*groups, *[slice(0, 0)] * self.count][: self.count]
        terms = np.full((4, len(rates.value)), np.nan)
        for k, group in enumerate(groups):
            shares, own = np.abs(weights.value[group]), rates.value[group]
            terms[:2, k] = shares @ own / shares.sum(), rates.uncertainty[group].max()
            terms[2:, k] = weights.value[group].sum(), weights.uncertainty[group].sum()
        terms = _allowing_for(terms, [least[group].sum() < LEAST_WEIGHT for group in groups])[:, : self.count]
        return {
            "decay_rates": Estimate(terms[0], terms[1], _MISSING),
            "mode_weights": Estimate(
                terms[2], terms[3], _MISSING, WEIGHT_FLOOR * self.case.tolerance, WEIGHT_AIM
            ),
        }


def _allowing_for(terms: Array, doubtful: Sequence[bool]) -> Array:
    """Rows of values and their bars, in turn. If a doubtful term does not count, each later one moves up."""
    wide = terms.copy()
    for k, doubts in enumerate(np.cumsum(doubtful)):
        others = terms[:, k : k + doubts + 1]
        wide[1::2, k] = np.fmax.reduce(np.abs(others[::2] - terms[::2, [k]]) + others[1::2], axis=1)
    return wide


def _residuals(space: Space, modes: Modes, parts: Array) -> Array:
    """Of each term: those of its modes, by their parts."""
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
