import ductref


def my_solver(aspect_ratio):
    fit = [1, -1.3553, 1.9467, -1.7012, 0.9564, -0.2537]  # Shah and London's, for rectangles
    return {"fRe": 24 * sum(c * aspect_ratio**k for k, c in enumerate(fit))}


case = {"problem": "duct", "shape": "rectangle", "sweep": {"aspect_ratio": [0.1, 0.25, 0.5, 1]}}
print(ductref.compare(case, my_solver, rtol=1e-3))
