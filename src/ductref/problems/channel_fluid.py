"""A channel's fluid at its inlet, and where constant properties stretch the truth."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ductref.errors import InputError
from ductref.problems import coolprop
from ductref.problems.channel import PROPERTIES, Channel
from ductref.problems.heat_pipe.case import ICE, in_kelvin

_READERS = dict(zip(PROPERTIES, ("rhomass", "viscosity", "conductivity", "cpmass"), strict=True))
_MUCH = 1.2  # a factor in the viscosity
_COMPRESSIBLE = 0.1  # a gas' drop over its pressure


@dataclass(frozen=True)
class Fluid:
    case: Channel
    name: str | None  # CoolProp's
    density: float
    viscosity: float
    conductivity: float
    heat_capacity: float

    @classmethod
    def of(cls, case: Channel) -> "Fluid":
        """CoolProp is not imported if the case gives every property."""
        known = {name: getattr(case, name) for name in PROPERTIES}
        if not (missing := [name for name, value in known.items() if value is None]):
            return cls(case, None, **known)
        supply, inlet = f"give {', '.join(missing)} in the case", case.inlet_temperature
        name = coolprop.known_name(case.fluid or "", supply)
        if inlet < (lowest := _state(name).Tmin()):
            advice = in_kelvin(inlet) if inlet + ICE >= lowest else f"change it, or {supply}"
            raise InputError(f"inlet_temperature = {inlet:g} K is below {name}'s range: {advice}")
        known |= {key: _read(name, _READERS[key], case.pressure, inlet) for key in missing}
        if lacking := [key for key in missing if not 0 < known[key] < math.inf]:
            raise InputError(
                f"CoolProp has no {', '.join(lacking)} for {name} at {inlet:g} K and {case.pressure:g} Pa: "
                f"give {'it' if len(lacking) == 1 else 'them'} in the case, in SI units"
            )
        return cls(case, name, **known)

    def notes(self, wall: float, drop: float) -> Iterator[str]:
        """`wall` is the temperature that is farthest from the inlet's."""
        if self.name is None:
            return
        pressure, inlet = self.case.pressure, self.case.inlet_temperature
        boils = _saturation(self.name, pressure)
        if inlet < boils < wall or wall < boils < inlet:
            change = "boil" if wall > inlet else "condense"
            yield f"A wall passes {boils:.1f} K, so {self.name} would {change}: the model has one phase."
        else:
            ratio = _read(self.name, "viscosity", pressure, wall) / _read(
                self.name, "viscosity", pressure, inlet
            )
            if wall < _state(self.name).Tmin():
                yield f"A wall is below the range of {self.name}, which may freeze there."
            elif not 1 / _MUCH <= ratio <= _MUCH and math.isfinite(ratio):
                yield f"At {wall:.1f} K the viscosity is {ratio:.2g} times the inlet's, which is used."
        if not inlet < boils and drop > _COMPRESSIBLE * pressure:
            yield f"The drop is {drop / pressure:.0%} of the pressure, but the density is taken as constant."


def _state(name: str) -> Any:
    return coolprop.library().AbstractState("HEOS", name)


def _read(name: str, reader: str, pressure: float, temperature: float) -> float:
    state = _state(name)
    try:
        state.update(coolprop.library().PT_INPUTS, pressure, temperature)
        return getattr(state, reader)()
    except (ValueError, RuntimeError):
        return math.nan


def _saturation(name: str, pressure: float) -> float:
    state = _state(name)
    try:
        state.update(coolprop.library().PQ_INPUTS, pressure, 0)
        return state.T()
    except (ValueError, RuntimeError):  # above the critical pressure
        return math.nan
