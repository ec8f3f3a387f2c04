"""Which tubes the engines `gitt`, `bessel` and `diagonal` take."""

from typing import Any

from ductref.problems.case import Case
from ductref.problems.duct_series import given_beyond

MOST_TERMS = {"diagonal": 512, "gitt": 512, "radiating gitt": 64}

# What each series reads, or what acts only with another parameter. Any other is refused, so none is ignored.
_EVERY = {
    *Case.model_fields,
    *("stations", "velocity", "flow_index", "peclet", "biot", "terms", "modes", "wall_conductivity"),
    *("optical_thickness", "conduction_radiation", "temperature_ratio", "wall_emissivity", "albedo"),
}
_ALONG = {"heating", "upstream", "heated_length", "brinkman"}
_READ = {"bessel": _EVERY, "diagonal": _EVERY - {"field_tolerance"}, "gitt": _EVERY | _ALONG | {"shape"}}


def refusal(case: Any, engine: str) -> str | None:
    """`case` is a Tube, whose file imports this one."""
    if engine not in _READ:
        return None
    if unread := given_beyond(case, _READ[engine]):
        others = "fv" if given_beyond(case, _READ["gitt"]) else "gitt or fv"
        return f"it does not take {unread[0]} = {getattr(case, unread[0])!r}; use {others}"
    if engine != "gitt" and case.radiates:
        return "it has no radiation; use gitt or fv"
    if engine == "bessel" and case.velocity != "slug":
        return 'it needs velocity = "slug"'
    if case.radiates and (not case.stations or case.wants("nu_developed")):
        return "with radiation it needs stations, and gives no nu_developed; use fv"
    if case.wants("nu_mean") and (engine != "gitt" or case.radiates or case.terms):
        return "nu_mean needs gitt without radiation or terms, or fv"
    if case.terms and (along := given_beyond(case, _READ[engine] - _ALONG)):
        return f"terms truncates the series of an entry at one wall temperature, and not with {along[0]}"
    kind = f"radiating {engine}" if case.radiates else engine
    if kind in MOST_TERMS and (case.terms or 0) > MOST_TERMS[kind]:
        return f"it takes at most {MOST_TERMS[kind]} terms"
    return None
