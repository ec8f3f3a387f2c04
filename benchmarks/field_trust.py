"""How often the bars of a section's fields and profiles hold, against much finer finite elements.

    python benchmarks/field_trust.py [--seed N] [--cases N]

Half of the points are even over the section. The rest crowd toward its corners, down to 1e-9 of its size.
A point is judged where the truth's own bar is under a third of the bar, or of the error.
"""

import argparse
from collections import defaultdict

import numpy as np

import ductref

POINTS = 3000


def draws(rng):
    """One case of each family."""
    duct, uniform = {"problem": "duct"}, rng.uniform
    fins = {"problem": "finned-annulus", "radius_ratio": uniform(0.1, 0.9), "fin_height": uniform(0.02, 0.98)}
    a, b, gap = uniform(0.2, 1.8), uniform(0.2, 1.5), 10 ** uniform(-4, -2)
    polygon = duct | {"shape": "polygon"}
    corner = [[0, 0], [2, 0], [2, b], [a, b], [a, 2], [0, 2]]
    slit = [[0, 0], [a, 0], [a + gap / 2, b], [a + gap, 0], [2, 0], [2, 2], [0, 2]]
    sector = duct | {"shape": "annular-sector"}
    return {
        "fins": fins | {"fins": int(2 ** uniform(0, 6))},
        "conducting fins": fins | {"fins": int(2 ** uniform(1, 5)), "fin_conductance": 10 ** uniform(-1, 2)},
        "L": polygon | {"vertices": corner},
        "slit": polygon | {"vertices": slit},
        "half-heated wall": polygon
        | {"vertices": [[0, 0], [a, 0], [2, 0], [2, b], [0, b]], "heated": ["side1", "side4"]},
        "rectangle": duct | {"shape": "rectangle", "aspect_ratio": 10 ** uniform(-1.3, 0)},
        "triangle": duct | {"shape": "isosceles-triangle", "angle": uniform(10, 160)},
        "regular": duct | {"shape": "regular-polygon", "sides": int(rng.integers(4, 14))},
        "ellipse, entry": duct
        | {"shape": "ellipse", "aspect_ratio": uniform(0.1, 1), "stations": [10 ** uniform(-4, -2), 0.05]},
        "eccentric": duct
        | {"shape": "annulus", "radius_ratio": uniform(0.1, 0.8), "eccentricity": uniform(0, 0.9)},
        "sector": sector | {"radius_ratio": 0, "angle": uniform(20, 360)},
    }


def points_of(fields, rng):
    cells = fields.interpolant.cells
    corners = cells.points[cells.corners]
    areas = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))
    crowded = rng.choice(np.flatnonzero(areas > 1e-18), POINTS)
    chosen = np.concatenate([rng.choice(len(areas), POINTS, p=areas / areas.sum()), crowded])
    points = (rng.dirichlet([0.6] * 3, 2 * POINTS)[:, :, None] * corners[chosen]).sum(axis=1)
    chart = fields.interpolant.chart
    return np.add(fields.origin, fields.scale * (chart.to_plane(points) if chart else points))


def ratios(value, bar, true, true_bar):
    """Errors over bars."""
    value, bar, true, true_bar = (np.array(x, dtype=float) for x in (value, bar, true, true_bar))
    error = np.abs(value - true)
    return (error / bar)[3 * true_bar < np.maximum(bar, error)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cases", type=int, default=3, help="of each family")
    options = parser.parse_args()
    rng, pooled = np.random.default_rng(options.seed), defaultdict(list)
    for family, case in (each for _ in range(options.cases) for each in draws(rng).items()):
        truth = ductref.solve(case | {"tolerance": 1e-7, "field_tolerance": 3e-4}, "fe")
        points = points_of(truth.fields, rng)
        true = {name: truth.sample(name, points) for name in truth.fields.values}
        for engine in ("fv", "fe"):
            result = ductref.solve(case | {"tolerance": 10 ** rng.uniform(-4.5, -2)}, engine)
            found = {name: ratios(*result.sample(name, points), *both) for name, both in true.items()}
            profiles = {
                name: ratios(own.value, own.uncertainty, other.value, other.uncertainty)
                for name, own in result.profiles.items()
                for other in [truth.profiles[name]]
            }
            for kind, by_name in (("fields", found), ("profiles", profiles)):
                pooled[engine, kind].extend(by_name.values())
                for name, ratio in by_name.items():
                    if ratio.max(initial=0) > 1:
                        print(f"{family}, {engine}, {name}: {ratio.max():.1f} bars off; {result.case}")
    for (engine, kind), parts in sorted(pooled.items()):
        ratio = np.concatenate(parts)
        print(
            f"{engine} {kind}: {len(ratio):,} judged, {np.mean(ratio <= 1):.3%} within their bars, "
            f"the worst at {ratio.max():.2f}; the median bar is {1 / np.median(ratio):.0f} times the error"
        )


if __name__ == "__main__":
    main()
