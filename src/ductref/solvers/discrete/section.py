"""A discretised cross-section, as the physics sees it: the same for every shape and engine."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import sparse

from ductref.results.fields import Array, Fields, Indices
from ductref.solvers.discrete.cells import Cells
from ductref.solvers.discrete.linear import Solve, System

Operator = Any  # the engine's own kind of matrix: it takes `number * operator`, `+` and `operator @ field`


class Gradients(Protocol):
    """The fluid as points of integration, for terms that depend on a gradient. Vectors are (2, points)."""

    weights: Array

    def of(self, field: Array) -> Array:
        """The field's gradient."""

    def values(self, field: Array) -> Array: ...

    def load(self, density: Array) -> Array:
        """∫ density φ."""

    def mass(self) -> Operator:
        """∫φφ, by the same rule as `load`."""

    def outflow(self, flux: Array) -> Array:
        """∫ flux·∇φ."""

    def solver(self, tensor: Array, fixed: np.ndarray) -> Solve:
        """The inverse of ∫∇φ·tensor·∇φ, given as xx, xy and yy; zero where `fixed`, and inside a solid."""


class Sites(NamedTuple):
    """The points of integration of a region or of some walls."""

    places: Array  # (points, 2), in the section's plane
    load: Callable[[Array], Array]  # from a density there, ∫ density φ
    of: Callable[[Array], Array]  # a field's values there
    along: Callable[[Array], Array] = np.zeros_like  # on one wall, its slope
    mass: Callable[[], Operator] | None = None  # of a region: ∫φφ, by the same rule as `load`


class Section(Protocol):
    """A field is a vector of coefficients of basis functions φ. A load is a vector of integrals against φ."""

    cells: int
    # An iteration's relative accuracy is worth keeping in this range: the mesh's own error sets it.
    accuracies: tuple[float, float]
    walls: tuple[str, ...]  # the wetted ones, and a solid's sides; no line of symmetry
    wetted: tuple[str, ...]
    one: Array  # the field 1
    load: Array  # ∫φ over the fluid, as are all loads and masses

    def diffuse(self, field: Array) -> Array:
        """∫k∇field·∇φ over fluid (k = 1) and solid, with as little round-off as the engine can."""

    def system(self, fixed: np.ndarray, plus: Operator = None) -> System:
        """The inverse of `diffuse`, `plus` another operator, with the `fixed` coefficients at zero."""

    @property
    def matrix(self) -> Callable[..., sparse.csr_array]:
        """From an operator, or else for `diffuse`: the parts of block and complex systems."""

    def load_of(self, field: Array) -> Array:
        """∫ field φ."""

    def mass(self, weight: Array) -> Operator:
        """∫ weight φ φ."""

    def wall_load(self, wall: str) -> Array:
        """∫φ along a wall."""

    def solid_mass(self) -> Operator:
        """∫φφ over the solid."""

    def sites(self, *, solid: bool = False) -> Sites: ...

    def wall_sites(self, walls: Sequence[str]) -> Sites: ...

    def wall_mass(self, wall: str, weight: Array | None = None) -> Operator:
        """∫ weight φφ along a wall."""

    def wall_nodes(self, wall: str) -> Array:
        """(nodes, 2): places along a wall, in the section's plane, among which are its ends."""

    def wall_unknowns(self, wall: str) -> np.ndarray:
        """A mask of the coefficients that are zero when a field is zero on the wall."""

    def peak(self, field: Array, walls: Iterable[str] | None = None) -> Any:
        """The largest value along the `walls`, or over the fluid: a number, or one for each row."""

    @property
    def gradients(self) -> Gradients: ...

    @property
    def fluid_cells(self) -> Cells: ...

    def across(self) -> tuple[Cells, Indices]:
        """With one coordinate: enough cells for that, and one number for unknowns that are then equal."""

    @property
    def fields(self) -> Callable[..., Fields]:
        """From named fields (one, or a row a station or mode), and the walls where each is zero."""


class FinnedSection(Section, Protocol):
    """What dissipation, conducting fins and wall profiles need besides."""

    def square(self, field: Array) -> Array:
        """The field's square, as a field."""

    def wall_conduction(self, wall: str) -> Operator:
        """∫φ′φ′ along a wall whose first end is held at zero."""

    @property
    def on_wall(self) -> Callable[[str, Array, Array], tuple[Array, Array]]:
        """From a wall, a field and (n, 2) points, the field and its outward derivative there."""
