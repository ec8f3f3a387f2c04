"""The range of parameters in which a solver holds."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ductref.comparison.outcome import Finding, by_quantity, shown, varied
from ductref.comparison.verdicts import Row

Mask = NDArray[np.bool_]
_CUTS = 40  # the most places at which one parameter is cut


def ranges(rows: Sequence[Row]) -> list[Finding]:
    """For each quantity, a box of parameters that holds no value which differs or failed."""
    groups = by_quantity(row for row in rows if row.flag != "misprint")
    whole_cases = groups.pop("", [])  # a case that failed outright counts against every quantity
    findings = []
    for name, group in groups.items():
        group = [row for row in group if row.verdict != "undecided" or row.value is not None] + whole_cases
        bad = np.array([row.verdict in ("differs", "failed") for row in group], dtype=bool)
        if len(group) < 2 or not (names := varied(group)):
            continue
        if bad.all():
            findings.append(Finding("range", name, f"{name} holds nowhere in this range.", {"range": None}))
            continue
        settings = [row.settings for row in group]
        axes = {axis: _ranked([own.get(axis) for own in settings]) for axis in names}
        inside = _box(list(axes.values()), bad)
        if not inside.any():
            continue
        box = {axis: _extent(*ranked, inside) for axis, ranked in axes.items()}
        undecided = sum(row.verdict == "undecided" for row, kept in zip(group, inside, strict=True) if kept)
        limits = ", ".join(_worded(axis, box[axis], axes[axis][2]) for axis in names if box[axis])
        count = f"{inside.sum()} of {len(group)} values" + f", {undecided} undecided" * bool(undecided)
        holds = "shows no difference" if undecided else "holds"
        text = f"{name} {holds} {'for' if bad.any() else 'throughout'} {limits} ({count})."
        findings.append(Finding("range", name, text, {"range": box, "values": int(inside.sum())}))
    return findings


Axis = tuple[NDArray[np.int64], list[Any], bool]  # each row's rank (−1 for none), the values, if ordered


def _ranked(values: Sequence[Any]) -> Axis:
    given = [value for value in values if value is not None]
    ordered = all(isinstance(value, int | float) or value == "inf" for value in given)
    levels = sorted({str(value): value for value in given}.values(), key=float if ordered else str)
    rank = {str(value): k for k, value in enumerate(levels)}
    return np.array([-1 if value is None else rank[str(value)] for value in values]), levels, ordered


def _faces(axis: Axis, inside: Mask) -> Iterator[Mask]:
    """The slices that could be cut from the box along one parameter."""
    rank, _, ordered = axis
    present = np.unique(rank[inside & (rank >= 0)])
    if not ordered:
        yield from (rank == level for level in present[: 10 * _CUTS])
    elif len(present) > 1:
        step = len(present) // _CUTS
        yield (rank >= 0) & (rank <= present[step])
        yield rank >= present[-1 - step]


def _box(axes: Sequence[Axis], bad: Mask) -> Mask:
    """Peel off the worst face until nothing bad is left, then put back what can be (Friedman and Fisher)."""
    cuts: list[Mask] = []
    inside = np.ones(len(bad), dtype=bool)
    while (bad & inside).any():
        faces = [f for axis in axes for f in _faces(axis, inside) if (inside & ~f & ~bad).any()]
        if not faces:
            return np.zeros_like(inside)
        cuts.append(max(faces, key=lambda face: (bad[inside & face].mean(), -(inside & face).sum())))
        inside &= ~cuts[-1]
    depth = np.sum(cuts, axis=0)
    for cut in reversed(cuts):
        if not (bad & cut & (depth == 1)).any():
            depth = depth - cut
    return np.broadcast_to(depth == 0, bad.shape)


def _extent(rank: NDArray[np.int64], levels: list[Any], ordered: bool, inside: Mask) -> list[Any]:
    present = [levels[k] for k in np.unique(rank[inside & (rank >= 0)])]
    return [present[0], present[-1]] if ordered and present else present


def _worded(name: str, extent: list[Any], ordered: bool) -> str:
    if ordered and extent[0] != extent[1]:
        return f"{name} from {shown(extent[0])} to {shown(extent[1])}"
    texts = list(dict.fromkeys(map(shown, extent)))
    return f"{name} = {' or '.join(texts[:8])}{' …' * (len(texts) > 8)}"
