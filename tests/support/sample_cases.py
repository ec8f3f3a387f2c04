"""A quick case of each problem."""

PARAMETERS = {
    "finned-annulus": {"radius_ratio": 0.5, "fin_height": 0.55, "fins": 8},
    "duct": {"shape": "polygon", "vertices": [[0, 0], [2, 0], [2, 1], [0, 1]], "heated": ["side1", "side3"]},
    "tube": {"stations": [0.01, 0.1], "velocity": "slug", "peclet": "inf"},
    "tube-bank": {
        "columns": 6,
        "tubes": 20,
        "inner_diameter": 0.016,
        "outer_diameter": 0.019,
        "length": 2,
        "wall_conductivity": 16,
        "film_coefficient": 80,
        "inner_conductivity": 0.6,
        "inner_capacity_rate": 2000,
        "outer_capacity_rate": 1500,
        "inner_inlet_temperature": 360,
        "outer_inlet_temperature": 295,
    },
    "heat-pipe-vapour": {"radial_reynolds": 0.5},
    "heat-pipe": {
        "fluid": "Water",
        "temperature": 373.15,
        "inner_diameter": 0.0254,
        "wall_thickness": 0.0015,
        "wall_conductivity": 390,
        "evaporator": 0.5,
        "condenser": 0.35,
        "wick": "screen",
        "mesh_per_inch": 100,
        "wire_diameter": 0.000114,
        "layers": 3,
        "solid_conductivity": 16,
    },
}
CASES = {name: {"problem": name, **given, "tolerance": 0.01} for name, given in PARAMETERS.items()}
