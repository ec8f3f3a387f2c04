"""The figure that every picture is drawn on, and its files."""

import io
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from ductref.errors import InputError
from ductref.guest import own_numerics
from ductref.store.atomic import check_writable, replacing, writing

FORMATS = (".png", ".pdf", ".svg")
ROUND = [1, 2, 5, 10]  # the steps of ticks


class Picture(Figure):
    """A figure that pyplot does not hold, and that a notebook shows all the same."""

    def __init__(self, width: float = 6.4, height: float = 4.8) -> None:
        super().__init__(figsize=(width, height), layout="constrained")

    def _repr_png_(self) -> bytes:
        self.savefig(png := io.BytesIO(), format="png", dpi=100)
        return png.getvalue()


def check_picture(path: Path) -> None:
    if path.suffix.lower() not in FORMATS or path.is_dir():
        raise InputError(f"cannot write {path}: name a file that ends in one of {', '.join(FORMATS)}")
    check_writable(path)


@own_numerics()
def save(figure: Figure, path: Path) -> None:
    kind = path.suffix[1:].lower()
    if kind != "png":  # as paths, a fine mesh's contours would take many megabytes
        for contours in figure.findobj(ContourSet):
            contours.set_rasterized(True)
    with writing(path), replacing(path) as partial:
        figure.savefig(partial, format=kind, dpi=130 if kind == "png" else 300)


def literal(text: object, most: int = 40) -> str:
    """A user's text, short and on one line. Its dollar signs are no mathematics."""
    line = "".join(c if c.isprintable() else " " for c in str(text))
    return (line if len(line) <= most else line[: most - 1] + "…").replace("$", r"\$")


def has_offset(axes: Axes) -> bool:
    """Whether the vertical axis, or an inset's, writes an offset or a power of ten at its top."""
    vertical = [own.yaxis for own in (axes, *axes.child_axes)]
    for axis in vertical:
        axis.get_major_formatter().set_locs(axis.get_majorticklocs().tolist())
    return any(axis.get_major_formatter().get_offset() for axis in vertical)


def plain_log_ticks(axes: Axes) -> None:
    """A logarithmic axis of few decades reads 0.2, 0.5, 1, and not in powers of ten."""
    for axis in (axes.xaxis, axes.yaxis):
        low, high = sorted(axis.get_view_interval())
        if axis.get_scale() == "log" and 1e-4 < low < high < min(300 * low, 1e5):
            subs = (1, 2, 5) if high < 40 * low else (1, 3)
            axis.set_major_locator(MaxNLocator(5, steps=ROUND) if high < 4 * low else LogLocator(subs=subs))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(NullFormatter())
