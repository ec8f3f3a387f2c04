"""A solution's own interpolant, as arrays beside the linear ones. docs/store.md names them."""

from collections.abc import Mapping
from dataclasses import fields as members
from dataclasses import replace
from typing import Any

import numpy as np

from ductref.results.charts import Chart, Conformal, Layers
from ductref.results.curved_triangles import CurvedTriangles
from ductref.results.fields import Array, Fields, Interpolant
from ductref.results.grid_interpolant import GridInterpolant
from ductref.results.index_axes import IndexAxis
from ductref.results.triangle_interpolant import TriangleInterpolant

Arrays = dict[str, tuple[Any, tuple[str, ...], dict[str, Any]]]  # name: (values, dimensions, attributes)
NAME = "interpolant"


def short(errors: Array) -> Array:
    """Errors rounded up to two digits or so, which then take little room."""
    with np.errstate(over="ignore"):
        bits = errors.astype(np.float32).view(np.uint32)
    rounded = ((bits | np.uint32(0xFFFF)) + np.uint32(1)).view(np.float32)
    return np.where(np.isfinite(errors) & (errors > 0), rounded, bits.view(np.float32))


def encode(fields: Fields, rows: Mapping[str, tuple[str, ...]]) -> Arrays:
    """`rows` are each field's dimensions before its last. A series has no arrays."""
    own = fields.interpolant
    arrays: Arrays = {}
    if isinstance(own, GridInterpolant):
        labels: dict[str, Any] = {"kind": "grid"}
        for k, axis in enumerate(own.axes):
            arrays[f"axis_{k}"] = (axis.nodes, (f"{NAME}_{k}",), {"seams": axis.ends.tolist()})
    elif isinstance(own, TriangleInterpolant):
        labels = {"kind": "triangles", "degree": own.degree, "splits": own.splits}
        arrays["points"] = (own.cells.points, ("vertex", "xy"), {})
        arrays["triangles"] = (own.cells.corners.astype(np.int32), ("triangle", "triangle_corner"), {})
        if len(own.cells.bent):
            arrays["bent"] = (own.cells.bent.astype(np.int32), ("bent",), {})
            arrays["bends"] = (own.cells.bends, ("xy", "bent", "bend_node"), {})
        if own.powers is not None:
            arrays["powers"] = (own.powers, ("vertex",), {})
    else:
        return {}
    for name, values in own.values.items():
        if not np.array_equal(values, fields.values[name], equal_nan=True):
            arrays[name] = (values, (*rows[name], f"{NAME}_node"), {})
        if name in own.errors and own.errors[name] is not fields.errors.get(name):
            arrays[f"{name}_error"] = (short(own.errors[name]), (*rows[name], f"{NAME}_piece"), {})
    labels |= {"origin": [float(x) for x in fields.origin], "scale": float(fields.scale)}
    if own.chart is not None:
        labels["chart"] = {m.name: np.array(getattr(own.chart, m.name)).tolist() for m in members(own.chart)}
    return {NAME: (np.zeros((), np.int32), (), labels)} | {f"{NAME}_{k}": x for k, x in arrays.items()}


def decode(group: Any, fields: Fields) -> Fields:
    labels = group[NAME].attrs
    own = _interpolant(group, labels, fields)
    return replace(fields, interpolant=own, origin=tuple(labels["origin"]), scale=labels["scale"])


def _interpolant(group: Any, labels: Mapping[str, Any], fields: Fields) -> Interpolant:
    def read(name: str, otherwise: Any = None) -> Any:
        if (key := f"{NAME}_{name}") not in group:
            return otherwise
        return (found := group[key][:]).astype(np.int64 if found.dtype.kind == "i" else float)

    values = {name: read(name, nodal) for name, nodal in fields.values.items()}
    errors = {name: read(f"{name}_error", nodal) for name, nodal in fields.errors.items()}
    chart: Chart | None = None
    if given := labels.get("chart"):
        given = {name: tuple(x) if isinstance(x, list) else x for name, x in given.items()}
        chart = Layers(**given) if "breaks" in given else Conformal(**given)
    if labels["kind"] == "grid":
        first, second = (
            IndexAxis(read(f"axis_{k}"), np.array(group[f"{NAME}_axis_{k}"].attrs["seams"])) for k in range(2)
        )
        return GridInterpolant((first, second), values, errors, chart)
    bends = () if (bent := read("bent")) is None else (bent, read("bends"))
    cells = CurvedTriangles(read("points"), read("triangles"), *bends)
    assert not isinstance(chart, Layers)
    return TriangleInterpolant(
        cells, labels["degree"], values, errors, labels["splits"], read("powers"), chart
    )
