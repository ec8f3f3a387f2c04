"""The bulk's and the walls' temperatures and fluxes, from a temperature across the gap."""

from dataclasses import dataclass

import numpy as np

from ductref.reference.across.equations import THIN_FILM, Ends
from ductref.reference.across.flow import Flow
from ductref.reference.duct_series.gaps.section import Section
from ductref.reference.series import Inexact
from ductref.results.fields import Array

ROUND_OFF = 1e-11  # of the terms of a temperature


@dataclass(frozen=True)
class Readings:
    """The last axis of each runs over the places along the duct. Temperatures are counted from `level`."""

    unknowns: Array
    level: Array
    bulk: Array
    wall: Array  # (ends, places)
    flux: Array
    noise: Array  # of θ
    flux_noise: Array

    @classmethod
    def of(
        cls,
        section: Section,
        flow: Flow,
        ends: Ends,
        unknowns: Array,
        given: Array,
        level: float,
        noise: Array,
    ) -> "Readings":
        """From (places, unknowns), and what is set at (ends, places)."""
        equations, jump = flow.equations, section.case.jump
        flux = equations.fluxes(ends, unknowns, given.astype(unknowns.dtype))
        wall = equations.pieces.ends @ unknowns.T
        if jump:
            wall = wall + jump * _through_jump(ends, section.gap.perimeters, wall, given, jump)
        flux_noise = np.outer(np.minimum(ends.films, THIN_FILM), noise)
        noise = noise * (1 + jump * (THIN_FILM if ends.tie else min(max(ends.films), THIN_FILM)))
        flux = given if ends.tie else flux  # only their mean is read
        return cls(unknowns.T, level + 0 * noise, unknowns @ flow.bulk, wall, flux, noise, flux_noise)

    @classmethod
    def joined(cls, parts: list["Readings"], order: np.ndarray) -> "Readings":
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*(np.concatenate(column, axis=-1)[..., order] for column in columns))

    def flux_and_drive(self, shares: Array) -> tuple[Inexact, Inexact]:
        """Of the ends with these shares: the mean flux, and wall − bulk."""
        own = shares != 0
        return (
            Inexact.of(shares[own] @ self.flux[own], shares[own] @ self.flux_noise[own]),
            Inexact.of(shares[own] @ self.wall[own] - self.bulk, 2 * self.noise),
        )

    def values(self, section: Section) -> dict[str, Inexact]:
        """With the two parts of each Nusselt number, `wall_heat_NAME` and `wall_drive_NAME`, in its place."""

        def temperature(excess: Array) -> Inexact:
            return Inexact.of(self.level + excess, self.noise + 1e-15 * np.abs(self.level))

        found = {"bulk_temperature": temperature(self.bulk)}
        found["peak_wall_temperature"] = temperature(self.wall[section.gap.perimeters > 0].max(axis=0))
        for name in section.case.walls or ():
            shares = section.shares(name)
            found[f"wall_temperature_{name}"] = temperature(shares[shares != 0] @ self.wall[shares != 0])
            flux, found[f"wall_drive_{name}"] = self.flux_and_drive(shares)
            found[f"wall_flux_{name}"] = found[f"wall_heat_{name}"] = flux
        return found


def _through_jump(ends: Ends, perimeters: Array, fluid: Array, given: Array, jump: float) -> Array:
    """The flux, by the walls' own law. On a change of condition, a slope is the mean of its two sides."""
    if ends.tie:
        return given + (perimeters @ fluid / perimeters.sum() - fluid) / jump
    films = np.minimum(ends.films, 1 / jump)[:, None]
    return np.where(films > 0, films * (given - fluid), given)


def nusselt(flux: Inexact, drive: Inexact) -> Inexact:
    """It is lost where the difference of temperatures is."""
    size = np.where(np.abs(drive.value) > 1e3 * drive.error, np.abs(drive.value), np.nan)
    value = flux.value / np.copysign(size, drive.value)
    return Inexact(value, (flux.error + np.abs(value) * drive.error) / (size - drive.error))
