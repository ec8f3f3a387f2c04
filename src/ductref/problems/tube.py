"""Thermal entry of a round tube, with axial conduction, power-law flow and P1 radiation."""

import math
from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from ductref.problems.case import Case, Engine, stations_from

LEAST_BULK = 1e-10
FADED = f"the bulk temperature is below {LEAST_BULK:g} there"
MOST_TERMS = {"diagonal": 512, "gitt": 512, "radiating gitt": 64}


class Tube(Case):
    """Thermal entry of a round tube, with axial conduction, power-law flow and P1 radiation."""

    engines: ClassVar[Mapping[str, Engine]] = {
        "fv": Engine("ductref.solvers.tube.engine:solve", "finite volumes (FiPy)"),
        "bessel": Engine("ductref.reference.tube.bessel:solve", "exact, for slug flow", options=("terms",)),
        "gitt": Engine(
            "ductref.reference.tube.gitt:solve", "the coupled integral transform", options=("terms",)
        ),
        "diagonal": Engine(
            "ductref.reference.tube.diagonal:solve",
            "Veloso's uncoupled approximation",
            options=("terms",),
        ),
    }
    definitions: ClassVar[Mapping[str, str]] = {
        "bulk_temperature": "θ_b, the velocity-weighted mean of (T − T_w)/(T_e − T_w)",
        "nu_convective": "−2 θ_ζ(1)/(θ_b − θ(1))",
        "nu_radiative": "ε/(2(2 − ε)) (τ/N) (G(1) − 1)/(Θ_b − 1); 0 without radiation",
        "nu_local": "their sum",
    }
    picture: ClassVar[str] = "ductref.report.pictures.tube:draw"

    stations: Annotated[tuple[float, ...], stations_from(1e-4)] = Field(description="X = x/(D Pe), from 1e-4")
    velocity: Literal["power-law", "slug"] = Field("power-law", description="power-law or slug")
    flow_index: float = Field(1.0, ge=0.1, le=10, description="the power law's n; slug flow ignores it")
    peclet: float = Field(math.inf, ge=0.1, allow_inf_nan=True, description="u_m D/α")
    biot: float = Field(math.inf, gt=0, allow_inf_nan=True, description="hR/k of the wall and outer film")
    optical_thickness: float = Field(0.0, ge=0, le=100, description="τ = κD; 0 turns radiation off")
    conduction_radiation: float | None = Field(None, ge=0.001, description="N = kκ/(4σT_w³)")
    temperature_ratio: float | None = Field(None, ge=0.1, le=5, description="T_e/T_w, but not 1")
    wall_emissivity: float = Field(1.0, ge=0, le=1, description="ε")
    albedo: float = Field(0.0, ge=0, lt=1, description="ω, of scattering")
    terms: int | None = Field(None, ge=1, le=1_000_000, description="analytical engines: a fixed truncation")

    @model_validator(mode="after")
    def _check_radiation(self) -> Self:
        if not self.radiates:
            return self
        needed = [
            name for name in ("conduction_radiation", "temperature_ratio") if getattr(self, name) is None
        ]
        if needed:
            raise ValueError(f"radiation (optical_thickness > 0) needs {' and '.join(needed)}")
        if self.temperature_ratio == 1:
            raise ValueError("temperature_ratio = 1: the fluid must enter hotter or colder than the wall")
        if math.isfinite(self.biot):
            raise ValueError("a finite biot cannot be combined with radiation (optical_thickness > 0)")
        return self

    @property
    def radiates(self) -> bool:
        return self.optical_thickness > 0

    @property
    def axial_conduction(self) -> float:
        """1/Pe², the factor of ∂²/∂X²."""
        return (1 / self.peclet) ** 2

    @property
    def absorption(self) -> float:
        """τ²/N, the factor of G − Θ⁴ in the energy equation."""
        return self.optical_thickness**2 / (self.conduction_radiation or 1.0)

    @property
    def extinction(self) -> float:
        """3τ²/(1 − ω), the factor of G − Θ⁴ in the equation of G."""
        return 3 * self.optical_thickness**2 / (1 - self.albedo)

    @property
    def radiative_conduction(self) -> float:
        """Absorption over extinction: the heat that a gradient of G carries."""
        return (1 - self.albedo) / (3 * (self.conduction_radiation or math.inf))

    @property
    def wall_marshak(self) -> float:
        """−G_ζ/(G − 1) at the wall."""
        blackness = self.wall_emissivity / (2 - self.wall_emissivity)
        return 0.75 * self.optical_thickness / (1 - self.albedo) * blackness

    @property
    def inlet_marshak(self) -> float:
        """G_X/(G − Θ⁴) at the inlet, over Pe²."""
        return 1.5 * self.optical_thickness / (1 - self.albedo) / self.peclet

    @property
    def excess(self) -> float:
        """Θ = 1 + excess × θ."""
        return (self.temperature_ratio or 1.0) - 1

    def default_tolerance(self) -> float:
        return 1e-3 if self.radiates else 1e-4

    def refusal(self, engine: str) -> str | None:
        if engine in ("bessel", "diagonal") and self.radiates:
            return "it has no radiation; use gitt or fv"
        if engine == "bessel" and self.velocity != "slug":
            return 'it needs velocity = "slug"'
        kind = f"radiating {engine}" if self.radiates else engine
        if (self.terms or 0) > MOST_TERMS.get(kind, math.inf):
            return f"it takes at most {MOST_TERMS[kind]} terms"
        return None
