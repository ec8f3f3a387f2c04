"""Engines `exact` and `gitt`: which series a shape has."""

from ductref.problems.duct import Duct
from ductref.problems.duct_series import has_one_coordinate
from ductref.reference.duct_series import classical, graetz
from ductref.reference.duct_series.chart import CUT_ERROR, Chart
from ductref.reference.duct_series.parts import assemble, cheap_series, closed
from ductref.reference.duct_series.ritz import triangle_entry
from ductref.reference.duct_series.transform import heat_transfer
from ductref.reference.series import Inexact
from ductref.reference.series_fields import with_fields
from ductref.results.result import Solution

_NO_FORM = "no closed form or classical series gives this for this shape and heating"


def exact(case: Duct) -> Solution:
    if case.shape == "annular-sector" and not case.is_plates:
        return assemble(case, [_sector_friction(case)], f"{_NO_FORM}: use engine 'gitt'")
    solution = assemble(case, _exact_parts(case), _NO_FORM)
    return with_fields(solution, case, graetz.expansion) if has_one_coordinate(case) else solution


def gitt(case: Duct) -> Solution:
    """Alves, Pelegrini, Ramos and Maia's conformal map and integral transform, for an annular sector."""
    if case.is_plates:
        return exact(case)
    return assemble(case, [_sector_friction(case), heat_transfer(case, Chart.of_sector(case))], _NO_FORM)


def _exact_parts(case: Duct) -> list[Solution]:
    heated = case.heated_among(case.wall_names)
    if has_one_coordinate(case):
        return [graetz.solve(case)]
    if case.shape == "annulus":
        return [classical.eccentric_annulus(case)]
    if case.shape == "ellipse" and case.aspect_ratio:
        return classical.ellipse(case, case.aspect_ratio)
    if case.shape == "rectangle" or case.sides == 4:
        bottom, right, top, left = (wall in heated for wall in case.wall_names)
        chart = Chart(case.aspect_ratio or 1.0, 1.0, 0, (bottom, top), (left, right))
        single = classical.rectangle(case, chart.length, heated_all_round=heated == case.wall_names)
        return [single, heat_transfer(case, chart, without=single.quantities)]
    if heated != case.wall_names:  # of the equilateral triangle
        return [closed(fRe=40 / 3)]
    return [closed(fRe=40 / 3, nu_H1=28 / 9, nu_H2=308 / 163), triangle_entry(case)]


def _sector_friction(case: Duct) -> Solution:
    chart = Chart.of_sector(case)
    cut = 0.0 if case.radius_ratio else CUT_ERROR

    def evaluate(terms: int) -> dict[str, Inexact]:
        return {"fRe": Inexact.of(friction := chart.friction(terms), cut * friction)}

    return cheap_series(case, evaluate)
