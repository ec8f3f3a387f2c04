"""The trust benchmark's spectral elements against the series, with which they share nothing."""

from itertools import islice

import numpy as np
import pytest
from peers.spectral_tube_meshes import solutions
from support.accuracy import assert_holds

import ductref
from ductref.problems.registry import parse_case

RADIATING = {"optical_thickness": 1, "conduction_radiation": 0.5, "temperature_ratio": 1.5, "albedo": 0.3}


@pytest.mark.slow
@pytest.mark.parametrize(
    "more",
    [
        {"flow_index": 3, "biot": 5},
        {"peclet": 10, "upstream": "insulated", "heated_length": 0.1, "brinkman": 0.1},
        {"peclet": 2, "upstream": "isothermal", "heating": "flux", "shape": "parallel-plates"},
        {"peclet": 20, "wall_emissivity": 0.6, "tolerance": 1e-5} | RADIATING,
    ],
)
def test_spectral_elements_agree_with_gitt(more):
    case = {"problem": "tube", "stations": [0.01, 0.05, 0.15], "tolerance": 1e-7} | more
    rough, fine = (heat.along(case["stations"]) for heat in islice(solutions(parse_case(case), (0, 0.2)), 2))
    for name, quantity in ductref.solve(case, "gitt").quantities.items():
        value, step = fine[name].astype(float), np.abs(fine[name] - rough[name]).astype(float)
        assert (step <= 1e-4 * np.abs(value)).all()
        assert_holds(quantity, value, step + 1e-9)
