"""Engine `exact` across one coordinate, on seeded mixes of fluids and walls, against a higher degree.

python benchmarks/series_scan.py [CASES]
"""

import sys
import time
from unittest import mock

import numpy as np

import ductref
from ductref.reference.duct_series import graetz


def draw(rng):
    def spread(low, high):
        return float(np.clip(10 ** rng.uniform(np.log10(low) - 0.2, np.log10(high) + 0.2), low, high))

    def course():
        values = rng.normal(size=3)
        return float(values[0]) if rng.random() < 0.5 else np.column_stack([[0, 0.01, 0.1], values]).tolist()

    def wall():
        kind = str(rng.choice(["temperature", "flux", "mean_flux", "biot"]))
        return {"biot": spread(1e-9, 1e9), "temperature": course()} if kind == "biot" else {kind: course()}

    shape = str(rng.choice(["circle", "parallel-plates", "annulus", "annulus"]))
    names = {"circle": ["wall"], "parallel-plates": ["bottom", "top"], "annulus": ["inner", "outer"]}[shape]
    case = {
        "problem": "duct",
        "shape": shape,
        "heated": names[rng.integers(len(names)) :][: rng.integers(1, 3)],
    }
    if shape == "annulus":
        case["radius_ratio"] = spread(1e-6, 0.5) if rng.random() < 0.5 else 1 - spread(1e-4, 0.5)
    fluids = [{}, {"flow_index": spread(0.2, 3)}, {"darcy": spread(1e-6, 10)}, {"velocity": "slug"}]
    case |= fluids[rng.integers(4)]
    if rng.random() < 0.3 and "flow_index" not in case:
        case |= {"knudsen": spread(1e-6, 0.2), "jump_ratio": spread(0.1, 100)}
    stations = [spread(1e-4, 0.01), 0.01 + spread(1e-6, 0.1), spread(0.1, 10)]
    if rng.random() < 0.5:
        entries = [names, names[:1], ["all"]][rng.integers(3)]
        case |= {"stations": stations, "walls": {name: wall() for name in entries}}
        return case | {
            "brinkman": rng.normal() * rng.integers(2),
            "generation": rng.normal() * rng.integers(2),
        }
    return case | {"stations": stations, "modes": round(spread(1, 50))}


def main(count):
    rng, worst, short, seconds = np.random.default_rng(0), 0.0, 0, []
    for _ in range(count):
        case, start = draw(rng), time.process_time()
        result = ductref.solve(case, "exact")
        seconds.append(time.process_time() - start)
        with mock.patch.object(graetz, "_DEGREES", (41, 12)):
            truth = ductref.solve(case, "exact")
        if not result.converged:
            short += 1
            print("not converged", result.notes, case)
        for name, quantity in result.quantities.items():
            value, bar, other = (
                np.array(x, float)
                for x in (quantity.value, quantity.uncertainty, truth.quantities[name].value)
            )
            ratio = np.nan_to_num(np.abs(value - other) / (bar + 1e-300)).max()
            worst = max(worst, ratio)
            if ratio > 1:
                print(f"{name} is {ratio:.2g} bars of {np.nanmax(bar / abs(value)):.1g} off", case)
    print(f"{count} cases: {short} not converged, worst error {worst:.2f} bars, slowest {max(seconds):.2f} s")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
