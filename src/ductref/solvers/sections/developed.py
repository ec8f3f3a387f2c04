"""Fully developed heat transfer in any cross-section."""

from collections.abc import Mapping

import numpy as np

from ductref.results.fields import Array
from ductref.solvers.sections.flow import Flow
from ductref.solvers.sections.section import Section

POLE = "at a pole: the wall and bulk temperatures are equal, within the uncertainty"


def flux_heating(
    section: Section, flow: Flow, fluxes: Mapping[str, float], source: Array
) -> tuple[Array, float]:
    """T − T_b under given wall fluxes and the load of a source, and its absolute round-off.

    The flow carries all the heat away, so ∇²T = heat·u/∫u − source.
    """
    load = sum((flux * section.wall_load(wall) for wall, flux in fluxes.items()), source)
    load = load - (load @ section.one) * flow.share
    # The level of T is free: pin it where the most flow passes, far from the smallest cells.
    pinned = np.arange(len(load)) == np.argmax(flow.share * section.one)
    system = section.system(pinned)
    temperature = system(load)
    round_off = max(system.round_off, 1e-13) * float(np.abs(temperature).max())
    return temperature - (flow.share @ temperature) * section.one, round_off
