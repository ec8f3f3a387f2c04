"""The inside of a heat pipe: its three zones, and the wick's thickness along them."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass

Zones = tuple[float, float, float]
Points = Sequence[tuple[float, float]]

STEEPEST = 5.0  # a steeper taper shears the cells so much that they converge to a wrong value first
MOST_STEPS = 8
_SAME = 1e-9  # of the pipe's length: 0.5 + 0.12 and 0.62 are one place


@dataclass(frozen=True)
class Stretch:
    """A length within one zone, along which the thickness goes linearly from `first` to `last`."""

    start: float
    end: float
    first: float
    last: float

    @property
    def length(self) -> float:
        return self.end - self.start

    @property
    def slope(self) -> float:
        return (self.last - self.first) / self.length

    def thickness(self, x: float) -> float:
        return self.first + self.slope * (x - self.start)


@dataclass(frozen=True)
class Shape:
    """x runs from the evaporator's end cap. Between two stretches the thickness may step."""

    radius: float  # the container's, inside
    evaporator_end: float
    condenser_start: float
    stretches: tuple[Stretch, ...]

    @classmethod
    def of(cls, radius: float, zones: Zones, points: Points) -> "Shape":
        """The thickness is linear between the points, and constant before the first and after the last."""
        ends = [0.0, *itertools.accumulate(zones)]
        slack = _SAME * ends[3]
        if zones[1] <= slack:
            ends[2] = ends[1]
        placed: list[tuple[float, float]] = []
        for x, thickness in points:
            x = next((mark for mark in ends + [p[0] for p in placed[-1:]] if abs(x - mark) <= slack), x)
            if not 0 <= x <= ends[3]:
                raise ValueError(f"wick_profile: x = {x:g} lies outside the pipe, from 0 to {ends[3]:g}")
            if placed and x < placed[-1][0]:
                raise ValueError(f"wick_profile: x must not fall, but {x:g} follows {placed[-1][0]:g}")
            placed.append((x, thickness))
        stretches = []
        for (a, first), (b, last) in itertools.pairwise([(0.0, placed[0][1]), *placed, (ends[3], thickness)]):
            cuts = sorted({a, b, *(end for end in ends if a < end < b)})
            along = [Stretch(a, b, first, last).thickness(x) if x < b else last for x in cuts]
            pairs = zip(itertools.pairwise(cuts), itertools.pairwise(along), strict=True)
            stretches += [Stretch(*span, *thicknesses) for span, thicknesses in pairs]
        return cls(radius, ends[1], ends[2], tuple(stretches))

    @property
    def length(self) -> float:
        return self.stretches[-1].end

    @property
    def thickest(self) -> float:
        return max(max(s.first, s.last) for s in self.stretches)

    @property
    def breaks(self) -> tuple[float, ...]:
        return (0.0, *(s.end for s in self.stretches))

    @property
    def steps(self) -> list[float]:
        """Where the thickness jumps."""
        pairs = itertools.pairwise(self.stretches)
        return [a.end for a, b in pairs if not math.isclose(a.last, b.first, rel_tol=_SAME)]

    @property
    def kinks(self) -> list[tuple[float, float, float]]:
        """x, the thickness and the rise of its slope, wherever it does not step. An end cap is a mirror."""
        slopes = [s.slope for s in self.stretches]
        rises = (b - a for a, b in itertools.pairwise([-slopes[0], *slopes, -slopes[-1]]))
        thicknesses, steps = [self.stretches[0].first, *(s.last for s in self.stretches)], self.steps
        return [kink for kink in zip(self.breaks, thicknesses, rises, strict=True) if kink[0] not in steps]

    def flow(self, x: float) -> float:
        """The share of the circulating mass that passes x."""
        return min(x / self.evaporator_end, 1.0, (self.length - x) / (self.length - self.condenser_start))

    def in_units_of(self, unit: float) -> "Shape":
        stretches = tuple(Stretch(*(length / unit for length in astuple(s))) for s in self.stretches)
        return Shape(self.radius / unit, self.evaporator_end / unit, self.condenser_start / unit, stretches)

    def volumes(self) -> tuple[float, float]:
        """Of the vapour core, and of the wick."""
        wick = math.pi * sum(
            s.length * (self.radius * (s.first + s.last) - (s.first**2 + s.first * s.last + s.last**2) / 3)
            for s in self.stretches
        )
        return math.pi * self.radius**2 * self.length - wick, wick

    def check(self) -> None:
        if self.thickest > 0.99 * self.radius:
            raise ValueError(
                f"a wick {self.thickest:g} m thick leaves no vapour core in an inner_diameter of "
                f"{2 * self.radius:g} m"
            )
        for stretch in self.stretches:
            if abs(stretch.slope) > STEEPEST:
                raise ValueError(
                    f"wick_profile has a slope of {stretch.slope:.3g} from x = {stretch.start:g}, and the "
                    f"limit is {STEEPEST:g}: give a step as two points with the same x"
                )
        if len(self.steps) > MOST_STEPS:
            raise ValueError(f"wick_profile has {len(self.steps)} steps, and the limit is {MOST_STEPS}")


def wick_points(zones: Zones, thickness: float, adiabatic_thickness: float | None) -> Points:
    """An even wick, perhaps with another thickness in the adiabatic zone."""
    start, end, other = zones[0], zones[0] + zones[1], adiabatic_thickness or thickness
    return [(start, thickness), (start, other), (end, other), (end, thickness)]
