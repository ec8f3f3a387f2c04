"""A CFD result as a grid of theirs."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ductref.comparison.fields.domain import is_axial, layers, plane_axes
from ductref.comparison.fields.given import FLOATING, Grid, Places, Values
from ductref.comparison.request import Request
from ductref.errors import InputError, unknown
from ductref.inputs.tables.layout import listed
from ductref.inputs.text import spelling
from ductref.meshes.files.cut_cells import Cells
from ductref.meshes.files.result_files import AXES, Cut
from ductref.results.result import Result

_Arrays = dict[
    str, tuple[np.ndarray, bool]
]  # by name or NAME:COMPONENT: the values, and if they are the cells'
_OTHER_WAY = {True: "their centres (--cell-values centre)", False: "their means (--cell-values mean)"}


def file_names(paths: Sequence[Path]) -> list[str]:
    """As short as will tell them apart."""
    names = [Path(os.path.abspath(path)).name for path in paths]
    return names if len(set(names)) == len(names) else list(map(str, paths))


def file_grid(name: str, cut: Cut, result: Result, request: Request) -> tuple[Grid, list[str], list[str]]:
    """With the names by which its fields may be scaled, and notes."""
    fields = result.fields
    assert fields is not None
    arrays, known, means = _arrays(cut), layers(result), request.cell_values == "mean"
    renames = {
        old: new
        for old, new in (request.columns or {}).items()
        if old in arrays or old.lower() not in list(AXES)
    }
    axes = plane_axes(
        cut.normal, {k: v for k, v in (request.columns or {}).items() if k not in renames}, fields
    )
    chosen = _chosen(name, arrays, renames, result)
    if means and not any(arrays[theirs][1] for theirs in chosen.values()):
        raise InputError(f"{name} has its values at nodes, so they are not the means of cells")

    nodes = request.frame.to_ours(cut.points[:, axes])
    cells = (
        Cells(nodes, cut.triangles, cut.owners, cut.wedge and is_axial(fields)) if len(cut.owners) else None
    )
    places = {}
    for in_cells in {arrays[theirs][1] for theirs in chosen.values()}:
        if cells is None or not in_cells:
            places[in_cells] = Places(nodes, cells.node_areas if cells else None, cells)
        else:
            centres = cells.centres if cut.centres is None else request.frame.to_ours(cut.centres[:, axes])
            places[in_cells] = Places(centres, cells.areas, cells, True, means)

    values, names, notes = [], [], [f"{name} is read at {note}." for note in cut.notes]
    for label, theirs in chosen.items():
        (field, layer), (numbers, in_cells) = known[label], arrays[theirs]
        names += (own := [label, theirs, field, theirs.rpartition(":")[0] or theirs])
        scale = request.frame.scale(*own)
        rounding = np.abs(np.spacing(numbers), dtype=float) if numbers.dtype == np.float32 else 0.0
        floating = field in FLOATING and not scale[1]
        values.append(
            Values.scaled(field, layer, places[in_cells], numbers, rounding, scale, floating=floating)
        )
    if True in places:
        taken = "the mean over it" if means else "that at its centre"
        notes.append(f"A cell's value is taken as {taken}; the other reading is {_OTHER_WAY[means]}.")
    weights = "weighted by area" if cells else "over points that count alike, since there are no cells"
    notes.append(f"Norms are {weights}.")
    if axes != [0, 1]:
        notes.append(f"Their {AXES[axes[0]]} and {AXES[axes[1]]} are our {' and '.join(fields.coordinates)}.")
    return Grid(name, values), names, notes


def _arrays(cut: Cut) -> _Arrays:
    """Where a name has both, the cells' values are the solution, and the nodes' are made from them."""
    arrays: _Arrays = {}
    for in_cells, named in ((False, cut.at_nodes), (True, cut.in_cells)):
        for name, values in named.items():
            parts = {name: values} if values.ndim == 1 else {f"{name}:{k}": v for k, v in enumerate(values.T)}
            arrays |= {key: (part, in_cells) for key, part in parts.items()}
    return arrays


def _chosen(name: str, arrays: _Arrays, renames: Mapping[str, str], result: Result) -> dict[str, str]:
    """Their array for each of our names."""
    known = layers(result)
    ours = {spelling(label): label for label in known}
    chosen = {ours[spelling(key)]: key for key in arrays if spelling(key) in ours}
    mapped: dict[str, str] = {}
    for old, new in renames.items():
        matches = [old] if old in arrays else [key for key in arrays if spelling(key) == spelling(old)]
        if len(matches) != 1:
            if f"{old}:0" in arrays:
                raise InputError(
                    f"{old} in {name} is a vector: name a component, such as {_largest(arrays, old)}"
                )
            raise (
                unknown(f"array of {name}:", old, arrays) if arrays else InputError(f"{name} holds no values")
            )
        chosen = {label: key for label, key in chosen.items() if key != matches[0]}
        if not new:
            continue
        if spelling(new) not in ours:
            if several := [label for label, (field, _) in known.items() if spelling(field) == spelling(new)]:
                raise InputError(f"the case has {new} at several places: name one of {listed(several)}")
            raise unknown("field", new, known)
        if mapped.setdefault(ours[spelling(new)], matches[0]) != matches[0]:
            raise InputError(f"two arrays of {name} are both given as {new}")
    if not (chosen := chosen | mapped):
        if not arrays:
            raise InputError(f"{name} holds a mesh, but no values")
        vectors = [key[:-2] for key in arrays if key.endswith(":0")]
        example = _largest(arrays, vectors[0]) if vectors else next(iter(arrays))
        raise InputError(
            f"{name} has the arrays {listed(arrays, 12)}, and the case the fields {listed(known, 12)}: "
            f"say which is which, as in --column {example}={next(iter(known))}"
        )
    return chosen


def _largest(arrays: _Arrays, vector: str) -> str:
    parts = (key for key in arrays if key.rpartition(":")[0] == vector)
    return max(parts, key=lambda key: np.nan_to_num(np.abs(arrays[key][0])).mean())
