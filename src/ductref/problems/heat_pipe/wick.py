"""A wick's properties from its make: Murcia (1982), chapters II and III, and Chi (1976)."""

from dataclasses import dataclass

from ductref.problems.heat_pipe.case import INCH, HeatPipe, porosity_of
from ductref.problems.heat_pipe.fluid import Fluid


@dataclass(frozen=True)
class Wick:
    porosity: float
    permeability: float
    capillary_radius: float
    wick_conductivity: float
    surface_pore_radius: float


def wick_of(case: HeatPipe, fluid: Fluid) -> Wick:
    """What the case gives overrides what follows from the make."""
    voids = porosity_of(case)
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
