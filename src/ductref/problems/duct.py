"""A straight duct of any cross-section: developed flow and heat transfer, and thermal entry."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ductref.errors import unknown
from ductref.problems.case import Case, Engine, as_list, stations_from

MAX_VERTICES = 1000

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


class Duct(Case):
    """Any cross-section: developed flow and heat transfer, and thermal entry."""

    engines: ClassVar[Mapping[str, Engine]] = {
        "fv": Engine("ductref.solvers.sections.duct_fv:solve", "finite volumes (FiPy)"),
        "fe": Engine("ductref.solvers.sections.duct_fe:solve", "curved high-order finite elements (NGSolve)"),
        "exact": Engine(
            "ductref.reference.duct_series.engines:exact",
            "closed forms and classical series",
            options=("terms",),
        ),
        "gitt": Engine(
            "ductref.reference.duct_series.engines:gitt",
            "integral transform, for annular sectors",
            options=("terms",),
        ),
    }
    quantities: ClassVar[Mapping[str, str]] = {
        "fRe": "Dh²/(2 u_m), with ∇²u = −1",
        "nu_T": "developed; wall temperature uniform everywhere",
        "nu_H1": "developed; flux uniform along the duct, wall temperature uniform around it",
        "nu_H2": "developed; flux uniform along and around, on the mean wall temperature",
        "bulk_temperature": "θ_b at each station; 1 at the inlet, 0 on the heated walls",
        "nu_local": "−θ_b′/(4 θ_b) · P/P_heated at each station",
        "nu_mean": "−ln θ_b/(4 Z) · P/P_heated at each station",
        "entry_length": "the Z where nu_local = 1.05 nu_T; computed when stations are given",
    }
    picture: ClassVar[str] = "ductref.report.pictures.cross_section:draw"
    mesher: ClassVar[str | None] = "ductref.meshes.duct:drawing"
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
    stations: Annotated[tuple[float, ...] | None, stations_from(1e-4)] = Field(
        None, description="Z = z/(Dh Pe), from 1e-4; the default tolerance then is 1e-3"
    )
    terms: int | None = Field(None, ge=1, le=100_000, description="exact, gitt: a fixed truncation")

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
            self.heated_among(self.walls)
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
    def walls(self) -> tuple[str, ...]:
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

    def default_tolerance(self) -> float:
        return 1e-4 if self.stations is None else 1e-3

    def default_engine(self) -> str:
        return "fv" if self.is_orthogonal else "fe"

    def refusal(self, engine: str) -> str | None:
        if engine == "gitt" and self.shape != "annular-sector":
            return "it is for annular sectors"
        return None
