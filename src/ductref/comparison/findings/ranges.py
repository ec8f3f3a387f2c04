"""The range of parameters in which a solver holds."""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ductref.comparison.outcome import Finding, by_quantity, shown, varied
from ductref.comparison.verdicts import Row

Mask = NDArray[np.bool_]
_CUTS = 40  # the most places at which one parameter is cut
_EFFORT = 3_000_000  # rows times boxes, in the search for a larger one
_MOST_BOXES = 3000


def ranges(rows: Sequence[Row]) -> list[Finding]:
    """For each quantity, the largest box of parameters found that holds no value which differs or failed."""
    groups = by_quantity(rows)
    whole_cases = groups.pop("", [])  # a case that failed outright counts against every quantity
    findings = (_range(name, group + whole_cases) for name, group in groups.items())
    return [finding for finding in findings if finding]


def _range(name: str, group: Sequence[Row]) -> Finding | None:
    verdicts = np.array([row.verdict for row in group])
    bad = (verdicts == "differs") | (verdicts == "failed")
    if len(group) < 2 or not (names := varied(group)):
        return None
    if bad.all():
        failed = int((verdicts == "failed").sum())
        text = (
            f"agrees nowhere: {len(group) - failed} differ, {failed} failed"
            if failed
            else "holds nowhere in this range"
        )
        return Finding("range", name, f"{name} {text}.", {"range": None})
    axes = {axis: _ranked([row.settings.get(axis) for row in group]) for axis in names}
    inside = _largest(list(axes.values()), bad, _peeled(list(axes.values()), bad))
    if not any(row.deviation is not None or row.verdict == "agrees" for row in compress(group, inside)):
        return None
    box = {axis: _extent(*ranked, inside) for axis, ranked in axes.items()}
    undecided = int((verdicts[inside] == "undecided").sum())
    limits = ", ".join(_worded(axis, box[axis], axes[axis][2]) for axis in names)
    count = f"{inside.sum()} of {len(group)} values" + f", {undecided} undecided" * bool(undecided)
    holds = "shows no difference" if undecided else "holds"
    text = f"{name} {holds} {'throughout' if inside.all() else 'for'} {limits} ({count})."
    return Finding("range", name, text, {"range": box, "values": int(inside.sum())})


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


def _peeled(axes: Sequence[Axis], bad: Mask) -> Mask:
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


def _largest(axes: Sequence[Axis], bad: Mask, best: Mask) -> Mask:
    """Branch and bound from `best`: any box lies to one side of each bad row, along some parameter."""
    most, seen = int(best.sum()), set()
    boxes = [np.ones(len(bad), dtype=bool)]
    for _ in range(min(_MOST_BOXES, _EFFORT // len(bad))):
        if not boxes:
            break
        inside = boxes.pop()
        if (good := int((inside & ~bad).sum())) <= most or (key := np.packbits(inside).tobytes()) in seen:
            continue
        seen.add(key)
        if not len(faults := np.flatnonzero(inside & bad)):
            best, most = inside, good
            continue
        fault, sides = faults[len(faults) // 2], []
        for rank, _, ordered in axes:
            if (at := rank[fault]) >= 0:
                sides += [rank < at, (rank > at) | (rank < 0)] if ordered else [rank != at]
        boxes += sorted((inside & side for side in sides), key=lambda box: (box & ~bad).sum())
    return best


def _extent(rank: NDArray[np.int64], levels: list[Any], ordered: bool, inside: Mask) -> list[Any]:
    present = [levels[k] for k in np.unique(rank[inside & (rank >= 0)])]
    return [present[0], present[-1]] if ordered and present else present


def _worded(name: str, extent: list[Any], ordered: bool) -> str:
    if not extent:
        return f"no {name}"
    if ordered and extent[0] != extent[1]:
        return f"{name} from {shown(extent[0])} to {shown(extent[1])}"
    texts = list(dict.fromkeys(map(shown, extent)))
    return f"{name} = {' or '.join(texts[:8])}{' …' * (len(texts) > 8)}"
