"""What depends on the whole way from the inlet: lags, mean Nusselt numbers and entry lengths."""

import math

import numpy as np
from scipy import optimize

from ductref.problems.duct_heating import least_lag
from ductref.reference.duct_series.gaps.developed import developed
from ductref.reference.duct_series.gaps.entry import Entry
from ductref.reference.duct_series.gaps.readings import Readings, nusselt
from ductref.reference.fourier.axes import gauss
from ductref.reference.series import Inexact
from ductref.results.fields import Array

MEAN_FROM = 1e-12  # nearer to a change than this, Nu is taken as a power of the distance
EARLY = 1e-7  # the least entry length that is sought
_DEVELOPED = 0.05
_TURN = 0.7  # the most that a phase may move between the places that follow it
_MOST_PLACES = 20_000


def periodic_values(entry: Entry) -> dict[str, Inexact]:
    section, stations = entry.section, entry.stations
    entries = list(section.case.walls or ())
    shares = np.array([section.shares(name) for name in entries])

    def means(readings: Readings) -> tuple[Array, Array]:
        walls = np.where(shares[..., None] != 0, shares[..., None] * readings.wall, 0).sum(axis=1)
        return np.vstack([readings.bulk, walls]), readings.noise

    def followed(z: Array) -> Array:
        """NaN where a mean is too faint to have a phase."""
        values, noise = (
            np.hstack(x) for x in zip(*(means(entry.read(part)) for part in _batches(z)), strict=True)
        )
        return np.where(np.abs(values) > 100 * noise, values, np.nan)

    values, noise = means(entry.at_stations(None))
    z = _places_to_follow(entry)
    path = followed(z)
    for _ in range(20):
        turning = (np.abs(np.angle(path[:, 1:] / path[:, :-1])) > _TURN).any(axis=0) & (np.diff(z) > 1e-9)
        if not turning.any() or len(z) > _MOST_PLACES:
            break
        after, middles = np.flatnonzero(turning) + 1, (z[1:] + z[:-1])[turning] / 2
        z, path = np.insert(z, after, middles), np.insert(path, after, followed(middles), axis=1)
    found = {}
    names = ["bulk_{}", *(f"wall_{{}}_{e}" for e in entries)]
    heatings = shares @ section.given(np.array(0.0))
    lowest = [least_lag(section.case, True), *(least_lag(section.case, False, own) for own in heatings)]
    for name, value, own, least in zip(names, values, path, lowest, strict=True):
        lag = _unwound(entry, own, z, least)[np.searchsorted(z, stations)] + 0 * value.real
        found[name.replace("{}", "amplitude", 1)] = Inexact.of(np.abs(value), noise)
        found[name.replace("{}", "lag", 1)] = Inexact.of(lag, 2 * noise / np.maximum(np.abs(value), 1e-300))
    return found


def _batches(z: Array) -> list[Array]:
    return np.array_split(z, 1 + len(z) // 1000)


def _places_to_follow(entry: Entry) -> Array:
    """Close enough that no whole turn hides between two, as far as any wave is left."""
    stations, frequency = entry.stations, entry.case.frequency
    low, high = min(stations.min(), 0.0), max(stations.max(), 1e-9)
    parts = [stations, np.clip([*entry.steps, *entry.kinks], low, high), np.geomspace(1e-9, high, 60)]
    for stretch in entry.stretches:
        rates = stretch.waves.rates[stretch.kept]
        for origin in np.unique(stretch.origins):
            own = rates[stretch.origins == origin]
            slowest = own[np.argmin(np.abs(own.real))]
            reach = min(high - low, 700 / abs(slowest.real))
            count = int(min(reach * min(3 * abs(slowest.imag), 3 * frequency), _MOST_PLACES)) + 20
            away = np.append(np.linspace(0, reach, count)[1:], np.geomspace(1e-9, reach, 60))
            parts.append(np.clip(origin + np.sign(slowest.real) * away, low, high))
    z = np.unique(np.concatenate(parts))
    return z[(z != 0) | (0 in stations)]


def _unwound(entry: Entry, values: Array, z: Array, least: float) -> Array:
    """The lag, from the first Z > 0 at which there is one. Once it is lost, it stays so."""
    known = np.flatnonzero(np.isfinite(values) & (z > 0))
    if not known.size or entry.case.frequency * z[known[0]] > 2 * _TURN:  # a turn may have passed unseen
        return np.full(len(z), np.nan)
    first, turns = known[0], -np.angle(values[1:] / values[:-1])
    turns[np.abs(turns) > 2 * _TURN] = np.nan
    lag = -np.angle(values[first])
    lag += 2 * np.pi * (lag <= least)
    return lag + np.concatenate([-np.cumsum(turns[:first][::-1])[::-1], [0.0], np.cumsum(turns[first:])])


def mean_nusselts(entry: Entry, order: int) -> dict[str, Inexact]:
    """By Gauss' rule on panels that double in length from each change. Its order follows the degree."""
    section, stations, last = entry.section, entry.stations, entry.stations.max()
    names = [name for name in section.case.walls or () if section.case.wants(f"wall_nu_mean_{name}")]
    if entry.conducts or last <= 0:
        return {f"wall_nu_mean_{name}": Inexact.of(stations * np.nan) for name in names}
    doubling = MEAN_FROM * 2.0 ** np.arange(math.ceil(math.log2(last / MEAN_FROM)))
    marks = [np.add.outer(entry.changes, doubling), np.outer(entry.kinks, 1 + 0.1 ** np.arange(1, 5))]
    ends = [*entry.changes, *entry.kinks, *entry.steps, *stations, *(x for part in marks for x in part.flat)]
    edges = np.unique(np.clip(ends, 0, last))
    (nodes, weights), widths, first = gauss(1.0, order), np.diff(edges), np.isin(edges[:-1], entry.changes)
    z = edges[:-1, None] + widths[:, None] * np.where(first[:, None], np.linspace(0.5, 1, order), nodes)
    readings = Readings.joined([entry.read(part) for part in _batches(z.ravel())], np.arange(z.size))
    found, panel = {}, np.searchsorted(edges, stations) - 1
    for name in names:
        flux, drive = readings.flux_and_drive(section.shares(name))
        local, idle = nusselt(flux, drive), (flux.value == 0) & (flux.error == 0)
        value, error = (np.where(idle, 0.0, x).reshape(z.shape) for x in (local.value, local.error))
        panels, errors = widths * (value @ weights), widths * (error @ weights)
        with np.errstate(all="ignore"):
            power = np.nan_to_num(np.log2(value[first, 0] / value[first, -1]))
        panels[first] = widths[first] * value[first, -1] / np.where(power < 0.6, 1 - power, np.nan)
        # Only Lévêque's power, or that of a sliding fluid, is sure to hold all the way to the change.
        errors[first] += np.abs(panels[first]) * np.minimum(0.5, 0.01 + 30 * np.abs(power - _power(entry)))
        signs = np.where(idle, 0.0, np.sign(drive.value))
        crossed = np.append(False, signs[1:] * signs[:-1] < 0).reshape(z.shape)
        crossed[first, 0] = False
        panels[crossed.any(axis=1)] = np.nan
        lengths = np.where(stations > 0, stations, np.nan)
        found[f"wall_nu_mean_{name}"] = Inexact.of(*(np.cumsum(x)[panel] / lengths for x in (panels, errors)))
    return found


def _power(entry: Entry) -> float:
    return 1 / 3 if entry.case.shears and not entry.case.knudsen else 1 / 2


def entry_length(entry: Entry, name: str) -> Inexact:
    if not entry.stretches:
        return Inexact.of(math.nan)
    section, shares, waves = entry.section, entry.section.shares(name), entry.stretches[-1].waves
    limit = nusselt(*developed(section, entry.flow, waves)[1].flux_and_drive(shares)).value[0]
    if not abs(limit) > 1e-9:
        return Inexact.of(math.nan)

    def excess(z: Array) -> Inexact:
        local = nusselt(*entry.read(z).flux_and_drive(shares))
        return Inexact(np.abs(local.value / limit - 1) - _DEVELOPED, local.error / abs(limit))

    # By then the second mode has faded beside the first, and the first beside a developed part.
    rates = waves.rates[:3]
    far = 30 / min(rates[rates > 0][0], np.diff(rates).min())
    marks = [0.0, *entry.kinks]
    z = np.unique([*np.add.outer(marks[-20:], np.geomspace(EARLY, far, 300)).flat, *entry.kinks])
    found = np.concatenate([excess(part).value for part in _batches(z)])
    off = np.flatnonzero(~(found <= 0))
    if not off.size or off[-1] == len(z) - 1 or np.isnan(found[off[-1]]):
        return Inexact.of(math.nan)
    root = optimize.brentq(
        lambda x: excess(np.array([x])).value[0], *z[off[-1] :][:2], xtol=1e-300, rtol=1e-14
    )
    near = excess(root * np.array([1 - 1e-4, 1 + 1e-4]))
    return Inexact.of(root, root * (1e-12 + 2e-4 * near.error.max() / np.ptp(near.value)))
