"""Engines `creeping` and `correlation`, and what all models of the vapour say of their range."""

import math
from collections.abc import Iterator

from ductref.problems.heat_pipe.device import CORRELATION, rounded
from ductref.problems.heat_pipe.vapour import HeatPipeVapour
from ductref.results.result import Quantity, Solution

NO_REVERSAL = Quantity(None, None, "this model has no reversal")
_SHORTEST = 5  # radii of evaporator or condenser


def cautions(case: HeatPipeVapour, most_reynolds: float = math.inf) -> Iterator[str]:
    yield "The uncertainty is that of this model's own equations: engine fv solves the full ones."
    if (reynolds := max(case.radial_reynolds, case.suction_reynolds)) > most_reynolds:
        yield f"Outside the model's range: a radial Reynolds number of {reynolds:.3g} > {most_reynolds:g}."
    if min(case.evaporator, case.condenser) < _SHORTEST:
        yield f"Outside the model's range: evaporator and condenser should each be {_SHORTEST} radii or more."


def creeping(case: HeatPipeVapour) -> Solution:
    """Poiseuille's law at every section, which gives 16/Re for a symmetric pipe (Murcia's equation 5.3)."""
    length = case.adiabatic + (case.evaporator + case.condenser) / 2
    drop = 16 / case.radial_reynolds * length / case.evaporator
    quantities = {"pressure_drop": rounded(drop), "reversal": NO_REVERSAL}
    return Solution(quantities=quantities, converged=True, notes=tuple(cautions(case, 1)))


def correlation(case: HeatPipeVapour) -> Solution:
    """Murcia's equation 5.5, a fit to model M2."""
    log = math.log(case.radial_reynolds)
    drop = Quantity.of(math.exp(-0.0602 * log**2 - 0.9598 * log + 2.7644), None, CORRELATION)
    fitted = 1 <= case.radial_reynolds <= 10 and 20 <= case.length <= 50
    note = "Outside the fit's range: radial_reynolds from 1 to 10, in a pipe 20 to 50 radii long."
    quantities = {"pressure_drop": drop, "reversal": NO_REVERSAL}
    return Solution(quantities=quantities, converged=True, notes=() if fitted else (note,))
