"""A duct's cross-section: its shape, its walls' names, and the solid around it."""

from collections.abc import Hashable
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ductref.errors import unknown
from ductref.problems.case import Case, Names, as_list

MAX_VERTICES = 1000
INTERFACE = "interface"  # the name of all walls between the fluid and a solid

# Each shape's parameters, with the closed range of each number.
_SHAPES: dict[str, dict[str, tuple[float, float] | None]] = {
    "circle": {},
    "parallel-plates": {},
    "annulus": {"radius_ratio": (1e-6, 0.9999), "eccentricity": (0, 0.9999)},
    "annular-sector": {"radius_ratio": (0, 1), "angle": (0.1, 360)},
    "rectangle": {"aspect_ratio": (1e-4, 1)},
    "ellipse": {"aspect_ratio": (1e-3, 1)},
    "isosceles-triangle": {"angle": (0.1, 179.8)},
    "regular-polygon": {"sides": (3, MAX_VERTICES)},
    "polygon": {"vertices": None, "holes": None},
    "mesh": {"file": None},
}
_OPTIONAL = ("eccentricity", "holes")
_WALLS = {
    "circle": ("wall",),
    "ellipse": ("wall",),
    "parallel-plates": ("bottom", "top"),
    "annulus": ("inner", "outer"),
    "rectangle": ("bottom", "right", "top", "left"),
    "isosceles-triangle": ("base", "right", "left"),
}


def _without_repeats(ring: tuple[Any, ...]) -> tuple[Any, ...]:
    """People often close a ring by repeating its first vertex."""
    return tuple(vertex for k, vertex in enumerate(ring) if vertex != ring[(k + 1) % len(ring)])


Ring = Annotated[tuple[tuple[float, float], ...], AfterValidator(_without_repeats)]


class Shaped(Case):
    path_parameters: ClassVar[tuple[str, ...]] = ("file",)

    shape: Literal[*_SHAPES] = Field(description=", ".join(_SHAPES))  # type: ignore[valid-type]
    radius_ratio: float | None = Field(None, description="annulus, annular-sector: inner over outer radius")
    eccentricity: float | None = Field(None, description="annulus: offset over the gap; default 0")
    angle: float | None = Field(
        None, description="annular-sector: opening; isosceles-triangle: apex; degrees"
    )
    aspect_ratio: float | None = Field(None, description="rectangle, ellipse: short over long")
    sides: int | None = Field(None, description="regular-polygon")
    vertices: Ring | None = Field(None, description="polygon: a list of [x, y]")
    holes: tuple[Ring, ...] | None = Field(None, description="polygon: a list of such lists")
    file: str | None = Field(None, description="mesh: a 2-D mesh file, relative to the case file")
    heated: Annotated[tuple[str, ...] | None, BeforeValidator(as_list)] = Field(
        None, description="names of the heated walls; default all, the rest are insulated"
    )
    symmetry: Names | None = Field(
        None, description="names of the sides that are no walls: no shear, no heat"
    )
    solid: Ring | None = Field(None, description="the vertices of a solid around the duct")
    solid_conductivity: float | None = Field(None, ge=0.01, le=1e5, description="over the fluid's")

    @model_validator(mode="before")
    @classmethod
    def _known_shape(cls, given: Any) -> Any:
        if isinstance(shape := given.get("shape"), str) and shape not in _SHAPES:
            raise unknown("shape", shape, _SHAPES)
        return given

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        own = _SHAPES[self.shape]
        for name in dict.fromkeys(name for parameters in _SHAPES.values() for name in parameters):
            value = getattr(self, name)
            if value is None and name in own and name not in _OPTIONAL:
                raise ValueError(f"{name} is required for shape {self.shape!r}")
            if value is not None and name not in own:
                raise ValueError(f"{name} does not apply to shape {self.shape!r}")
            if value is not None and (limits := own[name]) and not limits[0] <= value <= limits[1]:
                raise ValueError(f"{name} = {value}: should lie from {limits[0]:g} to {limits[1]:g}")
        if 0.99999 < (self.radius_ratio or 0) < 1:
            raise ValueError(f"radius_ratio = {self.radius_ratio}: give at most 0.99999, or 1 for the limit")
        if self.vertices is not None:
            from ductref.problems.polygons import check_rings

            if sum(map(len, (self.vertices, *(self.holes or ())))) > MAX_VERTICES:
                raise ValueError(f"a polygon and its holes may have {MAX_VERTICES} vertices at most")
            check_rings(self.vertices, self.holes or ())
        if self.heated == ():
            raise ValueError("heated must name one wall or more")
        if self.shape != "mesh":  # whose walls are known once the file is read
            self.heated_among(self.wall_names)
        return self

    @property
    def is_plates(self) -> bool:
        """An annular sector of radius ratio 1 is its limit, parallel plates."""
        return self.shape == "parallel-plates" or (self.shape == "annular-sector" and self.radius_ratio == 1)

    @property
    def is_orthogonal(self) -> bool:
        """Whether a mesh can follow the walls with right angles everywhere."""
        separable = ("circle", "parallel-plates", "annulus", "annular-sector", "rectangle")
        return self.shape in separable and not self.eccentricity

    @property
    def wall_names(self) -> tuple[str, ...]:
        if self.shape == "annular-sector":
            return (
                ("inner",) * (self.radius_ratio != 0) + ("outer",) + ("start", "end") * (not self.is_plates)
            )
        sides = (f"side{k + 1}" for k in range(self.sides or len(self.vertices or ())))
        return _WALLS.get(self.shape) or (*sides, *(f"hole{k + 1}" for k in range(len(self.holes or ()))))

    def heated_among(self, walls: tuple[str, ...]) -> tuple[str, ...]:
        for name in self.heated or ():
            if name not in walls:
                raise unknown("heated wall", name, walls)
        return tuple(wall for wall in walls if self.heated is None or wall in self.heated)

    def heats(self, wall: str) -> bool:
        """In the developed quantities, and in an entry without `walls`."""
        return self.heated is None or wall in self.heated

    def role(self, wall: str) -> Hashable:
        """Walls of one role may be merged under the name of any of them, or be each other's mirror images."""
        return self.heats(wall)
