"""Which ducts the engines `exact` and `gitt` take."""

from ductref.problems.case import Case
from ductref.problems.shapes import Shaped

# What the series read, or what acts only with another parameter. Any other is refused, so none is ignored.
_ANY_SHAPE = {
    *Case.model_fields,
    *("shape", "radius_ratio", "eccentricity", "angle", "aspect_ratio", "sides", "heated"),
    *("stations", "terms", "jump_ratio", "inlet_temperature"),
}
_ONE_COORDINATE = {
    *("flow_index", "velocity", "knudsen", "darcy", "brinkman", "generation"),
    *("modes", "walls"),
}
_SHAPES = "circle, parallel plates, annulus, annular sector, rectangle, ellipse and equilateral triangle"


def given_beyond(case: Case, known: set[str]) -> list[str]:
    """The parameters, other than those `known`, that differ from their defaults."""
    declared = type(case).model_fields
    return [name for name in declared if name not in known and getattr(case, name) != declared[name].default]


def has_one_coordinate(case: Shaped) -> bool:
    """Whether the fields vary only with the distance from a wall."""
    is_round = case.shape == "circle" or (case.shape == "ellipse" and case.aspect_ratio == 1)
    return is_round or case.is_plates or (case.shape == "annulus" and not case.eccentricity)


def is_equilateral(case: Shaped) -> bool:
    return case.sides == 3 or (case.shape == "isosceles-triangle" and case.angle == 60)


def refusal(case: Shaped, engine: str) -> str | None:
    if engine not in ("exact", "gitt"):
        return None
    if engine == "gitt" and case.shape != "annular-sector":
        return "it is for annular sectors"
    named = case.shape in ("annulus", "annular-sector", "rectangle", "ellipse") or case.sides == 4
    if not (named or has_one_coordinate(case) or is_equilateral(case)):
        return f"it has series for the {_SHAPES}"
    if unread := given_beyond(case, _ANY_SHAPE | _ONE_COORDINATE):
        return f"it has no series with {' or '.join(unread)}; use fe"
    given = given_beyond(case, _ANY_SHAPE)
    if given and not has_one_coordinate(case):
        return f"it takes {' and '.join(given)} only for the circle, plates and concentric annulus; use fe"
    return None
