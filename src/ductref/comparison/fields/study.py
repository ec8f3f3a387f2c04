"""A grid study: how fast their error falls, and whether it goes on falling."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ductref.comparison.fields.given import Grid
from ductref.comparison.fields.measure import FAILED, Measured, by_field, norms, pooled, rms, sharpness
from ductref.comparison.fields.refining import SHARP, Judged
from ductref.comparison.outcome import Finding

_SAME = 1.02  # spacings within this ratio are one
_STALLED = 0.5  # an order
_DIGITS = 3  # an error within so many times their rounding is that rounding


def _spacings(grids: Sequence[Grid]) -> list[float]:
    """Grids that are refined along one axis alone go by the cells' width along it."""
    meshes = [grid.values[0].places.cells for grid in grids]
    widths = np.array([cells.widths for cells in meshes if cells is not None])
    if len(widths) == len(grids) and (refined := widths.max(0) > _SAME * widths.min(0)).sum() == 1:
        return widths[:, refined].ravel().tolist()
    return [grid.spacing for grid in grids]


def study(judged: Judged) -> tuple[list[dict[str, Any]], dict[str, list[float | None]], list[Finding]]:
    """Each grid's errors, each field's orders, and what they say."""
    given = judged.claim.grids
    grids: list[dict[str, Any]] = [
        {"name": grid.name, "cells": _count(grid), "size": size, "norms": norms(measured)}
        for grid, measured, size in zip(given, judged.grids, _spacings(given), strict=True)
    ]
    orders: dict[str, list[float | None]] = {}
    findings = []
    for name in dict.fromkeys(values.name for grid in given for values in grid.values):
        if lacking := [grid["name"] for grid in grids if name not in grid["norms"]]:
            findings.append(Finding("order", name, f"{name} has no order: {lacking[0]} has no value of it."))
            continue
        flaws = [_flaw(name, grid, measured) for grid, measured in zip(given, judged.grids, strict=True)]
        orders[name], reasons = [], []
        for (coarse, first), (fine, second) in pairwise(zip(grids, flaws, strict=True)):
            same = coarse["size"] < _SAME * fine["size"]
            reason = first or second or same * f"{coarse['name']} and {fine['name']} have the same spacing"
            reasons += [reason] * bool(reason)
            fall = math.nan if reason else coarse["norms"][name]["rms"] / fine["norms"][name]["rms"]
            orders[name].append(None if reason else math.log(fall) / math.log(coarse["size"] / fine["size"]))
        text = _trend(name, orders[name], by_field(judged.grids[-1])[name])
        text += f" No order is given for {name} where {reasons[0]}." if reasons else ""
        details = {"orders": orders[name], "levels_off": _levels_off(orders[name])}
        findings.append(Finding("order", name, text.strip(), details))
    return grids, orders, findings


def _count(grid: Grid) -> int:
    places = grid.values[0].places
    return int(grid.count or len(places.points if places.cells is None else places.cells.areas))


def _flaw(name: str, grid: Grid, measured: Sequence[Measured]) -> str:
    """Why a grid's error cannot be used."""
    group = by_field(measured)[name]
    weights, theirs, ours, _, rounding = pooled(group)
    if any(((own.verdicts == FAILED) & np.isfinite(own.ours)).any() for own in group):
        return f"{grid.name} has values that are no numbers"
    if rms(theirs - ours, weights) <= _DIGITS * rms(rounding, weights):
        return f"the error of {grid.name} is lost in the rounding of its values"
    if sharpness(group)[name] < SHARP:
        return f"the reference's own error could not be brought under a tenth of that of {grid.name}"
    return ""


def _levels_off(orders: Sequence[float | None]) -> bool:
    return orders[-1] is not None and orders[-1] < _STALLED


def _trend(name: str, orders: Sequence[float | None], finest: Sequence[Measured]) -> str:
    if not (known := [order for order in orders if order is not None]):
        return ""
    listed = ", ".join(f"{round(order, 2) + 0:.2f}" for order in known)
    weights, theirs, ours, *_ = pooled(finest)
    error, size = rms(theirs - ours, weights), max(rms(ours, weights), 1e-300)
    if _levels_off(orders):
        factor = (weights * theirs) @ ours / size / size
        explained = rms(theirs - factor * ours, weights) < 0.3 * error
        what = "grows as the grid is refined" if known[-1] < -_STALLED else "levels off on a wrong answer"
        return (
            f"The error of {name} {what}: {error / size:.2g} of the field at last (orders {listed})."
            + f" It is nearly {factor:.5g} times the reference: check its scale." * explained
        )
    falling = len(known) > 1 and known[-1] < 0.75 * known[-2]
    return (
        f"The error of {name} falls with order {known[-1]:.2f}"
        + f" (from coarse to fine: {listed})" * (len(known) > 1)
        + (". The order is dropping, so it may level off on a finer grid." if falling else ".")
    )
