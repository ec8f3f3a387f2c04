"""A cross-section in FiPy's finite volumes, on an orthogonal block mesh."""

import numpy as np
from scipy import sparse

from ductref.meshes.orthogonal.blocks import BlockMesh
from ductref.results.fields import Array
from ductref.solvers.fv.block_fields import BlockFields, WallFaces, middles
from ductref.solvers.fv.conductances import Conductances
from ductref.solvers.fv.fipy_terms import FipyMesh, assemble, diffusion_matrix, fipy, variable


class BlockSection:
    """The unknowns are the cells' values, then the wall faces'.

    With wall values as unknowns, one matrix serves every wall condition, and a flux wall gets its own
    temperature where FiPy's `faceValue` would give the cell's.
    """

    def __init__(self, grid: BlockMesh) -> None:
        self._grid = grid
        self.cells = size = len(grid.quads)
        self.walls = self.wetted = tuple(grid.walls)
        self._walls: dict[str, WallFaces] = {}
        faces = FipyMesh(grid.points, grid.quads, diffusion_only=True)
        mesh = faces.mesh
        for name, edges in grid.walls.items():
            ids = faces.faces(edges)
            cells = np.asarray(mesh.faceCellIDs[0, ids])
            gap = np.asarray(mesh.faceCenters)[:, ids] - np.asarray(mesh.cellCenters)[:, cells]
            along = grid.family.walls[name].along
            first = int(np.unravel_index(cells[0], grid.shape)[along])
            width = np.diff((grid.x, grid.y)[along])[first : first + len(ids)]
            unknowns = np.arange(size, size + len(ids))
            length = self._lengths(name)[first : first + len(ids)]
            self._walls[name] = WallFaces(unknowns, cells, width / np.abs(gap[1 - along]), length, first)
            size += len(ids)

        reader = BlockFields(grid, self._walls)
        self.fields, self.on_wall = reader.fields, reader.on_wall
        links = [(wall.cells, wall.unknowns, wall.conductance) for wall in self._walls.values()]
        network = Conductances(diffusion_matrix(mesh), links, size)
        self.diffuse, self.system = network.outflow, network.system
        self.one = np.ones(size)
        self.load = np.concatenate([self._areas(), np.zeros(size - self.cells)])

    def _metric(self, x: Array, y: Array, step: Array | float, power: int) -> Array:
        """The mean of the chart's stretch^power over `step` in x about (x, y): exact on a polar chart."""
        chart = self._grid.family.chart
        if chart is None:
            return np.ones(np.broadcast(x, y).shape)
        half = np.maximum(power * step / 2, 1e-100)
        return chart.stretch(x, y) ** power * np.sinh(half) / half + 0 * y

    def _areas(self) -> Array:
        x, y = self._grid.x[:, None], self._grid.y
        width = np.diff(x, axis=0)
        return (width * np.diff(y) * self._metric(x[:-1] + width / 2, middles(y), width, 2)).ravel()

    def _lengths(self, wall: str) -> Array:
        x, y, side = self._grid.x, self._grid.y, self._grid.family.walls[wall]
        if side.along == 0:
            return np.diff(x) * self._metric(middles(x), y[side.end], np.diff(x), 1)
        return np.diff(y) * self._metric(x[side.end], middles(y), 0.0, 1)

    def load_of(self, field: Array) -> Array:
        return self.load * field

    def mass(self, weight: Array) -> sparse.csr_array:
        return sparse.diags_array(self.load * weight, format="csr")

    def square(self, field: Array) -> Array:
        return field**2

    def wall_load(self, wall: str) -> Array:
        load = np.zeros_like(self.one)
        load[self._walls[wall].unknowns] = self._walls[wall].length
        return load

    def wall_mass(self, wall: str) -> sparse.csr_array:
        return sparse.diags_array(self.wall_load(wall), format="csr")

    def wall_unknowns(self, wall: str) -> np.ndarray:
        return self.wall_load(wall) > 0

    def wall_conduction(self, wall: str) -> sparse.csr_array:
        found = self._walls[wall]
        # Unit cells, and the true distances in the coefficient: summed lengths would lose the smallest.
        line = fipy.Grid1D(nx=len(found.length))
        padded = np.concatenate([[0], found.length, [0]])
        stretch = np.concatenate([[1], np.full(len(found.length), 2)]) / (padded[:-1] + padded[1:])
        temperature = variable(line)
        temperature.constrain(0.0, line.facesLeft)
        term = fipy.DiffusionTerm(fipy.FaceVariable(mesh=line, value=stretch))
        local = sparse.coo_array(-assemble(term, temperature)[0])
        place = (found.unknowns[local.row], found.unknowns[local.col])
        return sparse.csr_array((local.data, place), (len(self.one), len(self.one)))
