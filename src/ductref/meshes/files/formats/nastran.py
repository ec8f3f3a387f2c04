"""Nastran's bulk data. meshio ignores coordinate systems, and skips the cards that it does not know."""

import re
from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from ductref.errors import InputError
from ductref.meshes.files.cells import SAVE_AS, Cell, Cells, numbered

# By card and number of nodes.
_KINDS = {
    **{card: {3: "triangle"} for card in ("CTRIA3", "CTRIAR", "CPLSTN3", "CPLSTS3")},
    **{card: {4: "quad"} for card in ("CQUAD4", "CQUADR", "CSHEAR", "CPLSTN4", "CPLSTS4")},
    **{card: {3: "triangle", 6: "triangle6"} for card in ("CTRIA6", "CPLSTN6", "CPLSTS6")},
    **{card: {4: "quad", 8: "quad8"} for card in ("CQUAD8", "CPLSTN8", "CPLSTS8")},
    "CQUAD": {4: "quad", 8: "quad8", 9: "quad9"},
    "CQUAD9": {9: "quad9"},
    "CTETRA": {4: "tetra", 10: "tetra10"},
    "CPYRAM": {5: "pyramid", 13: "pyramid13"},
    "CPYRA": {5: "pyramid", 13: "pyramid13"},
    "CPENTA": {6: "wedge", 15: "wedge15"},
    "CHEXA": {8: "hexahedron", 20: "hexahedron20"},
}
# Nastran has the middles of the upright edges before those of the top.
_ORDER = {
    "wedge15": [*range(9), 12, 13, 14, 9, 10, 11],
    "hexahedron20": [*range(12), 16, 17, 18, 19, 12, 13, 14, 15],
}
_UNKNOWN_CELLS = re.compile(r"C(?:TRI|TRA|QUA|QD|PLST|TET|PEN|HEX|PYR)|=")

Card = list[str]


def read(text: str) -> Cells:
    cards = list(_cards(text))
    default = next((card[2] for card in cards if card[0] == "GRDSET"), "")
    grids = {int(card[1]): card for card in cards if card[0] == "GRID"}
    frames = {int(card[1]): card for card in cards if card[0].startswith(("CORD1", "CORD2"))}
    axes: dict[int, tuple[np.ndarray, np.ndarray]] = {}

    def grid(label: int) -> Sequence[float]:
        return basic(int(grids[label][2] or default or 0), grids[label][3:6])

    def basic(frame: int, words: Sequence[str]) -> Sequence[float]:
        place = [_real(word) for word in words]
        if not frame:
            return place
        if (card := frames.get(frame)) is None:
            raise InputError(
                f"it uses the coordinate system {frame}, which no CORD1 or CORD2 card begins with"
            )
        if frame not in axes:
            own = card[0].startswith("CORD2")
            axes[frame] = _axes(
                [
                    basic(int(card[2] or 0), card[3 * k + 3 : 3 * k + 6]) if own else grid(int(card[2 + k]))
                    for k in range(3)
                ]
            )
        origin, directions = axes[frame]
        return (origin + _rectangular(card[0][-1], *place) @ directions).tolist()

    nodes: dict[Hashable, Sequence[float]] = {label: grid(label) for label in grids}
    return numbered(nodes, _cells(cards), {})


def _cards(text: str) -> Iterator[Card]:
    """Each with its continuations, and with blank fields enough at its end."""
    *_, bulk = re.split(r"(?im)^\s*BEGIN\s+BULK.*", text, maxsplit=1)
    bulk, *ended = re.split(r"(?im)^\s*ENDDATA", bulk)
    if not ended and len(bulk) < len(text):
        raise InputError("it is truncated: BEGIN BULK has no ENDDATA")
    if re.search(r"(?im)^\s*BEGIN\s", bulk + "".join(ended)):
        raise InputError(f"it has superelements or several BEGIN sections, which are not read: {SAVE_AS}")
    card: Card = []
    for line in (line.partition("$")[0].rstrip().upper() for line in bulk.splitlines()):
        if line:
            free = "," in line
            line = line if free else line.expandtabs(8)
            name, *words = line.split(",") if free else [line[:8]]
            count, width = (4, 16) if "*" in name else (8, 8)
            if not free:
                words = [line[start : start + width] for start in range(8, 72, width)]
            elif len(words) == count + 1 and words[-1].strip()[:1] in ("", "+", "*"):
                words.pop()  # the mark of a continuation
            if name.strip()[:1] not in ("", "+", "*"):
                yield from [card + [""] * 24] if card else []
                card = [name.strip(" *")]
            card += [word.strip() for word in words] + [""] * (count - len(words))
    yield from [card + [""] * 24] if card else []


def _cells(cards: Sequence[Card]) -> Iterator[Cell]:
    for name, *words in cards:
        if name in _KINDS:
            nodes = [int(word) for word in words[2 : 2 + max(_KINDS[name])] if word not in ("", "0")]
            if not (kind := _KINDS[name].get(len(nodes))):
                raise InputError(
                    f"its {name} {words[0]} has {len(nodes)} nodes: give all middle nodes or none"
                )
            yield kind, [nodes[k] for k in _ORDER.get(kind, range(len(nodes)))]
        elif _UNKNOWN_CELLS.match(name):
            raise InputError(f"its {name} cards are not read: {SAVE_AS}")


def _real(word: str) -> float:
    """1.5-3 is 1.5e-3."""
    return float(re.sub(r"(?<=[\d.])(?=[-+])", "E", word.replace("D", "E")) or 0)


def _axes(points: Sequence[Sequence[float]]) -> tuple[np.ndarray, np.ndarray]:
    """From the origin, a point on the z axis, and one in the x-z plane."""
    origin, on_z, in_plane = np.array(points)
    y = np.cross(z := on_z - origin, in_plane - origin)
    directions = np.array([np.cross(y, z), y, z])
    return origin, directions / np.linalg.norm(directions, axis=1, keepdims=True)


def _rectangular(system: str, a: float, b: float, c: float) -> np.ndarray:
    if system == "R":
        return np.array([a, b, c])
    theta, phi = np.radians([b, c])
    if system == "C":
        return np.array([a * np.cos(theta), a * np.sin(theta), c])
    return a * np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
