"""Velocity and temperatures over a whole cross-section."""

from matplotlib.figure import Figure

from ductref.errors import InputError
from ductref.report.pictures.contours import draw_walls, paint
from ductref.results.result import Result

_MOST_STATIONS = 3
_COLUMNS = 4


def draw(result: Result, figure: Figure) -> None:
    if (fields := result.fields) is None:
        raise InputError(f"engine {result.engine!r} gives no fields to draw")
    panels = []
    for name, values in fields.values.items():
        if values.ndim == 1:
            panels.append((name, values))
        else:
            shown = list(zip(result.case["stations"], values, strict=True))
            shown = shown[:: -(-len(shown) // _MOST_STATIONS)]
            panels += [(f"{name} at Z = {station:g}", row) for station, row in shown]
    columns, rows = min(len(panels), _COLUMNS), -(-len(panels) // _COLUMNS)
    figure.set_size_inches(4.2 * columns, 3.5 * rows)
    for place, (title, values) in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, place, aspect="equal", title=title)
        paint(axes, fields, values, "", "viridis" if title == "velocity" else "inferno")
        draw_walls(axes, fields, fields.values["velocity"])
        axes.set_axis_off()
