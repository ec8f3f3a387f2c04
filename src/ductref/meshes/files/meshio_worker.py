"""The program in which meshio reads a user's file: `python meshio_worker.py MESH OUT SECONDS`.

On a damaged file meshio may print, exit, loop for ever or ask for any amount of memory, so it
gets a process of its own. OUT receives the nodes and cells as arrays, and the rest as JSON.
"""

import contextlib
import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import meshio
import numpy as np
from meshio._helpers import _filetypes_from_path, reader_map
from meshio.gmsh import _gmsh41

_MEMORY = 4 * 2**30
# The cell data in which formats keep a boundary's number.
_TAGS = ("gmsh:physical", "cell_tags", "medit:ref", "su2:tag", "netgen:index", "CellEntityIds")
Group = tuple[str, int, Any]  # a name, a block of cells, and which of its rows


def main(path: Path, out: Path, seconds: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has these limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
    arrays: dict[str, Any] = {}
    try:
        mesh, groups = _read(path)
        arrays["points"] = np.asarray(mesh.points, dtype=float)
        for k, block in enumerate(mesh.cells):
            if not block.type.startswith("polyhedron"):
                arrays[f"block{k}"] = np.asarray(block.data, dtype=np.int64)
        for k, (_, index, rows) in enumerate(groups):
            arrays[f"group{k}"] = arrays[f"block{index}"][rows, :2]
        about: dict[str, Any] = {
            "blocks": [(block.type, int(block.dim)) for block in mesh.cells],
            "groups": [name for name, _, _ in groups],
        }
    except ImportError as error:
        arrays, about = {}, {"missing": error.name}
    except (Exception, SystemExit) as error:
        arrays, about = {}, {"error": str(error) if isinstance(error, meshio.ReadError) else ""}
    np.savez(out, about=json.dumps(about), **arrays)


def _read(path: Path) -> tuple[meshio.Mesh, list[Group]]:
    data = path.read_bytes()
    if data.startswith((b"$MeshFormat", b"$Comments")):
        return _read_gmsh(path, data)
    kinds = [kind for kind in _filetypes_from_path(path) if kind != "gmsh"]
    if not kinds or kinds[0] not in reader_map or (kinds[0] == "ansys" and not data.startswith(b"(")):
        raise meshio.ReadError("it does not begin as a mesh file does")
    mesh = reader_map[kinds[0]](str(path))
    names = {
        int(value[0]): name
        for name, value in (mesh.field_data or {}).items()
        if np.shape(value) == (2,) and value[1] == 1
    }
    names |= {int(tag): group[0] for tag, group in getattr(mesh, "cell_tags", {}).items() if group}
    return mesh, list(_sets(mesh)) or list(_tagged(mesh, names))


def _read_gmsh(path: Path, data: bytes) -> tuple[meshio.Mesh, list[Group]]:
    # meshio keeps one group a name and, in MSH 4.1, one an entity; and it fails unless all entities
    # have one or none has. So it is shown no groups, and they are joined to the cells here.
    section = data.partition(b"$PhysicalNames")[2].partition(b"$EndPhysicalNames")[0].decode(errors="replace")
    names = {int(tag): name for tag, name in re.findall(r'^\s*1\s+(\d+)\s+"(.+)"', section, re.MULTILINE)}
    curves: dict[int, list[int]] = {}
    read_entities = _gmsh41._read_entities

    def keep_curves(*arguments: Any) -> tuple[None, None]:
        curves.update(read_entities(*arguments)[0][1])
        return None, None

    _gmsh41._read_entities = keep_curves
    mesh = meshio.gmsh.read(path)
    return mesh, list(_tagged(mesh, names)) + [
        (names.get(abs(tag), str(abs(tag))), k, slice(None))
        for k in _line_blocks(mesh)
        if curves
        for tag in curves.get(mesh.cell_data["gmsh:geometrical"][k][0], ())
    ]


def _line_blocks(mesh: meshio.Mesh) -> list[int]:
    return [k for k, block in enumerate(mesh.cells) if block.dim == 1 and len(block)]


def _sets(mesh: meshio.Mesh) -> Iterator[Group]:
    for name, blocks in mesh.cell_sets.items():
        for k in _line_blocks(mesh):
            if k < len(blocks) and blocks[k] is not None and len(blocks[k]):
                yield str(name), k, np.asarray(blocks[k], dtype=np.int64)


def _tagged(mesh: meshio.Mesh, names: dict[int, str]) -> Iterator[Group]:
    for key in [key for key in _TAGS if key in mesh.cell_data][:1]:
        for k in _line_blocks(mesh):
            tags = np.ravel(mesh.cell_data[key][k]).astype(np.int64)
            for tag in np.unique(tags).tolist():
                if tag > 0 or tag in names:
                    yield names.get(tag, str(tag)), k, tags == tag


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]))
