"""A mesh's cells, with each named wall in a colour."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ductref.meshes.drawings import Drawing
from ductref.results.whole import mirror_images

_MOST_NAMED = 10
_MOST_ELONGATED = 30  # a longer domain is stretched across, or it would be a line


def draw(drawing: Drawing, figure: Figure) -> None:
    """Of a symmetric part, the cells are drawn once and the walls all round."""
    figure.set_size_inches(8, 7)
    axes = figure.add_subplot()
    cells = np.where(drawing.cells < 0, drawing.cells[:, :1], drawing.cells)
    edges = np.stack([cells, np.roll(cells, -1, axis=1)], axis=-1).reshape(-1, 2)
    axes.add_collection(LineCollection(list(drawing.points[edges]), color="0.45", lw=0.25))
    walls = [
        LineCollection(list(np.vstack(mirror_images(drawing.points[wall], drawing.mirrors))), color=f"C{k}")
        for k, wall in enumerate(drawing.walls.values())
    ]
    for lines in walls:
        axes.add_collection(lines)
    if 0 < len(walls) <= _MOST_NAMED:
        legend = figure.legend(walls, drawing.walls, loc="outside lower center", ncols=5, frameon=False)
        for text in legend.get_texts():
            text.set_parse_math(False)  # the names may be a user's
    axes.autoscale_view()
    short, long = sorted(axes.dataLim.size)
    axes.set_aspect("equal" if long < _MOST_ELONGATED * short else "auto")
