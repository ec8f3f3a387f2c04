"""The other fluids and walls on the shapes that Gmsh fills with triangles, with solids and symmetry."""

from ductref.problems.registry import parse_case

from . import duct, duct_options
from ._draws import spread

SHARE = 2
truth = duct_options.truth


def draw_shape(rng):
    if rng.random() < 0.15:
        pitch = 1 + spread(rng, 0.001, 9.0, log=True)
        return {"shape": "rod-bundle", "array": rng.choice(["triangular", "square"]), "pitch_ratio": pitch}
    shape = rng.choice(
        [
            {
                "shape": "annulus",
                "radius_ratio": spread(rng, 0.05, 0.9),
                "eccentricity": spread(rng, 0.0, 0.9),
            },
            {
                "shape": "annular-sector",
                "radius_ratio": spread(rng, 0.0, 0.8),
                "angle": spread(rng, 10.0, 350.0),
            },
            {"shape": "ellipse", "aspect_ratio": spread(rng, 0.05, 1.0, log=True)},
            {"shape": "isosceles-triangle", "angle": spread(rng, 10.0, 160.0)},
            {"shape": "regular-polygon", "sides": round(spread(rng, 3, 20, log=True))},
            {"shape": "polygon", "vertices": duct.star(rng, rng.randint(3, 7), 0.3, 1)},
            {
                "shape": "polygon",
                "vertices": duct.star(rng, 5, 0.7, 1),
                "holes": [duct.star(rng, 4, 0.1, 0.3)],
            },
        ]
    )
    walls = parse_case({"problem": "duct"} | shape).wall_names
    solid = {"solid": duct.star(rng, 6, 1.4, 3), "solid_conductivity": spread(rng, 0.01, 1e5, log=True)}
    symmetry = {"symmetry": rng.sample(walls, min(len(walls) - 1, rng.randint(1, 2)))}
    return shape | rng.choice([{}, solid, symmetry if len(walls) > 1 else solid])


def draw(rng):
    return duct_options.draw(rng, draw_shape, ("fe",))
