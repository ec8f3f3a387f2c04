"""Check the eigenvalues of a Graetz series: here, the asymptotic ones of Sellars, Tribus and Klein (1956)."""

import ductref


def sellars(modes):
    return {"decay_rates": [2 * (4 * k + 8 / 3) ** 2 for k in range(modes)]}


print(ductref.compare({"problem": "duct", "shape": "circle", "modes": 6}, sellars, rtol=1e-3))
