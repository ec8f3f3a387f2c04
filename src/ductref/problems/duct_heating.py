"""Which heating a duct may have, and what its formulas name."""

import math
from typing import Any

from ductref.problems.formulas.parameters import POSITION, named_in
from ductref.problems.terms.along import HIGHEST_PECLET
from ductref.problems.walls import MAX_ENTRIES

EARLIEST = 1e-6  # station


def given_values(case: Any) -> list[Any]:
    """All that may be a formula."""
    on_walls = [value for wall in (case.walls or {}).values() for value in (wall.course, wall.biot)]
    return [*on_walls, case.generation, case.solid_generation, case.inlet_temperature]


def varies_along(case: Any) -> bool:
    values = given_values(case)
    return "Z" in named_in(*values) or any(
        isinstance(v, tuple) and len({y for _, y in v}) > 1 for v in values
    )


def check_heating(case: Any) -> None:
    """Raises ValueError."""
    if case.walls == {} or len(case.walls or ()) > MAX_ENTRIES:
        raise ValueError(f"walls must give 1 to {MAX_ENTRIES} conditions")
    _check_stations(case)
    _check_names(case)
    if case.walls:
        _check_ends(case)
    elif case.stations and any(term.heats_everywhere for term in case.acting):
        raise ValueError("with stations, a source needs walls, such as walls.all.temperature = 0")
    elif case.inlet_temperature != 1:
        raise ValueError("inlet_temperature needs walls: without them θ is 1 at the inlet and 0 on the wall")


def _check_stations(case: Any) -> None:
    inlet_counts = case.comes_from_afar or (case.upstream == "danckwerts" and case.peclet < math.inf)
    for z in case.stations or ():
        if z < EARLIEST and not (z <= -EARLIEST and case.comes_from_afar) and not (z == 0 and inlet_counts):
            before = f", 0, or at most {-EARLIEST:g}" if case.comes_from_afar else ""
            raise ValueError(f"stations: each station must be at least {EARLIEST:g}{before}")
        if z > case.outlet:
            raise ValueError(f"the station {z:g} lies past the outlet, at {case.outlet:g}")


def _check_names(case: Any) -> None:
    named = named_in(*given_values(case))
    allowed = {"y"} if case.is_plates else set() if case.shape == "rod-bundle" else set(POSITION)
    if barred := named - allowed - {"Z"}:
        has = "plates have only y" if case.is_plates else "a rod bundle has no position"
        raise ValueError(f"a formula names {min(barred)}, but {has}")
    if not varies_along(case):
        return
    if not (case.walls and case.stations):
        raise ValueError("a value that varies along Z needs walls and stations: there is no developed state")
    if case.modes:
        raise ValueError("modes need values that do not vary along Z")
    if "Z" in named and case.peclet < math.inf and min(case.outlet, case.heated_length) == math.inf:
        raise ValueError("at a finite peclet, a formula in Z needs a finite outlet or heated_length")
    if "Z" in named_in(*(wall.biot for wall in case.walls.values())) and (
        case.frequency or case.peclet < math.inf
    ):
        raise ValueError(
            "a biot that varies along Z cannot be combined with a finite peclet or with frequency"
        )


def _check_ends(case: Any) -> None:
    if HIGHEST_PECLET < case.peclet < math.inf:
        raise ValueError(f"peclet = {case.peclet:g}: give at most {HIGHEST_PECLET:g}, or inf")
    if case.outlet < case.heated_length < math.inf:
        raise ValueError("heated_length lies past the outlet")
    if case.solid and case.peclet < math.inf and case.upstream == "none":
        raise ValueError(
            'at a finite peclet a solid needs upstream = "danckwerts", "insulated" or "isothermal": '
            "held at the inlet's temperature, its corner there is too singular"
        )
    if case.comes_from_afar and isinstance(case.inlet_temperature, str):
        raise ValueError(f"with upstream = {case.upstream!r}, inlet_temperature must be a number")
    if case.comes_from_afar and case.frequency and case.inlet_temperature:
        raise ValueError(
            "with frequency and an upstream part, the inlet's amplitude must be 0: set inlet_temperature = 0"
        )
    if case.modes and (case.frequency or min(case.outlet, case.heated_length) < math.inf):
        raise ValueError("modes cannot be combined with outlet, heated_length or frequency")


def least_lag(case: Any, of_bulk: bool, heating: float = 0.0) -> float:
    """A periodic mean's lag at Z = 0⁺ is taken within 2π above this, so that one of π is not lost to −π.

    `heating` is what a wall's condition sets at Z = 0. From a held inlet at 0, the wall starts in phase with
    that, as −Z ln Z, though another wall may outweigh it sooner than any mesh shows.
    """
    is_held = case.peclet < math.inf and case.upstream == "none"
    if heating and is_held and not (case.inlet_temperature or case.solid):
        return -math.pi if heating > 0 else 0.0
    if case.peclet == math.inf:
        starts_real = not case.solid or (of_bulk and case.inlet_temperature)
    else:  # a held inlet gives its own phase, or else the corner's
        pinned = any(wall.pins for wall in case.walls.values()) and not case.jump
        starts_real = case.upstream == "none" and (case.inlet_temperature or pinned or not of_bulk)
    return -math.pi / 2 if starts_real else 1e-3 - math.pi
