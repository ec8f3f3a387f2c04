"""Columns that are named like a parameter, but hold something else."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from ductref.errors import InputError
from ductref.inputs.case_files import choices, respelled
from ductref.problems.case import Case

# Everyday words, by which tables labelled their rows before some problem had such a parameter.
_WORDS = {
    *("generation", "heating", "inlet_temperature", "modes", "quantities", "reynolds", "shape", "solid"),
    *(
        "solid_conductivity",
        "symmetry",
        "upstream",
        "velocity",
        "wall_conductivity",
        "wall_thickness",
        "walls",
    ),
}
_SAMPLE = 200


def may_be_label(model: type[Case], name: str) -> bool:
    declared = model.model_fields.get(name)
    return name in _WORDS and declared is not None and (name in model.rare or declared.default is None)


def labels_among(model: type[Case], base: Mapping[str, Any], rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """The columns of which no row makes a valid case, although it does without them."""
    sample = rows[:: len(rows) // _SAMPLE + 1]
    doubtful = [name for name in dict.fromkeys(k for row in sample for k in row) if may_be_label(model, name)]

    def is_valid(row: Mapping[str, Any], without: Sequence[str]) -> bool:
        try:
            model.parse({**base, **respelled({k: v for k, v in row.items() if k not in without}, model)})
        except InputError:
            return False
        return True

    def is_label(name: str) -> bool:
        having, others = [row for row in sample if name in row], [k for k in doubtful if k != name]
        words = choices(model.model_fields[name].annotation)
        return (
            is_valid(having[0], doubtful)
            and not any(get_close_matches(str(row[name]).lower(), words, 1, 0.8) for row in having)
            and not any(is_valid(row, ()) or is_valid(row, others) for row in having)
        )

    return list(filter(is_label, doubtful))
