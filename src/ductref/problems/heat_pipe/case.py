"""The whole heat pipe, in SI units."""

import math
from collections.abc import Collection, Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from ductref.problems.case import Case, Engine
from ductref.problems.heat_pipe.shape import Shape, wick_points

INCH = 0.0254
ICE = 273.15
_OWN: dict[str, tuple[str, ...]] = {
    "screen": ("mesh_per_inch", "wire_diameter", "layers", "crimping_factor"),
    "sintered": ("particle_diameter", "conductivity_model"),
    "grooves": ("grooves", "groove_width", "groove_depth"),
    "custom": (),
}
_UNUSED: dict[str, tuple[str, ...]] = {
    "grooves": ("kozeny_constant",),
    "custom": ("solid_conductivity", "kozeny_constant"),
}
WICK_PROPERTIES = ("wick_thickness", "porosity", "permeability", "capillary_radius", "wick_conductivity")
_DEEPEST = 1000  # a groove's depth over its width, and the reverse
# Each wick needs one parameter of every group.
_NEEDED: dict[str, list[tuple[str, ...]]] = {
    "screen": [
        ("mesh_per_inch",),
        ("wire_diameter",),
        ("layers", "wick_thickness", "wick_profile"),
        ("solid_conductivity", "wick_conductivity"),
    ],
    "sintered": [
        ("particle_diameter",),
        ("porosity",),
        ("wick_thickness", "wick_profile"),
        ("solid_conductivity", "wick_conductivity"),
    ],
    "grooves": [("grooves",), ("groove_width",), ("groove_depth",)],
    "custom": [
        ("wick_thickness", "wick_profile"),
        ("porosity",),
        ("permeability",),
        ("capillary_radius",),
        ("wick_conductivity",),
    ],
}
Thickness = Annotated[float, Field(ge=1e-6)]
ProfilePoints = Annotated[tuple[tuple[float, Thickness], ...], Field(min_length=2, max_length=200)]


def _positive(description: str, default: float | None = None) -> Any:
    """The bounds only keep products of a few such numbers finite."""
    return Field(default, ge=1e-30, le=1e30, description=description)


def may_be_celsius(temperature: float, lowest: float, highest: float) -> bool:
    """Of one that is below a fluid's range. From 200 up, it is more likely too cold a kelvin."""
    return temperature < 200 and lowest <= temperature + ICE <= highest


def in_kelvin(celsius: float) -> str:
    return f"it is in kelvin, so for {celsius:g} °C give {celsius + ICE:g}"


class HeatPipe(Case):
    """A whole heat pipe in SI units: its operating limits and its conductance."""

    engines: ClassVar[Mapping[str, Engine]] = {
        "fv": Engine(
            "ductref.solvers.engines.heat_pipe.device_fv:solve", "wall, wick and vapour in FiPy", revision=4
        ),
        "network": Engine(
            "ductref.reference.heat_pipe.network:solve", "Murcia's one-dimensional formulas", fields=False
        ),
    }
    definitions: ClassVar[Mapping[str, str]] = {
        "capillary_limit": "W; the largest rise of p_vapour − p_liquid reaches 2σ cos θ/r_c",
        "sonic_limit": "W; the vapour chokes (a correlation)",
        "entrainment_limit": "W; the vapour tears liquid from the wick (a correlation)",
        "viscous_limit": "W; friction uses up the vapour's whole pressure (a correlation)",
        "boiling_limit": "W; bubbles form in the evaporator's wick (a correlation)",
        "max_power": "W; the least of the limits",
        "conductance": "W/K; on the outer wall's mean temperatures in evaporator and condenser",
        "overall_conductance": "W/K; the same with the outside films, if any is given",
        "merit_number": "W/m²; ρ_l σ h_fg/μ_l",
        "fill_volume": "m³ of liquid, to saturate the wick and fill the core with vapour",
        "temperature": "K, of the vapour; against a sink",
        "wick_thickness": "m; this and the next four are given where they follow from the wick's make",
        "porosity": "the wick's void fraction",
        "permeability": "m², along the wick",
        "capillary_radius": "m; r_c",
        "wick_conductivity": "W/(m K), across the wet wick",
    }
    former_labels: ClassVar[tuple[str, ...]] = (
        *("grooves", "groove_width", "groove_depth"),
        *("sink_temperature", "conductivity_model"),
    )
    picture: ClassVar[str] = "ductref.report.pictures.heat_pipe:draw_device"

    tolerance: float = Field(1e-3, gt=0, lt=1, description="relative, for every quantity")
    fluid: str = Field(min_length=1, max_length=100, description="a CoolProp name, such as Water")
    temperature: float | None = Field(None, gt=0, le=1e4, description="of the vapour, K")
    sink_temperature: float | None = Field(
        None, gt=0, le=1e4, description="K; with condenser_film and power, in place of temperature"
    )
    inner_diameter: float = Field(ge=1e-5, le=10, description="of the container, m")
    wall_thickness: float = Field(ge=1e-6, le=1, description="m")
    wall_conductivity: float = Field(ge=1e-3, le=1e5, description="W/(m K)")
    evaporator: float = Field(ge=1e-5, le=1000, description="length, m")
    adiabatic: float = Field(0.0, ge=0, le=1000, description="length, m")
    condenser: float = Field(ge=1e-5, le=1000, description="length, m")

    wick: Literal["screen", "sintered", "grooves", "custom"] = Field(
        description="screen, sintered, grooves or custom"
    )
    mesh_per_inch: float | None = _positive("screen: wires to the inch")
    wire_diameter: float | None = _positive("screen: m")
    layers: int | None = Field(None, ge=1, le=10_000, description="screen: each is two wires thick")
    particle_diameter: float | None = _positive("sintered: m")
    conductivity_model: Literal["maxwell", "geometric", "packed"] | None = Field(
        None, description="sintered: by default maxwell, an upper limit; packed is the lower one"
    )
    grooves: int | None = Field(None, ge=1, le=100_000, description="grooves: how many run along the pipe")
    groove_width: float | None = Field(None, ge=1e-7, le=1, description="grooves: m")
    groove_depth: float | None = Field(
        None, ge=1e-6, le=1, description="grooves: m; inner_diameter is at their roots"
    )
    solid_conductivity: float | None = _positive("screen, sintered, grooves: of the wick's metal, W/(m K)")
    wick_thickness: float | None = Field(None, ge=1e-6, description="m")
    porosity: float | None = Field(None, gt=0, lt=1, description="the wick's void fraction")
    permeability: float | None = _positive("m²")
    capillary_radius: float | None = _positive("r_c, m")
    wick_conductivity: float | None = Field(None, ge=1e-3, le=1e5, description="of the wet wick, W/(m K)")
    adiabatic_wick_thickness: float | None = Field(None, ge=1e-6, description="m, in the adiabatic zone")
    wick_profile: ProfilePoints | None = Field(None, description="[x, thickness] points, m; linear between")

    tilt: float = Field(0.0, ge=-90, le=90, description="degrees; positive with the evaporator below")
    contact_angle: float = Field(0.0, ge=0, le=90, description="degrees")
    power: float | None = Field(None, ge=0, le=1e12, description="W, for the profiles, and against a sink")
    evaporator_film: float | None = _positive("outside coefficient, W/(m² K)")
    condenser_film: float | None = _positive("outside coefficient, W/(m² K)")

    gravity: float = Field(9.80665, ge=0, le=1e6, description="m/s²")
    nucleation_radius: float = _positive("m, for the boiling limit", 2.54e-7)
    sonic_coefficient: float = _positive("Busse's, for the sonic limit", 0.474)
    entrainment_weber: float = _positive("the Weber number at the entrainment limit", 1.0)
    surface_pore_radius: float | None = _positive("m, for the entrainment limit; by default the wick's")
    crimping_factor: float | None = _positive("screen: by default 1.05")
    kozeny_constant: float | None = _positive("by default 122 for a screen and 150 for a sintered wick")
    transition_reynolds: float = _positive("the vapour's axial Reynolds number at transition", 2300.0)

    liquid_density: float | None = _positive("kg/m³, in place of CoolProp's")
    vapour_density: float | None = _positive("kg/m³, in place of CoolProp's")
    liquid_viscosity: float | None = _positive("Pa s, in place of CoolProp's")
    vapour_viscosity: float | None = _positive("Pa s, in place of CoolProp's")
    liquid_conductivity: float | None = _positive("W/(m K), in place of CoolProp's")
    surface_tension: float | None = _positive("N/m, in place of CoolProp's")
    latent_heat: float | None = _positive("J/kg, in place of CoolProp's")
    vapour_pressure: float | None = _positive("Pa, in place of CoolProp's")
    heat_capacity_ratio: float | None = Field(None, ge=1, le=2, description="γ, in place of CoolProp's")

    @field_validator("temperature", "sink_temperature", mode="before")
    @classmethod
    def _in_kelvin(cls, given: Any) -> Any:
        if isinstance(given, int | float) and -ICE < given <= 0:
            raise ValueError(f"should be above 0: {in_kelvin(given)}")
        return given

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.temperature is None) == (self.sink_temperature is None):
            raise ValueError("give either temperature, or sink_temperature with condenser_film and power")
        if self.sink_temperature and (self.condenser_film is None or self.power is None):
            raise ValueError(
                "sink_temperature needs condenser_film and power, which set the vapour's temperature"
            )
        _check_wick(self)
        self.shape().check()
        if self.wick == "grooves":
            _check_grooves(self)
        return self

    @classmethod
    def inputs_among_quantities(cls, case: Collection[str], columns: Collection[str]) -> Collection[str]:
        against_sink = "temperature" not in case and "sink_temperature" in (*case, *columns)
        return WICK_PROPERTIES if against_sink else (*WICK_PROPERTIES, "temperature")

    def at(self, temperature: float) -> Self:
        """With its vapour at that temperature, whatever the sink."""
        return self.model_copy(update={"temperature": temperature, "sink_temperature": None})

    @property
    def plain_thickness(self) -> float:
        return self.wick_thickness or self.groove_depth or 2 * (self.wire_diameter or 0) * (self.layers or 0)

    def shape(self) -> Shape:
        zones = (self.evaporator, self.adiabatic, self.condenser)
        points = self.wick_profile or wick_points(zones, self.plain_thickness, self.adiabatic_wick_thickness)
        return Shape.of(self.inner_diameter / 2, zones, points)


def _check_wick(case: HeatPipe) -> None:
    missing = [group[0] for group in _NEEDED[case.wick] if all(getattr(case, key) is None for key in group)]
    if missing:
        raise ValueError(f"{_in_words(case)} needs {', '.join(missing)}")
    foreign = [key for kind, keys in _OWN.items() if kind != case.wick for key in keys]
    for key in foreign + list(_UNUSED.get(case.wick, ())):
        if getattr(case, key) is not None:
            raise ValueError(f"{key} has no meaning for {_in_words(case)}")
    if case.wick_profile and case.adiabatic_wick_thickness:
        raise ValueError("give adiabatic_wick_thickness or wick_profile, not both")
    if case.mesh_per_inch and case.wire_diameter:
        if case.wire_diameter >= INCH / case.mesh_per_inch:
            raise ValueError(
                f"wire_diameter = {case.wire_diameter:g} m leaves no gap at {case.mesh_per_inch:g} "
                "wires to the inch"
            )
        if not 0 < porosity_of(case) < 1:
            raise ValueError(f"this screen has a porosity of {porosity_of(case):.3g}: check crimping_factor")


def _in_words(case: HeatPipe) -> str:
    return "a grooved wick" if case.wick == "grooves" else f"a {case.wick} wick"


def _check_grooves(case: HeatPipe) -> None:
    count, width, depth = case.grooves or 0, case.groove_width or 0.0, case.groove_depth or 0.0
    if not 1 / _DEEPEST <= depth / width <= _DEEPEST:
        raise ValueError(f"groove_width and groove_depth may differ by a factor of {_DEEPEST} at most")
    if count * width >= (girth := math.pi * (case.inner_diameter - 2 * depth)):
        raise ValueError(
            f"{count} grooves of {width:g} m leave no metal between them: "
            f"the vapour core is {max(girth, 0):.4g} m around"
        )
    if (case.wick_profile or case.adiabatic_wick_thickness) and not case.permeability:
        raise ValueError(
            "a groove's permeability changes with its depth: for an uneven wick, give permeability"
        )


def open_share(case: HeatPipe) -> float:
    """Of the girth, halfway down the grooves."""
    girth = math.pi * (case.inner_diameter - (case.groove_depth or 0))
    return (case.grooves or 0) * (case.groove_width or 0) / girth


def porosity_of(case: HeatPipe) -> float:
    if case.wick == "grooves":
        return case.porosity or open_share(case)
    cover = (case.mesh_per_inch or 0) / INCH * (case.wire_diameter or 0)
    return case.porosity or 1 - math.pi * (case.crimping_factor or 1.05) * cover / 4
