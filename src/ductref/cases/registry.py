"""The one list of problems."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

from ductref.errors import unknown

if TYPE_CHECKING:
    from ductref.cases.base import Case

PROBLEMS = {
    "finned-annulus": "ductref.cases.finned_annulus:FinnedAnnulus",
    "duct": "ductref.cases.duct:Duct",
    "tube": "ductref.cases.tube:Tube",
    "tube-bank": "ductref.cases.tube_bank:TubeBank",
    "heat-pipe-vapour": "ductref.cases.heat_pipe_vapour:HeatPipeVapour",
    "heat-pipe": "ductref.cases.heat_pipe:HeatPipe",
}


def case_model(problem: object) -> "type[Case]":
    if not isinstance(problem, str) or problem not in PROBLEMS:
        raise unknown("problem", problem, PROBLEMS)
    return resolve_name(PROBLEMS[problem])
