"""The one way in which an analytical engine chooses its truncation and estimates its tail."""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from ductref.cases.fields import Array
from ductref.cases.results import Quantity, Solution, plain

Evaluate = Callable[[int], Mapping[str, ArrayLike]]
_SAFETY = 2.0
_SLOWEST = 0.7  # the slowest fall of the steps, a doubling, that still counts as converging


def sum_series(
    evaluate: Evaluate,
    tolerance: float,
    *,
    terms: int | None,
    first: int,
    most: int,
    round_off: float = 1e-12,
    reason: str = "undefined, or lost in round-off",
) -> Solution:
    """Double the truncation from `first` until the tail meets the tolerance, or `most` is reached.

    With the user's own `terms`, the values are that truncation's, untouched. `evaluate` gives the
    values at a truncation, NaN where undefined (for `reason`); `round_off` is their relative accuracy.
    """
    seen: dict[int, dict[str, Array]] = {}

    @cache
    def at(count: int) -> dict[str, Array]:
        seen[count] = {name: np.asarray(value, dtype=float) for name, value in evaluate(count).items()}
        return seen[count]

    count = min(most, max(terms or 0, 4 * first))
    while True:
        rows = [at(max(1, count // 4)), at(max(1, count // 2)), at(count)]
        shown = at(terms or count)
        quantities = {}
        for name, value in shown.items():
            bar = _tail(*(row[name] for row in rows)) + np.abs(value - rows[-1][name])
            bar = bar + round_off * np.abs(value)
            quantities[name] = Quantity.of(np.where(np.isfinite(bar), value, np.nan), bar, reason)
        settled = not any(
            (np.isnan(row[name]) & ~np.isnan(shown[name])).any() for name in shown for row in rows
        )
        converged = settled and all(quantity.meets(tolerance) for quantity in quantities.values())
        if converged or count >= most or (terms and settled):
            break
        count = min(2 * count, most)
    return Solution(
        quantities=quantities,
        converged=converged,
        diagnostics={"terms": terms or count},
        notes=() if converged else (f"The tolerance was not reached with {terms or count} terms.",),
        history=[{"terms": n, "values": plain(values)} for n, values in sorted(seen.items())],
    )


def _tail(quarter: Array, half: Array, whole: Array) -> Array:
    """What later doublings can add, if their steps fall geometrically as the last two did."""
    earlier, last = np.abs(half - quarter), np.abs(whole - half)
    with np.errstate(divide="ignore", invalid="ignore"):
        rate = np.clip(np.nan_to_num(last / earlier), 1 / 3, _SLOWEST)
    # Two truncations can agree by accident: the step before stands guard.
    return _SAFETY * np.maximum(last * rate / (1 - rate), earlier / 32)
