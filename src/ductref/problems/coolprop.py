"""CoolProp's fluids by name."""

from difflib import get_close_matches
from typing import Any

from ductref.errors import InputError, import_extra


def library() -> Any:
    return import_extra("CoolProp.CoolProp", "fluids")


def known_name(fluid: str, supply: str) -> str:
    """Only listed names reach CoolProp, which reads others as mixtures or as libraries to load."""
    coolprop = library()
    names = {name.lower(): name for name in coolprop.get_global_param_string("FluidsList").split(",")}
    wanted = fluid.strip().lower()
    if wanted in names:
        return names[wanted]
    for name in names.values():
        if f",{wanted}," in f",{coolprop.get_fluid_param_string(name, 'aliases').lower()},":
            return name
    near = get_close_matches(wanted, names, n=1, cutoff=0.75)
    hint = f"did you mean {names[near[0]]!r}? If not, " if near else ""
    raise InputError(f"CoolProp has no fluid {fluid!r}: {hint}{supply}")
