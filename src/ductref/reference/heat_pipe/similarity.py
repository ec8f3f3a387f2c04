"""Engine `similarity`: model M1 of Murcia (1982), in which each zone keeps one shape of velocity profile."""

from dataclasses import replace

from ductref.problems.heat_pipe.vapour import HeatPipeVapour
from ductref.reference.heat_pipe.formulas import NO_REVERSAL, cautions
from ductref.reference.heat_pipe.section import Section
from ductref.reference.series import sum_series
from ductref.results.result import Solution


def solve(case: HeatPipeVapour) -> Solution:
    """The sum of the three zones' drops. What happens where the profile changes shape is left out."""

    def evaluate(degree: int) -> dict[str, float]:
        section = Section(degree)
        blowing, suction = (section.similar(re)[1] for re in (case.radial_reynolds, -case.suction_reynolds))
        drop = blowing * case.evaporator / 2 + 16 * case.adiabatic + suction * case.condenser / 2
        return {"pressure_drop": drop / (case.radial_reynolds * case.evaporator)}

    solution = sum_series(evaluate, case.tolerance, terms=None, first=12, most=96, round_off=1e-9)
    quantities = {**solution.quantities, "reversal": NO_REVERSAL}
    return replace(solution, quantities=quantities, notes=(*solution.notes, *cautions(case, 1)))
