"""Integrals and conditions on a cross-section's walls."""

from collections.abc import Iterable

import numpy as np

from ductref.results.fields import Array
from ductref.solvers.linear import System
from ductref.solvers.sections.section import Operator, Section


def held_at_zero(section: Section, walls: Iterable[str], plus: Operator = None) -> System:
    """−∇², `plus` another operator, with zero on `walls`."""
    return section.system(np.any([section.wall_unknowns(wall) for wall in walls], axis=0), plus)


def wall_length(section: Section, walls: Iterable[str]) -> float:
    return float(sum(section.wall_load(wall) @ section.one for wall in walls))


def wall_mean(section: Section, walls: Iterable[str], field: Array) -> float:
    load = np.sum([section.wall_load(wall) for wall in walls], axis=0)
    return float(load @ field / (load @ section.one))
