"""The state far along a duct whose walls each have their own condition."""

from dataclasses import dataclass, field

import numpy as np

from ductref.problems.duct import Duct
from ductref.results.budget import Budget
from ductref.results.fields import Array
from ductref.solvers.accuracy.crowding import Crowding
from ductref.solvers.analyses.krylov import Space
from ductref.solvers.analyses.modes import slow_cluster
from ductref.solvers.engines.duct.readings import Readings
from ductref.solvers.engines.duct.stretches import heated_part
from ductref.solvers.engines.duct.wall_means import Means, WallMeans
from ductref.solvers.engines.duct.wall_peaks import hidden_peak, peaks_of
from ductref.solvers.engines.duct.wall_values import read_means_into
from ductref.solvers.physics.equations import Energy
from ductref.solvers.physics.heating import Heating

_ANYWHERE = np.ones(1)


def developed_field(heating: Heating) -> tuple[Array, float]:
    """θ less the heating's level, and its rise along Z. If it rises, it is measured from the bulk's."""
    field = heating.steady.sum(axis=0)
    if heating.sink:
        return field, 0.0
    rise = sum(drive.load @ heating.conduction.one for drive in heating.drives) / heating.total
    return field - (heating.inlet @ field) / heating.total * heating.conduction.one, float(rise)


@dataclass
class DevelopedWalls:
    """For the meshes of one solve, in their order."""

    case: Duct
    crowding: Crowding = field(default_factory=Crowding)

    def read(self, energy: Energy, scale: float, reverses: bool, into: Readings) -> None:
        heating = heated_part(self.case, energy, developed=True)
        reader, one, (field, rise) = WallMeans(heating), energy.section.one, developed_field(heating)
        given = {
            name: part.given(_ANYWHERE)[0] - heating.level * part.is_set
            for name, part in heating.parts.items()
        }
        means = reader.of(
            np.array([reader.probes @ field, rise * reader.probes @ one]),
            heating.steady_heat.sum(axis=1),
            given,
        )
        error = (into.error + Budget(round_off=heating.conduction.round_off + 1e-13)) * 10
        size = np.abs(field * one).max()
        unseen, fade = {name: error * (abs(value) + size) for name, value in means.items()}, 1.0
        gains = [part.length * means[f"wall_flux_{name}"] for name, part in heating.parts.items()]
        gains += [energy.source @ one, -means["gained"]]
        into.diagnostics["energy_balance"] = float(abs(np.sum(gains)) / (np.abs(gains).sum() + scale))
        if heating.sink and not heating.drives:
            fade, scale = 0.0, 1.0
            if not reverses:  # or else there is no slowest mode, and so no Nusselt number
                means, unseen = self._slowest_mode(reader, error)
        known = {
            f"wall_{'temperature' if part.is_set else 'flux'}_{name}": part.given(_ANYWHERE)[0]
            for name, part in heating.parts.items()
            if part.is_even and not (part.is_set and part.condition.film)
        }
        known |= {} if heating.sink else {"bulk_temperature": np.array(0.0)}
        read_means_into(
            means | {"fade": np.array(fade), "level": np.array(heating.level)}, unseen, known, scale, into
        )
        whole = field + heating.level * one
        into.field("temperature", whole)
        if self.case.wants("peak_wall_temperature"):
            peaks = peaks_of(self.case, heating, whole[None], _ANYWHERE)[:, 0]
            hidden = max(hidden_peak(self.case, heating, whole[None], _ANYWHERE)[0] - peaks.max(), 0.0)
            into.value("peaks", peaks, error * (size + 0 * peaks) + Budget(corner=hidden))

    def _slowest_mode(self, reader: WallMeans, error: Budget) -> tuple[Means, dict[str, Budget]]:
        """Where θ ends uniform, this gives the Nusselt numbers."""
        conduction, goal = reader.heating.conduction, self.case.goal
        space, least = Space(conduction), conduction.section.accuracies[0]
        loads = [space.inlet]
        space.extend(loads, [conduction] * 6)
        cluster = slow_cluster(
            space, loads[0], max(goal.in_values, least, 1e-9), max(goal.in_values, least), self.crowding
        )
        self.crowding.follow(cluster)
        shape, mixed, constant = self.crowding.shape(cluster, conduction.one)

        def means_of(fields: Array) -> Means:
            return reader.of(np.multiply.outer([1.0, -cluster.rate], reader.probes @ fields.T))

        means, others = means_of(shape), means_of(0 * shape[None] if mixed is None else mixed)
        relative = error + cluster.error + Budget(iteration=constant)
        sizes: dict[str, Array | float] = {name: abs(value) for name, value in means.items()}
        for name, part in reader.heating.parts.items():  # as if it alone gave all the heat
            sizes[f"wall_flux_{name}"] = cluster.rate * reader.heating.total / part.length
        return means, {
            name: relative * sizes[name] + Budget(crowding=np.abs(others[name]).sum()) for name in means
        }
