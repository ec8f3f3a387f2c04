"""A duct's cross-section: its shape, its walls' names, and the solid around it."""

import math
from collections.abc import Hashable, Sequence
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
    "rod-bundle": {"array": None, "pitch_ratio": (1.001, 10)},
    "polygon": {"vertices": None, "holes": None},
    "mesh": {"file": None},
}
_REPEATED = 1e-9  # over a ring's size: nearer vertices would count as sides that touch
_OPTIONAL = ("eccentricity", "holes")
_WALLS = {
    "circle": ("wall",),
    "ellipse": ("wall",),
    "rod-bundle": ("rod",),
    "parallel-plates": ("bottom", "top"),
    "annulus": ("inner", "outer"),
    "rectangle": ("bottom", "right", "top", "left"),
    "isosceles-triangle": ("base", "right", "left"),
}


def _without_repeats(ring: tuple[Any, ...]) -> tuple[Any, ...]:
    """People often close a ring by repeating its first vertex, exactly or within rounding."""
    size = max((max(axis) - min(axis) for axis in zip(*ring, strict=True)), default=0.0)
    near = _REPEATED * size if math.isfinite(size) else 0.0
    kept = list(ring[:1])
    for vertex in ring[1:]:
        if math.dist(vertex, kept[-1]) > near:
            kept.append(vertex)
    while len(kept) > 1 and math.dist(kept[0], kept[-1]) <= near:
        kept.pop()
    return tuple(kept)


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
    array: Literal["triangular", "square"] | None = Field(None, description="rod-bundle: how the rods stand")
    pitch_ratio: float | None = Field(None, description="rod-bundle: pitch over diameter")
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
                inverted = name in ("aspect_ratio", "radius_ratio") and value > 1 and 1 / value >= limits[0]
                hint = (
                    f"; it is the smaller over the larger, so did you mean 1/{value:g} = {1 / value:.6g}?"
                    if inverted
                    else ""
                )
                raise ValueError(f"{name} = {value}: should lie from {limits[0]:g} to {limits[1]:g}{hint}")
        if 0.99999 < (self.radius_ratio or 0) < 1:
            raise ValueError(f"radius_ratio = {self.radius_ratio}: give at most 0.99999, or 1 for the limit")
        if self.vertices is not None:
            from ductref.problems.polygons import check_rings

            if sum(map(len, (self.vertices, *(self.holes or ())))) > MAX_VERTICES:
                raise ValueError(f"a polygon and its holes may have {MAX_VERTICES} vertices at most")
            check_rings(self.vertices, self.holes or ())
        if self.heated == ():
            raise ValueError("heated must name one wall or more")
        self._check_solid()
        if self.shape != "mesh":  # whose walls are known once the file is read
            inside = [
                w for w in self.wall_names if w.startswith("hole") or (self.shape, w) == ("annulus", "inner")
            ]
            sides = (INTERFACE, *self.solid_sides, *inside) if self.solid else self.wall_names
            self.check_walls(sides, self.touching)
        return self

    def _check_solid(self) -> None:
        if (self.solid is None) != (self.solid_conductivity is None):
            raise ValueError("solid and solid_conductivity go together: give both")
        if self.solid is None:
            return
        if self.is_plates or self.shape == "rod-bundle":
            raise ValueError("a solid cannot enclose endless plates or an endless bundle of rods")
        if self.symmetry:
            raise ValueError("a solid cannot go with symmetry: give the whole section")
        if self.angle == 360:
            raise ValueError("a solid cannot fill the slit of a sector of 360°: give a smaller angle")
        if len(self.solid) > MAX_VERTICES:
            raise ValueError(f"a solid may have {MAX_VERTICES} vertices at most")
        from ductref.problems.polygons import check_rings

        check_rings(self.solid, (), "the solid")

    def check_walls(self, sides: Sequence[str], touching: Sequence[tuple[str, str]]) -> None:
        """Raises ValueError or InputError unless all names are among the `sides`, which meet in pairs."""
        for name in (name for name in self.symmetry or () if name not in sides):
            raise unknown("side for symmetry:", name, sides)
        if not (exposed := tuple(filter(self.is_exposed, sides))):
            raise ValueError("symmetry names every side: a duct needs a wall")
        for name in self.heated or ():
            self.check_name("heated wall", name, exposed)

    def check_name(self, what: str, name: str, exposed: Sequence[str]) -> None:
        if name in (self.symmetry or ()):
            raise ValueError(f"{what} {name!r} is named in symmetry too, so no heat passes it")
        if name not in exposed:
            raise unknown(
                f"{what} (with a solid, one of its sides or a hole)" if self.solid else what, name, exposed
            )

    @property
    def is_plates(self) -> bool:
        """An annular sector of radius ratio 1 is its limit, parallel plates."""
        return self.shape == "parallel-plates" or (self.shape == "annular-sector" and self.radius_ratio == 1)

    @property
    def is_orthogonal(self) -> bool:
        """Whether a mesh can follow the walls with right angles everywhere."""
        separable = ("circle", "parallel-plates", "annulus", "annular-sector", "rectangle")
        if self.solid:
            return self.shape == "rectangle" and self._solid_is_box()
        return self.shape in separable and not self.eccentricity

    def _solid_is_box(self) -> bool:
        """Upright, and well around the rectangle."""
        assert self.solid and self.aspect_ratio
        axes = [sorted(set(axis)) for axis in zip(*self.solid, strict=True)]
        return len(self.solid) == 4 and all(
            len(ends) == 2 and half + 2e-5 < min(-ends[0], ends[1]) and max(-ends[0], ends[1]) < 1e4
            for ends, half in zip(axes, (1, self.aspect_ratio), strict=True)
        )

    @property
    def solid_sides(self) -> tuple[str, ...]:
        return tuple(f"solid{k + 1}" for k in range(len(self.solid or ())))

    @property
    def touching(self) -> list[tuple[str, str]]:
        """The pairs of outer sides that meet; a mesh file's are not known before it is read."""
        around = self.solid_sides or [wall for wall in self.wall_names if not wall.startswith("hole")]
        if self.shape == "annular-sector" and not (self.solid or self.is_plates):
            around = [wall for wall in ("inner", "start", "outer", "end") if wall in around]
        return list(zip(around, [*around[1:], around[0]], strict=True)) if len(around) > 2 else []

    @property
    def wall_names(self) -> tuple[str, ...]:
        if self.shape == "annular-sector":
            return (
                ("inner",) * (self.radius_ratio != 0) + ("outer",) + ("start", "end") * (not self.is_plates)
            )
        sides = (f"side{k + 1}" for k in range(self.sides or len(self.vertices or ())))
        return _WALLS.get(self.shape) or (*sides, *(f"hole{k + 1}" for k in range(len(self.holes or ()))))

    @property
    def has_blocks(self) -> bool:
        """Whether it is orthogonal, or becomes so in a conformal chart."""
        return self.is_orthogonal or (self.shape == "annulus" and not self.solid)

    def heated_among(self, walls: tuple[str, ...]) -> tuple[str, ...]:
        for name in self.heated or ():
            if name not in walls:
                raise unknown("heated wall", name, walls)
        return tuple(filter(self.heats, walls))

    def is_exposed(self, wall: str) -> bool:
        """Whether heat may pass a side from outside: it is no line of symmetry, and no solid covers it."""
        return wall not in (self.symmetry or ()) and not (self.solid and wall == INTERFACE)

    def heats(self, wall: str) -> bool:
        """In the developed quantities, and in an entry without `walls`."""
        return self.is_exposed(wall) and (self.heated is None or wall in self.heated)

    def role(self, wall: str) -> Hashable:
        """Walls of one role may be merged under the name of any of them, or be each other's mirror images."""
        return self.heats(wall)
