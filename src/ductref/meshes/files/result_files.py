"""A CFD code's result, from a file or an OpenFOAM case, as values on a plane."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ductref.errors import InputError
from ductref.meshes.files.isolation import isolated
from ductref.meshes.files.result_kinds import is_result
from ductref.meshes.files.vtk_files import read_blocks, vtk
from ductref.results.fields import Array, Indices

AXES = "xyz"
MAX_BYTES = 2**30
Plane = tuple[int, float]  # the axis of its normal, and where it crosses that
_OWNER = "ductref cell"
_TETRAHEDRON = 10
_PLAIN = {  # VTK's linear cells, with meshio's names and order of nodes
    3: ("line", range(2)),
    5: ("triangle", range(3)),
    9: ("quad", range(4)),
    10: ("tetra", range(4)),
    12: ("hexahedron", range(8)),
    13: ("wedge", (0, 2, 1, 3, 5, 4)),
    14: ("pyramid", range(5)),
}
_FLAT = 1e-5
_NUDGE = 1e-7  # of the mesh's length: a cut exactly along faces would meet the cells on both sides, or none


@dataclass(frozen=True)
class Cut:
    points: Array  # (n, 3)
    normal: int  # the axis along which they do not vary
    triangles: Indices  # none, if the file has only points or lines
    owners: Indices  # the cell of each triangle
    at_nodes: Mapping[str, np.ndarray]  # (n,) or (n, components), in the file's precision
    in_cells: Mapping[str, np.ndarray]
    centres: Array | None = None  # of the cells, where they are not those of their cuts
    wedge: bool = False
    notes: tuple[str, ...] = ()


def parse_plane(text: object) -> Plane:
    axis, _, where = str(text).lower().replace(" ", "").partition("=")
    try:
        if math.isfinite(place := float(where)):
            return list(AXES).index(axis), place
    except ValueError:
        pass
    raise InputError(f"expected a plane such as z=0.05, not {text!r}")


def flat_axis(points: Array) -> int | None:
    """The last axis along which (n, 3) points do not vary."""
    spans = np.ptp(points, axis=0)
    noise = 1e-7 * np.abs(points).max(axis=0) + 1e-12 * spans.max()
    return next((k for k in (2, 1, 0) if spans[k] <= _FLAT * np.sort(spans)[1] + noise[k]), None)


def read_cut(path: Path, plane: Plane | None = None) -> Cut:
    """At the last time. A mesh of volumes is cut at `plane`, or through its middle if one cell thick."""
    return _read(_cut, path, plane)


def read_nodes(path: Path) -> tuple[Array, list[tuple[str, Indices]]]:
    """(n, 3) nodes in the file's order, and the cells as meshio takes them, if it can."""
    return _read(_nodes, path)


def _read(job: Any, path: Path, *arguments: Any) -> Any:
    try:
        return isolated(job, path.absolute(), *arguments, size=2 * _size(path) + 2**23)
    except (InputError, OSError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None


def _size(path: Path) -> int:
    """A bound on the bytes that will be read, of which a file that only names others holds few."""
    if path.is_dir() or path.suffix.lower() == ".foam":
        case = path if path.is_dir() else path.parent
        meshes = [*case.glob("constant/polyMesh/*"), *case.glob("processor*/constant/polyMesh/*")]
        if not meshes:
            raise InputError("it is no OpenFOAM case with a mesh, since it has no constant/polyMesh")
        size = sum(file.stat().st_size for file in meshes)
    elif not (size := path.stat().st_size):
        raise InputError("it is empty")
    if size > MAX_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_BYTES // 2**20:,} MiB")
    return size + 2**26 * bool(re.fullmatch(r"\.(pvt.|vtm|xd?mf)", path.suffix.lower()))


def _nodes(path: Path) -> tuple[Array, list[tuple[str, Indices]]]:
    import meshio

    if is_result(path):
        mesh = _joined(_blocks(path)[0])
        kinds, starts = _numpy(mesh.GetCellTypes()), _numpy(mesh.GetCells().GetOffsetsArray())
        links, cells = _numpy(mesh.GetCells().GetConnectivityArray()), []
        for kind in np.unique(kinds) if set(np.unique(kinds)) <= _PLAIN.keys() else ():
            name, order = _PLAIN[kind]
            cells.append((name, links[starts[:-1][kinds == kind, None] + np.array(order)]))
        return _numpy(mesh.GetPoints().GetData()), cells
    read, names = meshio.read(path), [name for name, _ in _PLAIN.values()]
    cells = [(block.type, block.data) for block in read.cells if block.type in names]
    return np.pad(read.points, ((0, 0), (0, 3 - read.points.shape[1]))), cells


def _cut(path: Path, plane: Plane | None) -> Cut:
    blocks, notes = _blocks(path)
    mesh, dimension = _highest(_joined(blocks))
    if not np.isfinite(nodes := _numpy(mesh.GetPoints().GetData())).all():
        raise InputError("some of its coordinates are not finite")
    in_cells = _arrays(mesh.GetCellData())
    mesh.GetCellData().Initialize()
    mesh.GetCellData().AddArray(_numbering(mesh.GetNumberOfCells()))
    if dimension == 3:
        cut = _through_volumes(mesh, nodes, plane)
    elif (normal := flat_axis(nodes)) is None or (plane and plane[0] != normal):
        wanted = f"in a plane of constant {AXES[plane[0]] if plane else 'x, y or z'}"
        raise InputError(f"it has no volumes to cut, and does not lie {wanted}")
    elif dimension == 2:
        cut = _triangulated(mesh, normal)
    else:
        none = np.zeros((0, 3), dtype=np.int64)
        cut = Cut(nodes, normal, none, none[:, 0], _arrays(mesh.GetPointData()), {})
    cells, owners = np.unique(cut.owners, return_inverse=True)
    return replace(
        cut,
        owners=owners,
        in_cells={name: values[cells] for name, values in in_cells.items() if len(cells)},
        centres=None if cut.centres is None else cut.centres[cells],
        notes=(*notes, *cut.notes),
    )


def _blocks(path: Path) -> tuple[list[Any], list[str]]:
    notes = []
    if path.is_dir() or path.suffix.lower() == ".foam":
        case = path if path.is_dir() else path.parent
        joined, split = _last_time(case), _last_time(case / "processor0")
        parts = sorted(filter(Path.is_dir, case.glob("processor[0-9]*"))) if split > joined else [case]
        if max(joined, split) > 0:
            notes.append(f"its last time, {max(joined, split):g}")
        else:
            notes.append("time 0, since it has no later one")
        named = [block for part in parts for block in read_blocks(part / "case.foam", _as_solved)]
        blocks = [block for name, block in named if name.endswith("internalMesh")]
    else:
        blocks = [block for _, block in read_blocks(path, _all_arrays)]
        if path.suffix.lower() in (".xdmf", ".xmf"):  # a time series may give its mesh a second time
            blocks = list({_fingerprint(block): block for block in blocks}.values())
    if not blocks:
        raise InputError("it holds no mesh")
    return blocks, notes


def _fingerprint(block: Any) -> object:
    if not block.IsA("vtkUnstructuredGrid"):
        return id(block)
    arrays = (block.GetPoints().GetData(), block.GetCells().GetConnectivityArray())
    names = (*_arrays(block.GetPointData()), *_arrays(block.GetCellData()))
    return names, *(_numpy(array).tobytes() for array in arrays)


def _last_time(case: Path) -> float:
    names = (folder.name for folder in case.glob("[0-9]*") if folder.is_dir())
    return max((float(name) for name in names if re.fullmatch(r"\d+(\.\d*)?(e[-+]?\d+)?", name)), default=-1)


def _as_solved(reader: Any) -> None:
    """OpenFOAM's values are the cells'. Those that VTK would make up for the nodes are not its result."""
    reader.CreateCellToPointOff()
    reader.EnableAllCellArrays()


def _all_arrays(reader: Any) -> None:
    if reader.IsA("vtkExodusIIReader"):
        reader.SetAllArrayStatus(reader.NODAL, 1)
        reader.SetAllArrayStatus(reader.ELEM_BLOCK, 1)
        reader.GenerateObjectIdCellArrayOff()
        reader.ApplyDisplacementsOff()
    elif reader.IsA("vtkCGNSReader"):
        reader.EnableAllCellArrays()
        reader.EnableAllPointArrays()
    elif reader.IsA("vtkDataSetReader"):
        for kind in ("Scalars", "Vectors", "Fields"):
            getattr(reader, f"ReadAll{kind}On")()


def _joined(blocks: list[Any]) -> Any:
    """As one mesh, without the blocks that are boundaries, or bare copies of the others."""

    def rank(block: Any) -> tuple[bool, int]:
        arrays = block.GetPointData().GetNumberOfArrays() + block.GetCellData().GetNumberOfArrays()
        return arrays > 0, block.GetMaxSpatialDimension() if block.GetNumberOfCells() else 0

    joiner, best = vtk("FiltersCore.vtkAppendFilter")(), max(map(rank, blocks))
    joiner.SetOutputPointsPrecision(joiner.DOUBLE_PRECISION)
    for block in (block for block in blocks if rank(block) == best):
        joiner.AddInputData(block)
    joiner.Update()
    mesh = joiner.GetOutput()
    if mesh.HasAnyGhostCells():
        mesh.RemoveGhostCells()
    return mesh


def _highest(mesh: Any) -> tuple[Any, int]:
    """The cells of the highest dimension, and that."""
    if not mesh.GetNumberOfCells():
        return mesh, 0
    kinds, first = np.unique(_numpy(mesh.GetCellTypes()), return_index=True)
    dimensions = np.array([mesh.GetCell(index).GetCellDimension() for index in first])
    if dimensions.min() < dimensions.max():
        chooser = vtk("FiltersExtraction.vtkExtractCellsByType")()
        for kind in kinds[dimensions == dimensions.max()]:
            chooser.AddCellType(int(kind))
        mesh = _through(chooser, mesh)
    return mesh, int(dimensions.max())


def _through_volumes(mesh: Any, nodes: Array, plane: Plane | None) -> Cut:
    centres = _numpy(_through(vtk("FiltersCore.vtkCellCenters")(), mesh).GetPoints().GetData())
    low, high = nodes.min(axis=0), nodes.max(axis=0)
    thin = [k for k in (2, 1, 0) if np.ptp(centres[:, k]) <= 1e-3 * (high - low)[k]]
    if plane is None and not thin:
        along = int(np.argmax(high - low))
        example = f"{AXES[along]}={low[along] + 0.75 * (high - low)[along]:.4g}"
        raise InputError(f"it is more than one cell thick: say where to cut it, as with --plane {example}")
    axis, place = plane or (thin[0], (low + high)[thin[0]] / 2)
    span = (high - low)[axis]
    if not low[axis] - _FLAT * span <= place <= high[axis] + _FLAT * span:
        raise InputError(f"the plane misses it, since its {AXES[axis]} is {low[axis]:g} to {high[axis]:g}")

    knife, cutter = vtk("CommonDataModel.vtkPlane")(), vtk("FiltersCore.vtkCutter")()
    knife.SetNormal(np.eye(3)[axis])
    knife.SetOrigin(
        [np.clip(place - _NUDGE * span, low[axis] + _NUDGE * span, high[axis] - _NUDGE * span)] * 3
    )
    cutter.SetCutFunction(knife)
    cutter.SetOutputPointsPrecision(cutter.DOUBLE_PRECISION)
    cut = _triangulated(_through(cutter, mesh), axis)
    if axis in thin:
        depths = np.abs(nodes[:, axis] - (low + high)[axis] / 2)
        return replace(cut, wedge=bool(np.ptp(depths) > 1e-3 * span))
    near = centres[cut.owners, axis]
    where = f"{near.min():.6g}" + f" to {near.max():.6g}" * bool(np.ptp(near) > _FLAT * span)
    # A tetrahedron's cut is not centred on it, as that of an extruded cell is.
    skew = (_numpy(mesh.GetCellTypes())[cut.owners] == _TETRAHEDRON).any()
    note = f"the plane {AXES[axis]} = {place:g}, through cells centred at {where}"
    return replace(cut, centres=centres if skew else None, notes=(note,))


def _triangulated(mesh: Any, normal: int) -> Cut:
    """Its owners are the cells' numbers in the file."""
    mesh = _through(vtk("FiltersGeneral.vtkDataSetTriangleFilter")(), mesh)
    if not mesh.GetNumberOfCells():
        raise InputError("the plane meets none of its cells")
    points = _numpy(mesh.GetPoints().GetData()).astype(float)
    triangles = _numpy(mesh.GetCells().GetConnectivityArray()).reshape(-1, 3)
    a, b, c = (points[corner] for corner in triangles.T)
    solid = np.cross(b - a, c - a)[:, normal] != 0
    if not solid.any():
        raise InputError("its cells have no area")
    used = np.zeros(len(points), dtype=bool)
    used[triangles[solid]] = True
    at_nodes = {name: values[used] for name, values in _arrays(mesh.GetPointData()).items()}
    owners = _numpy(mesh.GetCellData().GetArray(_OWNER))[solid]
    return Cut(points[used], normal, (np.cumsum(used) - 1)[triangles[solid]], owners, at_nodes, {})


def _through(algorithm: Any, mesh: Any) -> Any:
    algorithm.SetInputData(mesh)
    algorithm.Update()
    return algorithm.GetOutput()


def _arrays(data: Any) -> dict[str, np.ndarray]:
    arrays = (data.GetArray(k) for k in range(data.GetNumberOfArrays()))
    return {
        a.GetName(): _numpy(a) for a in arrays if a is not None and a.GetName() not in (None, "vtkGhostType")
    }


def _numbering(count: int) -> Any:
    from vtkmodules.util.numpy_support import numpy_to_vtk

    numbers = numpy_to_vtk(np.arange(count), deep=True)
    numbers.SetName(_OWNER)
    return numbers


def _numpy(array: Any) -> np.ndarray:
    from vtkmodules.util.numpy_support import vtk_to_numpy

    return np.array(vtk_to_numpy(array))
