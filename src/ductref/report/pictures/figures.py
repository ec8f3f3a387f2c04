"""The figure that every picture is drawn on, and its files."""

import io
from pathlib import Path

from matplotlib.figure import Figure

from ductref.store.atomic import replacing, writing

FORMATS = (".png", ".pdf", ".svg")


class Picture(Figure):
    """A figure that pyplot does not hold, and that a notebook shows all the same."""

    def __init__(self, width: float = 6.4, height: float = 4.8) -> None:
        super().__init__(figsize=(width, height), layout="constrained")

    def _repr_png_(self) -> bytes:
        self.savefig(png := io.BytesIO(), format="png", dpi=100)
        return png.getvalue()


def save(figure: Figure, path: Path) -> None:
    kind = path.suffix[1:].lower()
    with writing(path), replacing(path) as partial:
        figure.savefig(partial, format=kind, dpi=130 if kind == "png" else 300)


def literal(text: object, most: int = 40) -> str:
    """A user's text, short and on one line. Its dollar signs are no mathematics."""
    line = "".join(c if c.isprintable() else " " for c in str(text))
    return (line if len(line) <= most else line[: most - 1] + "…").replace("$", r"\$")
