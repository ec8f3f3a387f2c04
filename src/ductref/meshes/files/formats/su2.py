"""SU2's text. meshio would lose the markers' names, and all zones but one."""

import re
from collections.abc import Iterator

from ductref.errors import InputError
from ductref.meshes.files.cells import Cell, Cells, joined, numbered
from ductref.meshes.files.isolation import DAMAGED

_KINDS = {
    3: ("line", 2),
    5: ("triangle", 3),
    9: ("quad", 4),
    10: ("tetra", 4),
    12: ("hexahedron", 8),
    13: ("wedge", 6),
    14: ("pyramid", 5),
}


def read(text: str) -> Cells:
    _, *zones = re.split(r"(?m)^(?=\s*NDIME\s*=)", re.sub(r"%.*", "", text).partition("FFD_NBOX")[0])
    return joined(_zone(zone) for zone in zones if zone.strip())


def _zone(text: str) -> Cells:
    nodes: list[list[float]] = []
    cells: list[Cell] = []
    groups: dict[str, list[Cell]] = {}
    by_number: dict[str, list[Cell]] = {}
    dimensions, markers, name, number = 0, 0, "", 0
    for key, value, body in re.findall(r"(?m)^[ \t]*([A-Z_]+)[ \t]*=(.*)((?:\n[^=\n]*$)*)", text):
        rows = [line.split() for line in body.splitlines() if line.strip()]
        if key in ("NPOIN", "NELEM", "MARKER_ELEMS") and len(rows) != int(value.split()[0]):
            raise InputError(f"{DAMAGED} ({key}={value} is followed by {len(rows)} lines)")
        if key == "NDIME":
            dimensions = int(value)
        elif key == "NPOIN":
            nodes += [[float(row[k]) for k in range(dimensions)] for row in rows]
        elif key == "NELEM":
            cells += _cells(rows)
        elif key == "NMARK":
            markers += int(value)
        elif key == "MARKER_TAG":
            name = value.strip()
            number = int(name) if re.fullmatch(r"[+-]?\d{1,9}", name) else number + 1  # as meshio counts
        elif key == "MARKER_ELEMS":
            groups.setdefault(name, []).extend(_cells(rows))
            if number > 0:
                by_number.setdefault(str(number), []).extend(_cells(rows))
            markers -= 1
    if markers > 0:
        raise InputError(f"{DAMAGED} (it has fewer markers than NMARK says)")
    return numbered(dict(enumerate(nodes)), cells, groups, by_number)


def _cells(rows: list[list[str]]) -> Iterator[Cell]:
    for row in rows:
        kind, count = _KINDS[int(row[0])]
        yield kind, [int(row[1 + k]) for k in range(count)]
