"""A discretised cross-section, as the physics sees it: the same for every shape and engine."""

from collections.abc import Iterable, Mapping
from typing import Protocol

import numpy as np
from scipy import sparse

from ductref.cases.fields import Array, Fields


class Section(Protocol):
    """A field is a vector of coefficients of basis functions φ. A load is a vector of integrals against φ."""

    cells: int
    walls: tuple[str, ...]
    one: Array  # the field 1
    stiffness: sparse.csr_array  # ∫∇φ·∇φ, with every boundary insulated
    load: Array  # ∫φ

    def diffuse(self, field: Array) -> Array:
        """stiffness @ field, with as little round-off as the engine can."""

    def mass(self, weight: Array) -> sparse.csr_array:
        """∫ weight φ φ."""

    def wall_load(self, wall: str) -> Array:
        """∫φ along a wall."""

    def wall_unknowns(self, wall: str) -> np.ndarray:
        """A mask of the coefficients that are zero when a field is zero on the wall."""

    def fields(self, named: Mapping[str, Array], zero_on: Mapping[str, Iterable[str]]) -> Fields:
        """Fields (one, or a row a station) at the nodes; `zero_on` names the walls where each is zero."""


class FinnedSection(Section, Protocol):
    """What dissipation, conducting fins and wall profiles need besides."""

    def square(self, field: Array) -> Array:
        """The field's square, as a field."""

    def wall_conduction(self, wall: str) -> sparse.csr_array:
        """∫φ′φ′ along a wall whose first end is held at zero."""

    def on_wall(self, wall: str, field: Array, points: Array) -> tuple[Array, Array]:
        """A field and its outward derivative at (n, 2) points of a wall."""
