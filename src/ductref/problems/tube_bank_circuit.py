"""The outer stream's way through a bank, given how one tube answers a step in its ambient.

Temperatures are fractions: 0 at the outer inlet and 1 at the inner one.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz

from ductref.problems.tube_bank import TubeBank
from ductref.results.fields import Array

_LEAST_POINTS = 48  # along a tube
_MOST_COLUMNS = 12  # that have a profile of their own


def places(case: TubeBank) -> Array:
    """The fractions of the length at which a tube's temperature is given: as many between any two baffles."""
    return np.linspace(0, 1, case.passes * max(4, -(-_LEAST_POINTS // case.passes)) + 1)


@dataclass(frozen=True)
class Streams:
    """By (column, pass). The first pass crosses the tubes' last length."""

    ambient: Array  # the outer stream as it arrives
    drop: Array  # what the inner stream falls by in that length

    @property
    def inner_drop(self) -> float:
        return float(self.drop.sum(axis=1).mean())

    def along_tubes(self, spent: Array) -> Array:
        """The bulk temperature, by (column, place). `spent` is as for `streams`, at each of the `places`."""
        steps = np.diff(1 - self.ambient[:, ::-1], axis=1, prepend=0)
        answers = toeplitz(np.zeros_like(spent), spent)[: -1 : (len(spent) - 1) // steps.shape[1]]
        return 1 - steps @ answers

    def profiles(self, case: TubeBank, spent: Array) -> dict[str, tuple[str, Array, Array]]:
        """(coordinate, position, kelvin): the outer stream along its way, and the inner one along tubes."""
        gains = self.drop * case.column_capacity_ratio
        gains[:, 1::2] = gains[::-1, 1::2]
        outer = np.append(0, np.cumsum(gains.T))
        along = np.append(1, 1 - np.cumsum(self.drop.mean(axis=0)[::-1]))
        fractions = {
            "outer_temperature": ("columns crossed", np.arange(len(outer)), outer),
            "inner_temperature": ("fraction of the length", np.linspace(0, 1, len(along)), along),
            "column_outlet_temperature": ("column", 1 + np.arange(case.columns), 1 - self.drop.sum(axis=1)),
        }
        tubes, shown = (
            self.along_tubes(spent),
            np.linspace(1, case.columns, _MOST_COLUMNS).round().astype(int),
        )
        lengthwise = {f"column_{k}_temperature": tubes[k - 1] for k in shown}
        for name, value in {"bulk_temperature": tubes.mean(axis=0), **lengthwise}.items():
            fractions[name] = ("fraction of the length", places(case), value)
        return {
            name: (coordinate, position.astype(float), case.outer_inlet_temperature + case.span * value)
            for name, (coordinate, position, value) in fractions.items()
        }


def streams(case: TubeBank, spent: Array) -> Streams:
    """`spent` is 1 − θ_b of a tube under a uniform ambient, at the end of each of its lengths.

    The tube is linear, so each baffle's step in the ambient starts that same answer again: the
    profile of temperature carries over from one length to the next.
    """
    count, first = case.passes, np.eye(case.passes)[0]
    pulse = np.diff(spent, n=2, prepend=[0, 0])
    response = toeplitz(pulse[0] * first, pulse)  # drop = response @ (1 − ambient)
    passing = np.eye(count) - case.column_capacity_ratio * response
    # Each column mixes the passes that arrive from its left and from its right. A sweep from the far
    # side finds what comes back for what goes on; marching alone would be unstable against the flow.
    ahead, back = slice(0, None, 2), slice(1, None, 2)
    forth, against = np.eye((count + 1) // 2), np.eye(count // 2)
    echo, sweep = np.eye(len(against), len(forth)), []
    for _ in range(case.columns):
        arriving = np.empty((count, len(forth)))
        arriving[ahead] = forth
        arriving[back] = np.linalg.solve(against - echo @ passing[ahead, back], echo @ passing[ahead, ahead])
        echo = passing[back] @ arriving
        sweep.append(arriving)
    turning = np.eye(len(forth), len(against), k=-1) @ echo
    going = np.linalg.solve(forth - turning, first[ahead])
    deficits = []
    for arriving in reversed(sweep):
        deficits.append(arriving @ going)
        going = passing[ahead] @ deficits[-1]
    return Streams(1 - np.array(deficits), np.array(deficits) @ response.T)
