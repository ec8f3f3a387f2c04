"""The developed Nusselt numbers of a duct whose heat rises along it."""

from collections.abc import Callable, Collection, Mapping

import numpy as np

from ductref.problems.duct import Duct
from ductref.results.budget import Budget
from ductref.results.fields import Array
from ductref.solvers.accuracy.uncertainty import Estimate, quotient
from ductref.solvers.analyses.steady import above_mean
from ductref.solvers.discrete.walls import load_on, wall_length, wall_mean
from ductref.solvers.engines.duct.flow import Flow
from ductref.solvers.engines.duct.readings import Made, Readings
from ductref.solvers.physics.conduction import Conduction
from ductref.solvers.physics.equations import Energy

_VARIES = "a source that varies along Z leaves no developed state"
POLE = "at a pole: the wall and bulk temperatures are equal, within the uncertainty"


def read_developed(
    case: Duct, flow: Flow, energy: Energy, conduction: Conduction, bare: Collection[str], into: Readings
) -> None:
    """Wall less bulk temperature, under a mean flux of 1. It stays smooth at a pole of Nu."""
    section, heated, source = energy.section, conduction.held[0].walls, energy.source
    if energy.varying_sources:
        for name in {"nu_H1", "nu_H2", "nu_interface"} & set(case.asked):
            into.value(name, np.nan, Budget())
        return
    length = wall_length(section, heated)
    if "nu_H1" in case.asked:
        below_wall = conduction((length / energy.diameter + source @ section.one) * flow.share - source)
        difference, size = float(flow.share @ below_wall), np.abs(below_wall * section.one).max()
        into.value("nu_H1", difference, (flow.error + Budget(round_off=conduction.round_off)) * size)
        field = _over(below_wall, difference, conduction.round_off * size, section.one)
        into.field("temperature_H1", field, zero_on=conduction)
    if "nu_H2" in case.asked or "nu_interface" in case.asked:
        above_bulk, round_off = above_mean(
            section, flow.share, load_on(section, heated) / energy.diameter + source
        )
        difference = wall_mean(section, heated, above_bulk) + energy.jump
        unseen = flow.error * np.abs(above_bulk * section.one).max() + Budget(round_off=round_off)
        into.value("nu_H2", difference, unseen)
        into.field("temperature_H2", _over(above_bulk, difference, round_off, section.one))
        if case.solid:
            covered = [wall for wall in section.wetted if wall not in bare]
            entering = [wall for wall in heated if wall not in bare]
            heat = wall_length(section, entering) + energy.diameter * energy.from_solid
            flux = heat / wall_length(section, covered)
            if flux:
                into.value(
                    "nu_interface", wall_mean(section, covered, above_bulk) / flux, unseen * (1 / abs(flux))
                )


def _over(field: Array, difference: float, round_off: float, one: Array) -> Callable[[], Made]:
    """Both have that absolute round-off."""
    ratio = field / difference
    return lambda: (ratio, None, round_off * (1 + np.abs(ratio * one).max()) / np.abs(difference))


def developed_quantities(found: Mapping[str, Estimate]) -> dict[str, Estimate]:
    """With bare walls alone heated, the interface has no mean flux."""
    return {"nu_interface": Estimate.of(0.0)} | {
        name: quotient(1.0, found[name], _VARIES if np.isnan(found[name].value) else POLE)
        for name in found.keys() & {"nu_H1", "nu_H2", "nu_interface"}
    }
