"""A wick's properties from its make: Murcia (1982), chapters II and III, and Chi (1976)."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ductref.cases.heat_pipe import HeatPipe
    from ductref.cases.heat_pipe_fluid import Fluid

INCH = 0.0254
_OWN = {
    "screen": ("mesh_per_inch", "wire_diameter", "layers", "crimping_factor"),
    "sintered": ("particle_diameter",),
    "custom": (),
}
_MADE = ("solid_conductivity", "kozeny_constant")  # of every wick but a custom one
# Each wick needs one parameter of every group.
_NEEDED = {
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
    "custom": [
        ("wick_thickness", "wick_profile"),
        ("porosity",),
        ("permeability",),
        ("capillary_radius",),
        ("wick_conductivity",),
    ],
}


@dataclass(frozen=True)
class Wick:
    porosity: float
    permeability: float
    capillary_radius: float
    wick_conductivity: float
    surface_pore_radius: float


def check_wick(case: "HeatPipe") -> None:
    missing = [group[0] for group in _NEEDED[case.wick] if all(getattr(case, key) is None for key in group)]
    if missing:
        raise ValueError(f"a {case.wick} wick needs {', '.join(missing)}")
    foreign = [key for kind, keys in _OWN.items() if kind != case.wick for key in keys]
    for key in foreign + list(_MADE if case.wick == "custom" else ()):
        if getattr(case, key) is not None:
            raise ValueError(f"{key} has no meaning for a {case.wick} wick")
    if case.wick_profile and case.adiabatic_wick_thickness:
        raise ValueError("give adiabatic_wick_thickness or wick_profile, not both")
    if case.mesh_per_inch and case.wire_diameter:
        if case.wire_diameter >= INCH / case.mesh_per_inch:
            raise ValueError(
                f"wire_diameter = {case.wire_diameter:g} m leaves no gap at {case.mesh_per_inch:g} "
                "wires to the inch"
            )
        if not 0 < _porosity(case) < 1:
            raise ValueError(f"this screen has a porosity of {_porosity(case):.3g}: check crimping_factor")


def plain_thickness(case: "HeatPipe") -> float:
    return case.wick_thickness or 2 * (case.wire_diameter or 0) * (case.layers or 0)


def _porosity(case: "HeatPipe") -> float:
    cover = (case.mesh_per_inch or 0) / INCH * (case.wire_diameter or 0)
    return case.porosity or 1 - math.pi * (case.crimping_factor or 1.05) * cover / 4


def wick_of(case: "HeatPipe", fluid: "Fluid") -> Wick:
    """What the case gives overrides what follows from the make."""
    voids = _porosity(case)
    grain = case.wire_diameter or case.particle_diameter or 0.0
    kozeny = case.kozeny_constant or (122 if case.wick == "screen" else 150)
    radius = INCH / case.mesh_per_inch / 2 if case.mesh_per_inch else 0.41 * grain / 2
    pore = radius - grain / 2 if case.wick == "screen" else case.capillary_radius or radius
    mixture = _wires_in_liquid if case.wick == "screen" else _liquid_in_metal
    return Wick(
        porosity=voids,
        permeability=case.permeability or grain**2 * voids**3 / (kozeny * (1 - voids) ** 2),
        capillary_radius=case.capillary_radius or radius,
        wick_conductivity=case.wick_conductivity
        or mixture(fluid.liquid_conductivity, case.solid_conductivity or 0.0, voids),
        surface_pore_radius=case.surface_pore_radius or pore,
    )


def _wires_in_liquid(liquid: float, solid: float, voids: float) -> float:
    """Rayleigh's formula for cylinders."""
    contrast = (1 - voids) * (solid - liquid) / (solid + liquid)
    return liquid * (1 + contrast) / (1 - contrast)


def _liquid_in_metal(liquid: float, solid: float, voids: float) -> float:
    """Maxwell's formula, with the sintered metal as the continuous phase."""
    contrast = voids * (liquid - solid) / (liquid + 2 * solid)
    return solid * (1 + 2 * contrast) / (1 - contrast)
