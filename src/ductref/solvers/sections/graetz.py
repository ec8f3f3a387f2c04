"""Thermal entry with the heated walls at one temperature: θ = Σ amplitude · shape · exp(−rate Z)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from statistics import geometric_mean
from typing import Any

import numpy as np

from ductref.problems.case import Case
from ductref.results.fields import Array
from ductref.solvers.accuracy.uncertainty import Estimate, propagate
from ductref.solvers.sections.conduction import Conduction
from ductref.solvers.sections.krylov import MOST_VECTORS, Modes, Space, settle, spread
from ductref.solvers.sections.readings import Readings, accuracies
from ductref.solvers.sections.slow_modes import Cluster, Crowding, slow_cluster

BULK_FLOOR = 1e-10  # a smaller θ_b is held to the tolerance times this
_DEVELOPED = 1.05  # nu_local over nu_T at the entry length
_SLOWEST = 1e-3  # rate: where only a sliver of the wall is heated, round-off tells
_ROUND_OFF = 4e-16  # of the longest time of decay, in every other
_LEAK = 4.0  # the error of θ_b, over the square of a solve's
_ENTRY_SENSITIVITY = 30  # the entry length's relative change over that of nu_T, at most


@dataclass
class Graetz:
    """For the meshes of one solve, in their order."""

    case: Case
    stations: Array
    crowding: Crowding = field(default_factory=Crowding)

    def read(self, conduction: Conduction, nusselt: float, into: Readings) -> None:
        """`nusselt` is the Nusselt number of a unit of decay rate."""
        accuracy, field_accuracy = (max(x, conduction.section.accuracies[0]) for x in accuracies(self.case))
        space = Space(conduction)
        loads = [space.inlet]
        space.extend(loads, [conduction] * 6)
        start = space.size  # these serve the entry too
        cluster = slow_cluster(space, loads[0], max(accuracy, 1e-9), field_accuracy, self.crowding)
        self.crowding.follow(cluster)
        rate, error = cluster.rate, cluster.error + into.error
        into.value("rate", rate, error * rate)
        into.value("nu_T", nusselt * rate, error * nusselt * rate)
        into.value("gaps", cluster.gaps, cluster.gap_errors + 1e-14)
        shape, mixed, constant = self.crowding.shape(cluster, conduction.section.one)
        into.field("temperature_T", lambda: (shape, mixed, constant), zero_on=conduction)
        if len(self.stations):
            self._read_entry(space, start, loads, cluster, nusselt, into)

    def _read_entry(
        self, space: Space, start: int, loads: list[Array], cluster: Cluster, nusselt: float, into: Readings
    ) -> None:
        conduction, z, slowest = space.conduction, self.stations, cluster.rate

        def measure(modes: Modes) -> dict[str, tuple[Array, Array]]:
            values = {"nu_local": nusselt * _local_rate(modes, z), "mean_rate": -_log_bulk(modes, z) / z}
            values["nu_mean"] = nusselt * values["mean_rate"]
            if self.case.wants("entry_length"):
                # As a list, since it rests on a thin layer as a station's values do.
                values["entry_length"] = np.atleast_1d(_entry_length(modes, slowest))
            return {name: (value, value) for name, value in values.items()}

        poles, shifts = [conduction], spread(slowest, 3 / min(z.min(), 0.005))
        # One pole between two, taken twice, needs hardly more vectors, and spares a factorisation.
        for pair in (shifts[k : k + 2] for k in range(0, len(shifts), 2)):
            poles += [conduction.shifted(geometric_mean(pair))] * len(pair)
        if cluster.gaps[0] < 0.02:  # far along, the slowest modes must be told apart too
            nearest = slowest * max(cluster.gaps[0], cluster.residual, 3 / (z.max() * slowest))
            close = spread(slowest, slowest**2 / nearest / 10)
            poles += [conduction.shifted(slowest**2 / pole - slowest) for pole in close]
        space.rewind(start, MOST_VECTORS + 20 * (len(poles) - 1))
        accuracy = min(10 * accuracies(self.case)[0], (self.case.field_tolerance or 1) ** 2, 1e-6)
        accuracy = float(np.clip(accuracy, *conduction.section.accuracies))
        modes, earlier, errors = settle(space, loads, poles, measure, max(accuracy, 1e-12))
        # What this space has missed of the slowest rate tells once the decay has brought it out.
        missed = abs(modes.rates[0] / slowest - 1)
        relative = into.error + conduction.round_off + missed * np.minimum(1, missed * slowest * z)
        if slowest < _SLOWEST:
            lost = _LEAK * _leak(conduction, space.inlet) ** 2 / np.abs(_log_bulk(modes, z))
            relative += _ROUND_OFF / (slowest * z) + lost
        for name, (value, _) in measure(modes).items():
            own = _ENTRY_SENSITIVITY * cluster.error + relative.min() if name == "entry_length" else relative
            into.value(name, value, errors[name] + own * value)
        into.field("temperature", changing(_temperature, modes, earlier, z), zero_on=conduction)

    def quantities(self, found: Mapping[str, Estimate]) -> dict[str, Estimate]:
        """θ_b is extrapolated as its logarithm, which stays smooth far downstream."""
        fall, bar = self.crowding.overtaking(found["gaps"])
        nusselt = found["nu_T"]
        derived = {"nu_T": Estimate.of(nusselt.value * (1 - fall), nusselt.uncertainty + bar * nusselt.value)}
        if not len(self.stations):
            return derived
        told = (fall + bar) * np.minimum(1, (fall + bar) * found["rate"].value * self.stations)
        shares: dict[str, Any] = dict.fromkeys(("nu_local", "nu_mean", "mean_rate"), told)
        shares["entry_length"] = _ENTRY_SENSITIVITY * (fall + bar)
        for name in shares.keys() & found.keys():
            derived[name] = replace(
                own := found[name], uncertainty=own.uncertainty + shares[name] * own.value
            )
        if length := derived.get("entry_length"):
            derived["entry_length"] = Estimate.of(length.value[0], length.uncertainty[0])
        bulk = propagate(lambda rate: np.exp(-rate * self.stations), derived.pop("mean_rate"))
        return derived | {"bulk_temperature": replace(bulk, floor=BULK_FLOOR * self.case.tolerance)}


def changing(
    temperature: Callable[[Modes, Array], Array], modes: Modes, earlier: Modes, z: Array
) -> Callable[[], tuple[Array, Array, float]]:
    """A field at the stations, with its last change for its error."""

    def make() -> tuple[Array, Array, float]:
        last = temperature(modes, z)
        return last, 2 * (last - temperature(earlier, z))[None], 0.0

    if 2 * len(z) < len(modes.basis):  # the field then takes less room than the basis that it needs
        made = make()
        return lambda: made
    return make


def _leak(conduction: Conduction, load: Array) -> float:
    """The relative error of the uncorrected solves that build a space."""
    rough = conduction.rough(load)
    return float(np.abs(conduction.rough(load - conduction.product(rough))).max() / np.abs(rough).max())


def _temperature(modes: Modes, z: Array) -> Array:
    return modes.combined(np.exp(-np.outer(z, modes.rates)) * modes.amplitudes)


def _shares(modes: Modes, z: Array) -> Array:
    """Of the bulk temperature, over the slowest mode's decay so that nothing underflows."""
    return np.exp(-np.outer(z, modes.rates - modes.rates[0])) * np.maximum(modes.amplitudes**2, 1e-300)


def _log_bulk(modes: Modes, z: Array) -> Array:
    return np.log(_shares(modes, z).sum(axis=1)) - modes.rates[0] * z


def _local_rate(modes: Modes, z: Array) -> Array:
    """−θ_b′/θ_b."""
    shares = _shares(modes, z)
    return shares @ modes.rates / shares.sum(axis=1)


def _entry_length(modes: Modes, slowest: float) -> Array:
    from scipy.optimize import brentq

    weights, lags = _shares(modes, np.zeros(1))[0], modes.rates[0] - modes.rates
    moments = np.array([weights * modes.rates / slowest, weights])

    def excess(log_z: float) -> float:
        rate, bulk = moments @ np.exp(math.exp(log_z) * lags)
        return math.log(rate / bulk / _DEVELOPED)

    low, high = np.log([1e-12, 1e4 / slowest])
    if excess(low) <= 0 or excess(high) >= 0:
        return np.exp(low if excess(low) <= 0 else high)
    return np.exp(brentq(excess, low, high, xtol=1e-14))
