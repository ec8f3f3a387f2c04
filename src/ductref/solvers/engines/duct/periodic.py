"""Periodic heating: each complex mean as an amplitude, and a lag that is continuous from the inlet."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ductref.meshes import duct_demands as demands
from ductref.problems.duct import Duct
from ductref.problems.duct_heating import least_lag
from ductref.results.budget import Budget
from ductref.results.fields import Array
from ductref.solvers.accuracy.uncertainty import Estimate
from ductref.solvers.analyses.evolve import Settled, Trajectory
from ductref.solvers.engines.duct.readings import Readings, changing
from ductref.solvers.engines.duct.stretches import Stretches
from ductref.solvers.engines.duct.wall_means import Means

_NO_AMPLITUDE = "it has no amplitude there, or too little to follow from the inlet"
_LAG_FLOOR = 0.1  # times the tolerance
_NEAR = 0.01  # radians
_MOST_PLACES = 20_000


def read_periodic(
    duct: Stretches,
    settled: Settled,
    means: Means,
    unseen: Mapping[str, Budget],
    read: Callable[[Trajectory, Array], Means],
    case: Duct,
    lost: float,
    into: Readings,
) -> None:
    """An amplitude below `lost` has no lag."""
    z = np.array(case.stations)
    names = {"bulk_{}": "bulk_temperature"}
    parts = duct.heatings[duct.heated].parts
    names |= {
        f"wall_{{}}_{name.replace('{', '{{').replace('}', '}}')}": f"wall_temperature_{name}"
        for name in parts
    }
    heatings = [float(part.given(np.zeros(1))[0]) for part in parts.values()]

    def means_of(trajectory: Trajectory, places: Array) -> Array:
        return np.array([*map(read(trajectory, places).get, names.values())])

    inlet = _first(case) * np.geomspace(1e-6, 1, 7)
    noise = np.abs(means_of(settled.last, inlet) - means_of(settled.earlier, inlet)).max(axis=1)
    lags = _lags(case, partial(means_of, settled.last), z, lost, noise, [0.0, *heatings])
    for (label, name), lag in zip(names.items(), lags, strict=True):
        size = np.abs(means[name])
        into.value(label.format("amplitude"), size * means["fade"], unseen[name] * means["fade"])
        into.value(label.format("lag"), lag, unseen[name] * (1 / np.maximum(size, lost)))
    into.periodic_field("temperature", changing(settled, z, duct.formula_error)(), lags[0])


def _first(case: Duct) -> float:
    """A Z before which a phase has hardly turned."""
    return min(demands.soonest(case), 0.1 / case.frequency)


def _lags(
    case: Duct,
    values_at: Callable[[Array], Array],
    z: Array,
    lost: float,
    noise: Array,
    heatings: Sequence[float],
) -> Array:
    """(means, stations), with the bulk first. Each phase is followed in steps of less than a radian.

    `noise` is each mean's error at the inlet, where a mean that starts from 0 has no phase but that error's.
    `heatings` are what their conditions set there.
    """
    first = _first(case)
    count = int(min(max(z.max(), first) * case.frequency * 2, _MOST_PLACES / 4)) + 2
    places = np.unique(
        [*z, *np.geomspace(first, max(z.max(), first), 60), *np.linspace(first, max(z.max(), first), count)]
    )
    places = np.unique(
        [*places, *np.linspace(min(z.min(), first), first, 60), *np.geomspace(first / 1e6, first, 30)]
    )
    while True:
        values = np.hstack([values_at(run) for run in np.array_split(places, 1 + len(places) // 2000)])
        known = np.abs(values) > lost
        turns = np.where(known[:, 1:] & known[:, :-1], np.angle(values[:, :-1] * values[:, 1:].conj()), 0.0)
        # A real mean turns by π at once, where it changes sign.
        turns = np.where(turns < 1e-9 - math.pi, math.pi, turns)
        wide = (np.abs(turns) > 1).any(axis=0) & (np.diff(places) > 1e-9 * np.abs(places[1:]) + 1e-12)
        if not wide.any() or len(places) > _MOST_PLACES:
            break
        places = np.sort([*places, *(places[:-1] + np.diff(places) / 2)[wide]])
    start, found = int(np.searchsorted(places, first)), []
    for k, (row, own) in enumerate(zip(values, known, strict=True)):
        lag, lowest = np.full(len(places), np.nan), least_lag(case, k == 0, heatings[k])
        if own.any():
            kept = np.flatnonzero(own)
            lag[kept] = np.unwrap(-np.angle(row[kept]))
            clear = np.abs(row) > max(1e-3 * abs(row[start]), 10 * noise[k])
            # Errors fade along the duct, and what is heated from the inlet on cannot wait for a later place.
            clear[start:] |= bool(heatings[k]) or not clear[places > 0].any()
            anchor = _lag_at_inlet(places[kept], row[kept], lag[kept], clear[kept], noise[k])
            if case.peclet == math.inf and not (case.inlet_temperature or case.solid):
                # A wall then starts in phase with its own heating, and errors weigh least late.
                in_phase = np.flatnonzero((heatings[k] * row.real * own)[: start + 1] > 0)
                anchor = lag[in_phase[-1]] if len(in_phase) else anchor
            lag += (anchor - lowest) % (2 * math.pi) + lowest - anchor
        if len(places) > _MOST_PLACES and wide.any():
            lag[wide.argmax() + 1 :] = np.nan
        found.append(lag[np.searchsorted(places, z)])
    return np.array(found)


def _lag_at_inlet(places: Array, values: Array, lags: Array, clear: np.ndarray, noise: float) -> float:
    """At Z = 0⁺, from the first place where a mean is well `clear` of its errors."""
    first = min([len(places) - 1, *np.flatnonzero(clear & (places > 0))])
    near = (places > 0) & (np.abs(values) > 1e3 * noise) & (np.abs(lags - lags[first]) < _NEAR)
    first = min([first, *np.flatnonzero(near)])
    # What it has turned by then can decide between π and −π.
    turned = np.interp(2 * places[first], places, lags) - lags[first]
    return float(lags[first] - turned * (0 < turned < _NEAR))


def periodic_quantities(case: Duct, found: Mapping[str, Estimate], floor: float) -> dict[str, Estimate]:
    derived = {}
    for name, own in found.items():
        if name.startswith(("bulk_amplitude", "wall_amplitude_")):
            derived[name] = replace(own, floor=floor)
        elif name.startswith(("bulk_lag", "wall_lag_")):
            derived[name] = replace(own, reason=_NO_AMPLITUDE, floor=_LAG_FLOOR * case.tolerance)
    return derived
