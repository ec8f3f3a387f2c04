"""Do the analytical engines' bars hold? Seeded cases over the whole range, against longer sums.

    python benchmarks/series_scan.py [KIND] [CASES]

The kinds are gap (`exact` across one coordinate), tube (`gitt`), slender (crowded modes) and fins (`green`).
Fields are judged at random points, many of them on and near the walls.
"""

import sys
import time
from unittest import mock

import numpy as np

import ductref
from ductref.problems.registry import parse_case
from ductref.reference.duct_series import graetz


def spread(rng, low, high):
    """Even in the logarithm, and now and then at an end."""
    return float(np.clip(10 ** rng.uniform(np.log10(low) - 0.2, np.log10(high) + 0.2), low, high))


def gap(rng):
    def course():
        values = rng.normal(size=3)
        return float(values[0]) if rng.random() < 0.5 else np.column_stack([[0, 0.01, 0.1], values]).tolist()

    def wall():
        kind = str(rng.choice(["temperature", "flux", "mean_flux", "biot"]))
        return (
            {"biot": spread(rng, 1e-9, 1e9), "temperature": course()} if kind == "biot" else {kind: course()}
        )

    shape = str(rng.choice(["circle", "parallel-plates", "annulus", "annulus"]))
    names = {"circle": ["wall"], "parallel-plates": ["bottom", "top"], "annulus": ["inner", "outer"]}[shape]
    case = {
        "problem": "duct",
        "shape": shape,
        "heated": names[rng.integers(len(names)) :][: rng.integers(1, 3)],
    }
    if shape == "annulus":
        case["radius_ratio"] = spread(rng, 1e-6, 0.5) if rng.random() < 0.5 else 1 - spread(rng, 1e-4, 0.5)
    fluids = [{}, {"flow_index": spread(rng, 0.2, 3)}, {"darcy": spread(rng, 1e-6, 10)}, {"velocity": "slug"}]
    case |= fluids[rng.integers(4)]
    if rng.random() < 0.3 and "flow_index" not in case:
        case |= {"knudsen": spread(rng, 1e-6, 0.2), "jump_ratio": spread(rng, 0.1, 100)}
    stations = [spread(rng, 1e-4, 0.01), 0.01 + spread(rng, 1e-6, 0.1), spread(rng, 0.1, 10)]
    if rng.random() < 0.5:
        entries = [names, names[:1], ["all"]][rng.integers(3)]
        case |= {"stations": stations, "walls": {name: wall() for name in entries}}
        return case | {
            "brinkman": rng.normal() * rng.integers(2),
            "generation": rng.normal() * rng.integers(2),
        }
    return case | {"stations": stations, "modes": round(spread(rng, 1, 50))}


def tube(rng):
    case = {"problem": "tube", "shape": str(rng.choice(["circle", "parallel-plates"]))}
    case |= [{}, {"flow_index": spread(rng, 0.1, 10)}, {"velocity": "slug"}][rng.integers(3)]
    case |= [{}, {"heating": "flux"}, {"biot": spread(rng, 1e-3, 1e6)}][rng.integers(3)]
    case["upstream"] = str(rng.choice(["none", "insulated", "isothermal"]))
    case["stations"] = [spread(rng, 1e-4, 0.01), spread(rng, 0.01, 10)]
    case["stations"] += [-spread(rng, 1e-4, 1), 0] * (case["upstream"] != "none")
    extras = {
        "peclet": spread(rng, 0.1, 1e6),
        "heated_length": spread(rng, 1e-3, 1),
        "brinkman": 0.01 * rng.normal(),
    }
    return case | {
        name: value for name, value in extras.items() if rng.random() < (0.8 if name == "peclet" else 0.3)
    }


def slender(rng):
    shapes = [
        ({"shape": "rectangle", "aspect_ratio": spread(rng, 1e-4, 0.1)}, ["top", "left"]),
        ({"shape": "ellipse", "aspect_ratio": spread(rng, 1e-3, 0.1)}, ["wall"]),
        (
            {
                "shape": "annular-sector",
                "radius_ratio": 1 - spread(rng, 1e-4, 0.1),
                "angle": spread(rng, 30, 360),
            },
            ["inner"],
        ),
        (
            {"shape": "annular-sector", "radius_ratio": rng.choice([0, 0.5]), "angle": spread(rng, 0.1, 5)},
            ["end"],
        ),
    ]
    shape, heated = shapes[rng.integers(len(shapes))]
    return {"problem": "duct", "tolerance": 1e-3, "heated": heated if rng.random() < 0.5 else None} | shape


def fins(rng):
    case = {"problem": "finned-annulus", "radius_ratio": rng.uniform(0.05, 0.95), "fin_height": rng.random()}
    case |= {"fins": round(spread(rng, 1, 64)), "outer_heat_ratio": rng.random(), "tolerance": 1e-2}
    return case | ({"fin_conductance": spread(rng, 0.01, 100)} if rng.random() < 0.5 else {})


def points_of(rng, fields, count=600):
    corners = fields.points[fields.cells[rng.integers(len(fields.cells), size=count)]]
    return np.einsum("nc,ncx->nx", rng.dirichlet(np.full(4, 0.15), count), corners)


def truth_of(case, engine):
    tolerance = parse_case(case).tolerance / 100
    with mock.patch.object(graetz, "_DEGREES", (41, 24)):
        return ductref.solve(case | {"tolerance": tolerance, "field_tolerance": tolerance}, engine)


def main(kind="gap", count="50"):
    rng, worst, short, seconds = np.random.default_rng(0), [0.0, 0.0], 0, []
    for _ in range(int(count)):
        case, start = (
            {"gap": gap, "tube": tube, "slender": slender, "fins": fins}[kind](rng),
            time.process_time(),
        )
        engine = "green" if kind == "fins" else "gitt" if kind == "tube" or "angle" in case else "exact"
        result = ductref.solve(case, engine)
        seconds.append(time.process_time() - start)
        if not result.converged:
            short += 1
            print("not converged", result.notes, case)
        truth, points = truth_of(case, engine), points_of(rng, result.fields)
        pairs = [
            (0, n, q.value, q.uncertainty, truth.quantities[n].value) for n, q in result.quantities.items()
        ]
        pairs += [(1, n, *result.sample(n, points), truth.sample(n, points)[0]) for n in result.fields.values]
        for is_field, name, *numbers in pairs:
            value, bar, other = (np.array(x, float) for x in numbers)
            ratio = np.nan_to_num(np.abs(value - other) / (bar + 1e-300)).max()
            worst[is_field] = max(worst[is_field], ratio)
            if ratio > 1:
                print(f"{name} is {ratio:.2g} bars off", case, flush=True)
    print(f"{count} cases, {short} not converged, the slowest in {max(seconds):.2f} s", end="; ")
    print(f"the worst error is {worst[0]:.2f} bars in a quantity, and {worst[1]:.2f} in a field")


if __name__ == "__main__":
    main(*sys.argv[1:])
