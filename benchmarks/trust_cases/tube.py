"""The tube without radiation, by `fv` and `gitt`.

The truth is `bessel` for slug flow, and otherwise `gitt` at its best; then spectral elements.
"""

from contextlib import suppress

from peers import spectral_tube_meshes
from peers.as_truth import truths
from peers.spectral_tube import Unsolved

import ductref
from ductref.problems.registry import parse_case

from ._draws import spread, tolerance
from ._truths import on_trial

SHARE = 2


def draw_flow(rng):
    """The parameters that a radiating case has too."""
    case = {"problem": "tube", "stations": sorted(spread(rng, 1e-4, 3.0, log=True) for _ in range(3))}
    case |= {"velocity": "slug"} if rng.random() < 0.2 else {"flow_index": spread(rng, 0.1, 10.0, log=True)}
    return case | ({"peclet": spread(rng, 0.1, 1e4, log=True)} if rng.random() < 0.8 else {})


def draw(rng):
    case = draw_flow(rng)
    if rng.random() < 0.4:
        case["biot"] = spread(rng, 1e-3, 1e5, log=True)
    engine = "gitt" if "velocity" in case and rng.random() < 0.4 else "fv"
    return case | {"tolerance": tolerance(rng, {"fv": 1e-6, "gitt": 1e-8}[engine])}, engine


def truth(case, engine):
    if "velocity" in case:
        yield ductref.solve(case | {"tolerance": 1e-10}, "bessel")
    else:
        yield ductref.solve(case | {"tolerance": 1e-8}, "gitt")
    yield from spectral_elements(case, engine)


def spectral_elements(case, engine):
    """Of ever higher degree, over all the X that the trial covers."""
    tube, trial = parse_case(case), on_trial(case, engine)
    x = trial.fields.points[:, 0]
    breaks = [0, tube.heated_length], [0, 1, 1 + tube.wall_thickness / tube.half_width]
    with suppress(Unsolved):
        yield from truths(spectral_tube_meshes.solutions(tube, (x.min(), x.max())), trial, breaks)
