"""The rectangle's single series for fRe and nu_H1."""

import numpy as np

from ductref.problems.duct import Duct
from ductref.reference.duct_series.parts import cheap_series
from ductref.results.result import Solution


def single_series(case: Duct, aspect: float, *, heated_all_round: bool) -> Solution:
    """Sines across the short side, of which `terms` counts the odd ones."""

    def evaluate(terms: int) -> dict[str, float]:
        n = 2.0 * np.arange(terms) + 1
        x = n * np.pi / (2 * aspect)
        tanh = np.tanh(x)
        mean = (1 - 192 * aspect / np.pi**5 * np.sum(tanh / n**5)) / 12  # u_m, for a short side of 1
        ends = 15 * tanh / (8 * x) - (1 - tanh**2) * (7 / 8 + x * tanh / 4)
        difference = (17 / 20160 - 8 / np.pi**8 * np.sum(ends / n**8)) / mean**2
        values = {"fRe": 2 / ((1 + aspect) ** 2 * mean), "nu_H1": 1 / ((1 + aspect) ** 2 * difference)}
        return values if heated_all_round else {"fRe": values["fRe"]}

    return cheap_series(case, evaluate)
