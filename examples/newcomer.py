import math

import ductref


def my_solver(aspect_ratio):
    series = sum(math.tanh(n * math.pi / (2 * aspect_ratio)) / n**5 for n in range(1, 40, 2))
    return {"fRe": 24 / ((1 + aspect_ratio) ** 2 * (1 - 192 * aspect_ratio / math.pi**5 * series))}


case = {"problem": "duct", "shape": "rectangle", "sweep": {"aspect_ratio": [0.1, 0.25, 0.5, 1]}}
print(ductref.compare(case, my_solver, rtol=1e-4))
