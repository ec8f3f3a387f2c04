"""A temperature that is a sum of decaying exponentials, and the quantities that follow from it."""

from dataclasses import dataclass

import numpy as np

from ductref.problems.tube import LEAST_BULK, Tube
from ductref.results.fields import Array


@dataclass(frozen=True)
class Modes:
    """Each mode's rate of decay along X, and its part in three sums at the inlet."""

    rates: Array
    bulk: Array
    flux: Array  # −θ_ζ(1)
    drive: Array  # θ_b − θ(1)

    def quantities(self, case: Tube) -> dict[str, Array]:
        parts, slowest = np.array([self.bulk, self.flux, self.drive]), self.rates.min()
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            sums = [parts @ np.exp((slowest - self.rates) * x) for x in case.stations]
            bulk, flux, drive = np.transpose(sums)
            return quantities(bulk * np.exp(-slowest * np.array(case.stations)), 2 * flux / drive, 0 * bulk)


def quantities(bulk: Array, convective: Array, radiative: Array) -> dict[str, Array]:
    known = np.where(bulk >= LEAST_BULK, 1.0, np.nan)
    return {
        "bulk_temperature": bulk,
        "nu_convective": known * convective,
        "nu_radiative": known * radiative if radiative.any() else radiative,
        "nu_local": known * (convective + radiative),
    }


def decay_rate(radial: Array, axial: Array | float) -> Array:
    """The positive λ of axial × λ² + λ = radial, in a form that holds as axial → 0."""
    return 2 * radial / (1 + np.sqrt(1 + 4 * radial * axial))
