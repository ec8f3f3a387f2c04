"""The one way in which an analytical engine gives fields: its series, summed at any points.

A field is a function of a patch's two coordinates. They come as two rows of equal length, or as a column and
a row, which stand for their grid. The function is analytic in both, so a complex step gives its derivatives.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from ductref.problems.case import Case
from ductref.reference.patches import Patch
from ductref.reference.series import MARGIN, tail_after
from ductref.results.fields import Array, Fields, Sampled, grid_cells
from ductref.results.result import Solution

Function = Callable[[Array, Array], Array]

_STEP = 1e-40
_BATCH = 2048
_INSET = 1e-7  # derivatives are taken this share of a cell inside, since a map may be singular at an edge
_UNASKED_DOUBLINGS = 2  # the most that are spent on fields without a field_tolerance


@dataclass(frozen=True)
class Rough:
    """A field with an error of its own, which holds everywhere: one number, or one a row."""

    function: Function
    error: Array | float = 0.0


Sums = Mapping[str, Function | Rough]


@dataclass(frozen=True)
class Series:
    """Fields that share a truncation, which doubles from `first`. Without `most` they are closed forms."""

    sums: Callable[[int], Sums]
    first: int = 1
    most: int = 1
    round_off: float = 1e-12  # of the largest magnitude
    own: Callable[[], Sums] | None = None  # the user's truncation: it is shown, and the others measure it


@dataclass(frozen=True)
class Expansion:
    patch: Patch
    series: Sequence[Series]


def product(first: Array, second: Array, a: Array) -> Array:
    """Σ first[k] second[k], from tables of (…, k, points) for each coordinate; `a` is the first, as given."""
    if a.ndim == 2:
        return np.swapaxes(first, -1, -2) @ second
    return np.einsum("...kn,...kn->...n", first, second)


def with_fields(solution: Solution, case: Case, expand: Callable[[Any], Expansion]) -> Solution:
    """The fields are summed when they are first read, unless they have a tolerance to meet."""
    interpolant = SeriesInterpolant(case, expand)
    if case.field_tolerance is None:
        return solution.but(fields=interpolant.fields)
    short = [name for name, field in interpolant.summed.items() if not field.met]
    notes = [f"The series stop short of the field_tolerance for {', '.join(short)}."] * bool(short)
    return solution.but(
        fields=interpolant.fields, converged=solution.converged and not short, notes=(*solution.notes, *notes)
    )


@dataclass(frozen=True)
class _Summed:
    function: Function
    bars: Array  # (…, cells of the first axis, cells of the second)
    round_off: float
    met: bool


class SeriesInterpolant:
    """`expand` is a module's own function, so that a result can be pickled."""

    def __init__(self, case: Case, expand: Callable[[Any], Expansion]) -> None:
        self._case, self._expand = case, expand

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._case, self._expand)

    @cached_property
    def _expansion(self) -> Expansion:
        return self._expand(self._case)

    @cached_property
    def summed(self) -> dict[str, _Summed]:
        with np.errstate(all="ignore"):
            parts = [_sum(series, self._expansion.patch, self._case) for series in self._expansion.series]
        return {name: field for part in parts for name, field in part.items()}

    def fields(self) -> Fields:
        summed, patch = self.summed, self._expansion.patch
        a, b = patch.axes[0][:, None], patch.axes[1][None]
        values, errors = {}, {}
        for name, field in summed.items():
            with np.errstate(all="ignore"):
                value, error = _read(field, patch, a, b)
            value, error = (x.reshape(*x.shape[:-2], -1) for x in (value, error))
            # Pictures know a wall by its exact zeros.
            noise = field.round_off * np.abs(value).max(axis=-1, keepdims=True)
            values[name] = np.where(np.abs(value) <= noise, 0.0, value)
            errors[name] = error + np.abs(value - values[name])
        return Fields(
            points=patch.nodes.reshape(-1, 2),
            cells=grid_cells(a.size, b.size),
            values=values,
            errors=errors,
            coordinates=patch.coordinates,
            grid=patch.axes if patch.is_grid else None,
            polar=patch.is_polar,
            mirrors=patch.mirrors,
            interpolant=self,
            singular=patch.singular,
        )

    def at(self, points: Array, names: Sequence[str], gradient: bool, slack: float) -> dict[str, Sampled]:
        batches = np.array_split(points, 1 + len(points) // _BATCH)
        with np.errstate(all="ignore"):
            found = [self._batch(batch, names, gradient, slack) for batch in batches]
        return {
            name: Sampled(
                np.concatenate([part[name].value for part in found], axis=-1),
                np.concatenate([part[name].error for part in found], axis=-1),
                np.concatenate([part[name].gradient for part in found], axis=-2) if gradient else None,  # type: ignore[misc]
            )
            for name in names
        }

    @cached_property
    def _sizes(self) -> Array:
        """What `slack` is a share of: along each coordinate if they are unlike, as a tube's are."""
        patch = self._expansion.patch
        sizes = np.abs(patch.nodes).max(axis=(0, 1))
        return np.full(2, sizes.max()) if patch.coordinates == ("x", "y") else np.minimum(sizes, 1)

    def _batch(self, points: Array, names: Sequence[str], gradient: bool, slack: float) -> dict[str, Sampled]:
        patch = self._expansion.patch
        a, b = patch.locate(*points.T)
        a, b = patch.nearest(np.nan_to_num(a), np.nan_to_num(b))
        beyond = np.abs(np.column_stack(patch.place(a, b)) - points)
        inside = np.where((beyond <= (slack + 1e-14) * self._sizes).all(axis=1), 1.0, np.nan)
        found = {}
        for name in names:
            value, error = _read(self.summed[name], patch, a, b)
            slope = _gradient(self.summed[name].function, patch, a, b) * inside[:, None] if gradient else None
            found[name] = Sampled(value * inside, error * inside, slope)
        return found


def _read(field: _Summed, patch: Patch, a: Array, b: Array) -> tuple[Array, Array]:
    value = field.function(a, b)
    error = field.bars[..., *patch.cells(a, b)] + field.round_off * np.abs(value)
    return np.broadcast_to(value, error.shape), error


def _gradient(function: Function, patch: Patch, a: Array, b: Array) -> Array:
    a, b = patch.nearest(a, b, _INSET)
    steps: Any = [(a + 1j * _STEP, b), (a, b + 1j * _STEP)]
    f_a, f_b = (np.imag(function(*step)) / _STEP for step in steps)
    (x_a, y_a), (x_b, y_b) = (np.imag(patch.place(*step)) / _STEP for step in steps)
    return (
        np.stack([f_a * y_b - f_b * y_a, f_b * x_a - f_a * x_b], axis=-1) / (x_a * y_b - x_b * y_a)[:, None]
    )


def _sum(series: Series, patch: Patch, case: Case) -> dict[str, _Summed]:
    """Two truncations agree by accident at some points, so a bar rests on the largest steps around it."""
    a, b = patch.probes()
    starts = [np.searchsorted(probes, axis[:-1]) for probes, axis in zip((a, b), patch.axes, strict=True)]
    held = _held_cells(patch)

    def probed(sums: Sums) -> dict[str, tuple[Rough, Array]]:
        fields = {name: f if isinstance(f, Rough) else Rough(f) for name, f in sums.items()}
        return {name: (field, field.function(a[:, None], b[None])) for name, field in fields.items()}

    at = cache(lambda count: probed(series.sums(count)))
    own = probed(series.own()) if series.own else None
    target, count = case.field_tolerance or case.tolerance, min(4 * series.first, series.most)
    most = series.most if case.field_tolerance else min(series.most, count * 2**_UNASKED_DOUBLINGS)
    while True:
        rows, found, enough = [at(max(1, count // part)) for part in (4, 2, 1)], {}, True
        for name, (field, shown) in (own or rows[-1]).items():
            # A short sum may see a flow reverse, and then lacks some fields.
            quarter, half, whole = (row[name][1] if name in row else 0 * shown for row in rows)
            sizes = np.abs(whole).max(axis=(-2, -1), keepdims=True)
            tail = tail_after(_envelope(half - quarter, starts), _envelope(whole - half, starts))
            tail = (
                tail
                + np.array(rows[-1].get(name, (field,))[0].error)[..., None, None]
                + series.round_off * sizes
            )
            distance = 2 * MARGIN * _envelope(shown - whole, starts)
            allowed = target * np.nanmax(np.append(sizes, 0.0))
            enough &= not (held & (tail > np.maximum(allowed, distance))).any()
            bars = np.broadcast_to(tail + distance, (*tail.shape[:-2], *held.shape))
            short = held & np.isfinite(sizes) & ~(bars <= allowed)  # a field that is null asks for nothing
            found[name] = _Summed(field.function, bars, series.round_off, not short.any())
        if enough or count >= most:
            return found
        count = min(2 * count, most)


def _envelope(step: Array, starts: Sequence[np.ndarray]) -> Array:
    """The largest magnitude at the probes of each cell and of its neighbours."""
    found = np.abs(step)
    for axis, first in zip((-2, -1), starts, strict=True):
        if found.shape[axis] > 1:
            found, cells = np.maximum.reduceat(found, first, axis), np.arange(len(first))
            found = np.maximum.reduce([found.take(cells + shift, axis, mode="clip") for shift in (-1, 0, 1)])
    return found


def _held_cells(patch: Patch) -> np.ndarray:
    """Those that do not lie wholly in the box around a singular place."""
    x, y = np.moveaxis(patch.nodes, -1, 0)
    held = np.ones((x.shape[0] - 1, x.shape[1] - 1), dtype=bool)
    for left, right, bottom, top in patch.singular:
        within = (left <= x) & (x <= right) & (bottom <= y) & (y <= top)
        held &= ~(within[1:, 1:] & within[1:, :-1] & within[:-1, 1:] & within[:-1, :-1])
    return held
