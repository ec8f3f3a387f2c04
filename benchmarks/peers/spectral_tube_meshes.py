"""Ever finer solutions of the tube by spectral elements, on a mesh that is fitted to the case first."""

import math
from itertools import repeat

import numpy as np

from . import spline_entrance
from .spectral_lines import LONG, geometric
from .spectral_tube import Heat

DEGREES = {False: (6, 8, 10, 12, 14), True: (7, 9, 11, 13)}  # radiation affords fewer solutions
_RATIO = 5  # of neighbouring elements, before any is split
_TAIL = 1e-2  # of the pilot's polynomials, over the range of θ in their cross-section
_MOST_UNKNOWNS = 450_000


def solutions(case, span):
    """Accurate between the two X of `span`. Each has a higher degree, deeper grading and farther ends."""
    flows = spline_entrance.flows(case) if case.reynolds else repeat(None)
    for level, (degree, flow) in enumerate(zip(DEGREES[case.radiates], flows, strict=False)):
        if not level:
            heat = pilot = _fitted(case, span, flow)
        edges = [
            np.union1d(line.edges, more)
            for line, more in zip(pilot.lines, _graded(case, span, 1 + level), strict=True)
        ]
        if level > 1 and len(edges[0]) * len(edges[1]) * degree**2 * len(heat.state) > _MOST_UNKNOWNS:
            return
        yield (
            heat := Heat(case, edges, (degree, degree), flow).solved(
                heat, 1e-15 if case.wall_thickness else 1e-11
            )
        )


def _changes(case):
    return [0.0, case.heated_length] if math.isfinite(case.heated_length) else [0.0]


def _nearest(case):
    """The shortest X that matters beside a change of the wall's condition."""
    gaps = np.abs(np.subtract.outer(case.stations, _changes(case))).ravel()
    near = min(0.01, case.heated_length, *gaps[gaps > 1e-12])
    if case.radiates:  # the inlet's own layers
        cooling, extinction = _radiative_rates(case)
        near = min(near, 10 / (cooling * min(1, 30 / extinction)))
        near = min(near, 10 / case.peclet / math.sqrt(cooling + extinction) or near)
    if math.isinf(case.peclet):
        return near
    if case.wall_thickness:
        return min(near, case.wall_thickness / case.peclet)
    if case.reynolds:
        near = min(near, 1 / case.peclet)
    against = case.peclet ** (-2 if case.velocity == "slug" else -1.5)  # how far heat goes against the flow
    return min(near, 30 * against) if case.upstream != "none" or len(_changes(case)) > 1 else near


def _radiative_rates(case):
    """The factors of θ and of G in their own equations, where the medium is hottest."""
    hottest, squared = max(1, case.temperature_ratio), case.optical_thickness**2
    return 4 * hottest**3 * squared / case.conduction_radiation, 3 * squared / (1 - case.albedo)


def _felt(case):
    """More than the X in which what a far end disturbs falls by e."""
    solid = case.wall_thickness / case.half_width
    conducting = 1 + case.wall_conductivity * solid * (2 + solid if case.round else 1)
    conducting += 2 / case.conduction_radiation if case.radiates else 0
    piped = 1 / case.optical_thickness if case.radiates else 0
    return conducting / case.peclet**2 + (math.sqrt(conducting) + solid + piped) / case.peclet


def _graded(case, span, depth):
    """Edges along X and across. Those of a greater `depth` include these."""
    near, changes = _nearest(case), _changes(case)
    # A held wall that ends, and a uniform inlet flow, spread their errors the farthest.
    ends = case.heating == "temperature" and (case.upstream != "none" or len(changes) > 1)
    least = near / (100 if ends or case.upstream == "isothermal" or case.reynolds else 10) / _RATIO**depth
    far = 4 * max(*np.abs([*span, *case.stations]), changes[-1]) + 20 * _felt(case)
    outward = near * LONG(_RATIO) ** np.arange(math.ceil(math.log(far / near, _RATIO)) + 1)
    steps = np.concatenate(
        [[0], geometric(least, near, _RATIO), outward, outward[-1] * np.arange(2, depth + 1)]
    )
    steps = np.append(steps, outward / math.sqrt(_RATIO))
    x = [changes[-1] + steps]
    # At Pe = ∞ nothing is felt ahead of a change.
    ahead = steps if math.isfinite(case.peclet) else np.array([0, outward[-1]])
    if case.upstream != "none":
        x.append(-ahead)
    if length := changes[-1]:
        x += [steps[steps < 0.45 * length], [length / 2], length - ahead[ahead < 0.45 * length]]

    half, solid = case.half_width, case.wall_thickness / case.half_width
    conjugate = solid and math.isfinite(case.peclet)
    layer = math.sqrt(least) if conjugate else min(math.sqrt(least) / 3, least * case.peclet)
    if case.radiates:
        layer = min(layer, 0.1 / math.sqrt(sum(_radiative_rates(case))))
    y = [[0, 1], geometric(layer / half, 0.4, _RATIO), 1 - geometric(0.3 / 2**depth, 0.3, 3)]
    if solid:
        y.append([-solid, -solid / 2])
    if conjugate:
        y.append(geometric(least * case.peclet / half, solid / 2, _RATIO)[1:] - solid)
    return np.unique(np.concatenate(x)), np.unique(np.concatenate(y))


def _fitted(case, span, flow):
    """Splits the elements whose polynomials of low degree have not converged: in decays, and at fronts."""
    edges, heat, changes = _graded(case, span, 0), None, _changes(case)
    for _ in range(8):
        heat = Heat(case, edges, (4, 4), flow).solved(heat, 1e-4)
        (x, y), theta = heat.lines, heat.state[0]
        scale = (np.ptp(theta, axis=1) + 1e-11 * np.abs(theta).max(axis=1) + 1e-22).astype(float)
        scale *= 1 + (1e-10 / scale) ** 0.15  # no Nusselt number is given there
        clear = np.abs(np.subtract.outer(x.nodes, changes)).min(axis=1) > _nearest(case) / 5
        wanted = clear & (x.nodes >= span[0]) & (x.nodes <= span[1])
        reached = (x.edges[1:] > span[0]) & (x.edges[:-1] < span[1]) & clear[x.owned].all(axis=1)
        marks = (
            reached & (x.tails(theta).max(axis=1) > _TAIL * scale[x.owned].min(axis=1)),
            (y.tails(theta.T) / scale)[:, wanted].max(axis=1, initial=0) > _TAIL,
        )
        if not any(mark.any() for mark in marks) or theta.size > 20_000:
            break
        low, high = y.edges[:-1], y.edges[1:]
        graded = (low > 0) & (high > 2 * low)
        cuts = x.middles[:, 0], np.where(graded, np.sqrt(np.abs(low * high)), y.middles[:, 0])
        edges = [np.union1d(own, cut[mark]) for own, cut, mark in zip(edges, cuts, marks, strict=True)]
    return heat
