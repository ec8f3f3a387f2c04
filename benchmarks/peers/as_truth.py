"""A peer's solutions as truths of the trust benchmark: each is as good as it differs from the one before.

A solution has `values()`, `along(positions)` and `at(first, second)`. Each gives arrays by name.
"""

from itertools import pairwise
from types import SimpleNamespace

import numpy as np

from ductref.results.result import Profile, Quantity

_NUDGE = 0.07  # of the distance from the nearest break
_ROUND_OFF = 1e-13


def truths(solutions, trial, breaks):
    """With the stations and the profiles of the result on `trial`.

    `breaks` holds, for each coordinate, the places that the peer's mesh is graded toward.
    """
    for pair in pairwise(solutions):
        yield Truth(pair, trial, breaks)


class Truth:
    def __init__(self, pair, trial, breaks):
        self._pair, self._breaks, self._sampled = pair, breaks, (None, {})
        found = self._read("values")
        if stations := trial.case.get("stations"):
            found |= self._read("along", np.array(stations))
        self.quantities = {name: Quantity.of(*both) for name, both in found.items()}
        self.profiles, by_positions = {}, {}
        for name, own in trial.profiles.items():
            if (positions := tuple(own.position)) not in by_positions:
                by_positions[positions] = self._read("along", np.array(positions))
            if both := by_positions[positions].get(name):
                self.profiles[name] = Profile(own.coordinate, own.position, *both)
        self.fields = None
        if trial.fields is not None:
            inside = trial.fields.points[trial.fields.cells[-1]].mean(axis=0)
            self.fields = SimpleNamespace(values=list(pair[1].at(*inside[:, None])))

    def sample(self, name, points):
        if self._sampled[0] is not points:
            self._sampled = points, self._read("at", *points.T)
        return self._sampled[1][name]

    def _read(self, method, *places):
        """Two solutions cross here and there, so the step is the largest at a place and on either side."""
        shifts = [0, -_NUDGE, _NUDGE] if places else [0]
        places = [
            np.concatenate(
                [own + shift * np.abs(np.subtract.outer(own, breaks)).min(axis=1) for shift in shifts]
            )
            for own, breaks in zip(places, self._breaks, strict=False)
        ]
        rough, fine = (getattr(solution, method)(*places) for solution in self._pair)
        found = {}
        for name in fine:
            before, after = (np.array(own[name], float).reshape(len(shifts), -1) for own in (rough, fine))
            with np.errstate(invalid="ignore"):
                found[name] = after[0], np.abs(after - before).max(axis=0) + _ROUND_OFF * np.abs(after[0])
        return found
