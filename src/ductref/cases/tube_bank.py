"""A bank of tubes in cross-flow, rated or sized."""

from collections.abc import Mapping
from typing import ClassVar, Self

from pydantic import Field, model_validator

from ductref.cases.base import Case, Engine


class TubeBank(Case):
    """A bank of tubes in cross-flow, with laminar thermal entry in each; rated or sized, in SI units."""

    engines: ClassVar[Mapping[str, Engine]] = {
        "fv": Engine("ductref.solvers.tube.bank:solve", "finite volumes (FiPy) in every tube"),
        "single-mode": Engine("ductref.reference.tube.single_mode:solve", "one decaying exponential a tube"),
    }
    quantities: ClassVar[Mapping[str, str]] = {
        "duty": "W, positive into the outer stream",
        "inner_outlet_temperature": "K, mixed over all tubes",
        "outer_outlet_temperature": "K, mixed",
        "effectiveness": "the duty over the most that the smaller capacity rate allows",
        "length": "m, of each tube; when sizing",
        "area": "m², the outside of all tubes; when sizing",
    }
    picture: ClassVar[str] = "ductref.report.pictures.tube_bank:draw"

    columns: int = Field(ge=1, le=1000, description="columns that the outer stream crosses")
    tubes: int = Field(ge=1, le=1_000_000, description="tubes in each column")
    passes: int = Field(1, ge=1, le=100, description="times that the outer stream crosses the bank")
    inner_diameter: float = Field(gt=0, description="m")
    outer_diameter: float = Field(gt=0, description="m")
    length: float | None = Field(None, gt=0, description="m, of each tube; leave it out to size the bank")
    wall_conductivity: float = Field(gt=0, description="W/(m K)")
    film_coefficient: float = Field(gt=0, description="W/(m² K), outside the tubes")
    inner_conductivity: float = Field(gt=0, description="W/(m K), of the inner fluid")
    inner_capacity_rate: float = Field(gt=0, description="W/K, of the whole inner stream")
    outer_capacity_rate: float = Field(gt=0, description="W/K, of the whole outer stream")
    inner_inlet_temperature: float = Field(gt=0, description="K")
    outer_inlet_temperature: float = Field(gt=0, description="K")
    inner_outlet_temperature: float | None = Field(None, gt=0, description="K; in place of length, to size")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.outer_diameter < self.inner_diameter:
            raise ValueError("outer_diameter must be at least inner_diameter")
        if (self.length is None) == (self.inner_outlet_temperature is None):
            raise ValueError("give either length (to rate the bank) or inner_outlet_temperature (to size it)")
        return self
