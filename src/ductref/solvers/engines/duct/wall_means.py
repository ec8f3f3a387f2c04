"""The mean temperature and flux of each part of the walls, read from a path."""

from collections.abc import Sequence

import numpy as np

from ductref.results.fields import Array
from ductref.solvers.analyses.evolve import Trajectory
from ductref.solvers.analyses.paths import Path
from ductref.solvers.physics.heating import Heating

Means = dict[str, Array]


class WallMeans:
    """Temperatures are from the heating's level. A `drive` is wall less bulk.

    The heat of a wall of set temperature comes from the equation, tested with that wall's response.
    """

    def __init__(self, heating: Heating) -> None:
        self.heating, energy = heating, heating.energy
        units = [unit.field for unit in heating.responses.values()]
        rows = [heating.inlet / heating.total, *(part.load / part.length for part in heating.parts.values())]
        rows += [energy.capacity @ unit for unit in units]
        if energy.axial is not None:
            rows += [energy.axial @ unit for unit in (*units, energy.section.one)]
        self.probes = np.array(rows)
        self.orders = 2 if energy.axial is None else 3

    def along(self, path: Path, z: Array, fading: float = 0.0) -> Means:
        heating = self.heating
        heat = heating.steady_heat @ heating.courses.at(z).T if heating.courses else 0.0
        for owner, course, film, settings in heating.varying_films:
            one = heating.conduction.one
            tests = np.array(
                [film @ (unit.field - one * (name == owner)) for name, unit in heating.responses.items()]
            )
            drops = path.read(tests, z)[0] - tests @ settings.T @ path.stretch.given(z, 0)[:, 1:].T
            heat = heat + course.at(z).T * drops
        given = {name: part.given(z) - heating.level * part.is_set for name, part in heating.parts.items()}
        return self.of(path.read(self.probes, z, self.orders, fading), heat, given)

    def of(self, read: Array, heat: Array | float = 0.0, given: Means | None = None) -> Means:
        """From the probes times θ and its derivatives. A mode has no steady `heat`, and nothing `given`."""
        heating, count = self.heating, len(self.heating.responses)
        means, first = read[0], 1 + len(heating.parts)
        heat = heat + (read[1] - heating.conduction.shift * means)[first : first + count]
        gained = carried = heating.total * read[1, 0]
        if self.orders == 3:
            heat, gained = heat - read[2, first + count : -1], gained - read[2, -1]
        heats, values = iter(heat), {"bulk_temperature": means[0], "gained": gained, "carried": carried}
        for (name, part), beside in zip(heating.parts.items(), means[1:], strict=False):
            own = given[name] if given else 0 * beside
            flux = next(heats) / part.length if part.is_set else own
            wall = own if part.is_set and not part.condition.film else beside + heating.energy.jump * flux
            values |= {
                f"wall_temperature_{name}": wall,
                f"wall_flux_{name}": flux,
                f"drive_{name}": wall - means[0],
            }
        return values


def read_means(readers: Sequence[WallMeans], names: Sequence[str], trajectory: Trajectory, z: Array) -> Means:
    """Over `fade`, so that they keep their digits far along; temperatures are from `level`."""
    kinds = [f"{kind}_{name}" for name in names for kind in ("wall_temperature", "wall_flux", "drive")]
    found = {
        name: np.zeros(len(z), dtype=trajectory.paths[0].free.dtype) for name in ("bulk_temperature", *kinds)
    }
    found |= {name: np.zeros(len(z)) for name in ("fade", "level", "imbalance", "flow")}
    for k, own in trajectory.split(z):
        path, heating = trajectory.paths[k], readers[k].heating
        values = readers[k].along(path, z[own], path.fading)
        for name in values.keys() & found.keys():
            found[name][own] = values[name]
        found["fade"][own] = np.exp(-path.fading * (z[own] - path.stretch.start)) if path.fading else 1.0
        found["level"][own] = heating.level
        gains = [part.length * values[f"wall_flux_{name}"] for name, part in heating.parts.items()]
        gains += [heating.energy.source @ heating.conduction.one + 0 * z[own]]
        gains += [-values["carried"], values["carried"] - values["gained"]]  # they can all but cancel
        gains += [
            course.at(z[own])[:, 0] * (load @ heating.conduction.one)
            for course, load in heating.energy.varying_sources
        ]
        found["imbalance"][own], found["flow"][own] = np.abs(np.sum(gains, axis=0)), np.abs(gains).sum(axis=0)
    return found
