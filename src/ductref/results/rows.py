"""What the rows of a listed quantity or field belong to."""

from collections.abc import Mapping
from typing import Any

BY_MODE = ("decay_rates", "mode_weights", "mode_shape")  # these hold a row a mode, and others a row a station
LEAST_WEIGHT = 1e-8  # a lighter mode does not count
WEIGHT_FLOOR = 0.01  # times the tolerance
WEIGHT_AIM = 0.05  # of that floor: a series' first ten weights then have the digits of its rates


def rows_of(case: Mapping[str, Any], name: str) -> tuple[str, list[float]]:
    if name in BY_MODE:
        return "mode", list(range(1, case.get("modes", 0) + 1))
    return "station", list(case.get("stations", ()))
