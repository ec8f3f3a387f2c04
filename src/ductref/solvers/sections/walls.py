"""Integrals and conditions on a cross-section's walls."""

from collections.abc import Iterable
from functools import reduce
from operator import or_

import numpy as np

from ductref.results.fields import Array
from ductref.solvers.linear import System
from ductref.solvers.sections.section import Operator, Section


def unknowns_on(section: Section, walls: Iterable[str]) -> np.ndarray:
    return reduce(or_, map(section.wall_unknowns, walls), np.zeros(len(section.one), dtype=bool))


def load_on(section: Section, walls: Iterable[str]) -> Array:
    return sum(map(section.wall_load, walls), np.zeros(len(section.one)))


def held_at_zero(section: Section, walls: Iterable[str], plus: Operator = None) -> System:
    """−∇², `plus` another operator, with zero on `walls`."""
    return section.system(unknowns_on(section, walls), plus)


def wall_length(section: Section, walls: Iterable[str]) -> float:
    return float(load_on(section, walls) @ section.one)


def wall_mean(section: Section, walls: Iterable[str], field: Array) -> float:
    load = load_on(section, walls)
    return float(load @ field / (load @ section.one))
