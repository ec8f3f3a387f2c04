"""A campaign's [sweep] table, expanded into cases."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ductref.cases.base import Case, parse_case
from ductref.errors import InputError

MAX_CASES = 2_000_000


@dataclass(frozen=True)
class Sweep:
    cases: list[Case]
    swept: tuple[str, ...]


def expand(campaign: Mapping[str, Any]) -> Sweep:
    """Cross the lists of the sweep. Without one, the campaign is its single case."""
    fixed = dict(campaign)
    lists = fixed.pop("sweep", {})
    if not isinstance(lists, Mapping):
        raise InputError("sweep must be a table of lists")
    for key, values in lists.items():
        if isinstance(values, str | Mapping) or not hasattr(values, "__len__") or not len(values):
            raise InputError(f"sweep.{key} must be a list of one value or more")
    if (total := math.prod(map(len, lists.values()))) > MAX_CASES:
        raise InputError(f"the sweep has {total:,} cases, more than the limit of {MAX_CASES:,}")
    points = itertools.product(*lists.values())
    return Sweep([parse_case(fixed | dict(zip(lists, point, strict=True))) for point in points], tuple(lists))
