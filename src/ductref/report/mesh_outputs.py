"""A mesh as a file, of the kind that its extension names."""

import contextlib
import io
import tempfile
from pathlib import Path

import meshio
import numpy as np

from ductref.errors import InputError
from ductref.meshes.drawings import Drawing
from ductref.results.fields import cell_blocks, triangles
from ductref.store.atomic import PARTIAL, check_writable, writing

# The cell data in which a format keeps wall numbers. Other formats get triangles alone, which all hold.
_WALL_TAGS = {"gmsh22": "gmsh:physical", "vtu": "cell_tags", "vtk": "cell_tags", "medit": "medit:ref"}
_VOLUMES_ONLY = ("flac3d", "cgns", "tetgen")
_TWO_COORDINATES = ("su2", "svg", "dolfin-xml")


def check_mesh_output(path: Path) -> None:
    _format(path)
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    check_writable(path)


def write_mesh(drawing: Drawing, path: Path) -> None:
    """Through a scratch folder, since some formats are several files that name each other."""
    kind = _format(path)
    with writing(path), tempfile.TemporaryDirectory(prefix=PARTIAL, dir=path.parent) as scratch:
        made = Path(scratch, path.name)
        try:
            # meshio remarks on its own conversions, and some of its writers print a number's repr.
            with contextlib.redirect_stderr(io.StringIO()), np.printoptions(legacy="1.25"):
                _draw(drawing, made) if kind == "png" else _write(drawing, made, kind)
        except ImportError as error:
            raise InputError(f"cannot write {path}: that format needs pip install {error.name}") from None
        for file in Path(scratch).iterdir():
            file.replace(path.with_name(file.name))


def _format(path: Path) -> str:
    known = {suffix: kinds[0] for suffix, kinds in meshio.extension_to_filetypes.items()}
    known |= {".msh": "gmsh22", ".png": "png"}
    kind = next((known[suffix] for suffix in known if path.name.lower().endswith(suffix)), None)
    if kind is None:
        usable = sorted(suffix for suffix in known if known[suffix] not in _VOLUMES_ONLY)
        raise InputError(f"cannot write {path}: the extension must be one of {', '.join(usable)}")
    if kind in _VOLUMES_ONLY:
        raise InputError(f"cannot write {path}: meshio keeps only volume meshes in that format")
    return kind


def _write(drawing: Drawing, path: Path, kind: str) -> None:
    points = drawing.points if kind in _TWO_COORDINATES else np.pad(drawing.points, ((0, 0), (0, 1)))
    if kind not in _WALL_TAGS:
        meshio.write(path, meshio.Mesh(points, [("triangle", triangles(drawing.cells))]), kind)
        return
    blocks = cell_blocks(drawing.cells)
    fluid = len(drawing.walls) + 1
    tags = [np.full(len(cells), fluid) for _, cells in blocks]
    if drawing.walls:
        blocks.append(("line", np.vstack(list(drawing.walls.values()))))
        tags.append(np.repeat(np.arange(1, fluid), [len(edges) for edges in drawing.walls.values()]))
    mesh = meshio.Mesh(points, blocks, cell_data={_WALL_TAGS[kind]: tags})
    if kind != "gmsh22":
        meshio.write(path, mesh, kind)
        return
    mesh.cell_data["gmsh:geometrical"] = tags
    mesh.field_data = {name: np.array([k, 1]) for k, name in enumerate(drawing.walls, 1)}
    mesh.field_data.setdefault("fluid", np.array([fluid, 2]))
    meshio.write(path, mesh, kind, binary=False)


def _draw(drawing: Drawing, path: Path) -> None:
    from matplotlib.figure import Figure

    from ductref.report.pictures.mesh import draw

    figure = Figure(layout="constrained")
    draw(drawing, figure)
    figure.savefig(path, format="png", dpi=150)
