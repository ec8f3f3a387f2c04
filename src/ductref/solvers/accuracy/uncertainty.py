"""The one estimate of a value's uncertainty from a sequence of ever finer solutions."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ductref.results.fields import Array

LEAST_LEVELS = 4
ROUND_OFF = 1e-13  # relative: no value is claimed to be better
FIELD_ROUND_OFF = 1e-11  # nor any field, over its largest magnitude
_SAFETY = 2.0  # on the steps between extrapolants, where the order is confirmed
_WIDE_SAFETY = 3.0  # Eça and Hoekstra's, outside the asymptotic range
_NEXT_TERM = 0.5  # the least that the coefficient of h⁴ is taken to be, over that of h²
_STEADY_RATES = (0.01, 0.2)  # of one step over the one before, where an exponential convergence is steady
_STEADY = 0.9, 0.045  # the least shares of the last step, and of the one before, in such a fall
_FASTEST_RATE = 0.06  # that the steps of an unsteady fall are trusted to keep
_SLOWING = 3.0  # one rate over the one before, from which a fall falters
_CREST = 0.3  # of the step before the last: what a list may keep after that
_ORDER_WINDOW = 0.35  # how far the observed order may lie from the scheme's and still confirm it


@dataclass(frozen=True)
class Estimate:
    """A NaN value is undefined, for `reason`. An infinite uncertainty is not resolved yet."""

    value: Array
    uncertainty: Array
    reason: str | None = None
    floor: float = 0.0  # as in Quantity
    aim: float = 1.0  # the share of the floor that refinement goes on to, if it can

    @classmethod
    def of(cls, value: ArrayLike, uncertainty: ArrayLike = 0.0, reason: str | None = None) -> "Estimate":
        value = np.asarray(value, dtype=float)
        return cls(value, np.asarray(uncertainty, dtype=float) + np.zeros(value.shape), reason)

    def shortfall(self, tolerance: float) -> float:
        """The largest ratio of an uncertainty to what the tolerance allows it."""
        allowed = np.maximum(tolerance * np.abs(self.value), max(self.aim * self.floor, 1e-300))
        with np.errstate(invalid="ignore", over="ignore"):
            ratio = np.where(np.isfinite(self.uncertainty), self.uncertainty / allowed, np.inf)
        return float(np.max(np.where(np.isnan(self.value), 0.0, ratio), initial=0.0))


def estimate(sizes: ArrayLike, values: ArrayLike, order: float | None, noise: ArrayLike = 0.0) -> Estimate:
    """The limit of `values` (one row a level) as the falling `sizes` go to zero.

    A size of 1 is the family's coarsest mesh, which just resolves the solution.
    `order` is the scheme's; None is for errors that fall exponentially, which are not extrapolated.
    `noise` bounds the last levels' errors that refinement does not show, such as an iteration's.
    """
    h, v = np.asarray(sizes, dtype=float), np.asarray(values, dtype=float)
    noise = np.asarray(noise, dtype=float) + ROUND_OFF * np.abs(v[-1])
    if len(h) < LEAST_LEVELS - (order is None):
        return Estimate.of(v[-1], np.inf)
    h = h[-LEAST_LEVELS:].reshape(-1, *[1] * (v.ndim - 1))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        if order is None:
            value, bar = _exponential(v[-LEAST_LEVELS:])
        else:
            value, bar = _algebraic(h, v[-LEAST_LEVELS:], order)
            gain = (h[-2] / h[-1]) ** order
            noise = noise * (gain + 1) / (gain - 1)
    # A value that the coarser levels lacked is not resolved yet; one that the finest lacks is undefined.
    known = np.isfinite(bar)
    return Estimate.of(np.where(known, value, v[-1]), np.where(known, bar + noise, np.inf))


def _algebraic(h: Array, v: Array, order: float) -> tuple[Array, Array]:
    steps = np.diff(v, axis=0)
    slopes = steps / np.diff(h**order, axis=0)
    extrapolants = v[1:] - slopes * h[1:] ** order
    earlier, last = np.abs(np.diff(extrapolants, axis=0))
    ratio = np.sqrt(h[-3] / h[-1])
    # Two extrapolants can agree by accident. The step before, shrunk at the next order, stands guard.
    step = np.maximum(last, earlier / ratio ** (order + 1))
    departure = np.abs(np.log(slopes[-2] / slopes[-1]) / np.log(ratio))  # NaN if the steps oscillate
    confirmed = departure <= _ORDER_WINDOW
    wide = _WIDE_SAFETY * np.maximum(step, np.abs(steps[-1]))
    # So can all three, where two terms of the error cancel. The correction itself then stands guard.
    least = _NEXT_TERM * h[-1] ** order * np.abs(extrapolants[-1] - v[-1])
    return extrapolants[-1], np.maximum(np.where(confirmed, _SAFETY * step, wide), least)


def _exponential(v: Array) -> tuple[Array, Array]:
    """The last step is about the error of the level before, and in a steady fall well above the last's."""
    steps, listed = np.diff(v, axis=0), v.ndim > 1  # lists hold thin layers, which are slow to settle
    rates, (earlier, last) = np.nan_to_num(steps[1:] / steps[:-1], nan=1.0), np.abs(steps[-2:])
    steady = ((rates > _STEADY_RATES[0]) & (rates < _STEADY_RATES[1])).all(axis=0)
    # Any other can stall, as one part of the error dies out and bares another. Earlier steps stand guard.
    least = _STEADY[1] * earlier
    if len(rates) == 1:
        steady, guard = steady & (not listed), earlier * (1.0 if listed else 0.5)
    else:
        rate = np.clip(np.max([np.abs(rates[0]), 2 * np.abs(rates[1])], axis=0), _FASTEST_RATE, 1.0)
        foretold = np.abs(steps[0]) * _FASTEST_RATE**2
        guard = np.maximum(earlier * rate, foretold / 2)
        if listed:  # a barely resolved layer errs in waves: a fall that turns or slows may be at a crest
            falters = (rates[1] < 0) | (rates[1] > _SLOWING * np.abs(rates[0]))
            steady, guard = steady & ~falters, np.maximum(guard, _CREST * earlier * falters)
            least = np.maximum(least, foretold)  # and a quick one may have hidden the layer so far
    bar = np.clip(8 * np.abs(rates).max(axis=0), np.where(steady, _STEADY[0], 1.0), _WIDE_SAFETY) * last
    return v[-1], np.maximum(bar, np.where(steady, least, guard))


def propagate(function: Callable[..., ArrayLike], *inputs: Estimate) -> Estimate:
    """A function that is monotonic in each input over its interval, with the interval that results."""
    reason = next((x.reason for x in inputs if x.reason), None)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        value = np.asarray(function(*(x.value for x in inputs)), dtype=float)
        if not any(x.uncertainty.any() for x in inputs):  # one level's own values
            bar = np.where(np.isfinite(value), ROUND_OFF * np.abs(value), np.inf)
            return Estimate(value, bar, reason)
        ends = [(x.value - x.uncertainty, x.value + x.uncertainty) for x in inputs]
        bar = np.max([np.abs(function(*corner) - value) for corner in itertools.product(*ends)], axis=0)
    known = np.isfinite(bar)
    for x in inputs:
        known = known & np.isfinite(x.uncertainty)
    return Estimate.of(value, np.where(known, bar + ROUND_OFF * np.abs(value), np.inf), reason)


def quotient(numerator: float, denominator: Estimate, reason: str) -> Estimate:
    """Unresolved, for `reason`, while the denominator cannot be told from zero."""
    value, size, bar = denominator.value, np.abs(denominator.value), denominator.uncertainty
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        ratio = np.asarray(numerator / value)
        widest = np.abs(ratio) * (bar / (size - bar) + ROUND_OFF)
    return Estimate(ratio, np.where((size > bar) & np.isfinite(widest), widest, np.inf), reason)
