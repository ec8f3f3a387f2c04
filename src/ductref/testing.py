"""The check of `ductref compare`, for a test suite."""

import os
from collections.abc import Callable
from typing import Any

from ductref.api.compare import compare
from ductref.comparison.outcome import Comparison
from ductref.inputs.case_files import Source
from ductref.report.comparison.text import summary

__all__ = ["assert_agrees"]


def assert_agrees(
    case: Source,
    against: str | os.PathLike[str] | Callable[..., Any] | None = None,
    *,
    allow_undecided: bool = False,
    **options: Any,
) -> Comparison:
    """Raise AssertionError, with the worst values, unless every value agrees with the reference.

    The arguments are those of `ductref.compare`. A function needs an `rtol`, since no digit of its
    values is the last. With `allow_undecided`, a value passes if it cannot be told from the reference.
    """
    __tracebackhide__ = True  # pytest then points at the caller
    found = compare(case, against, **options)
    if not found.passed or (found.undecided and not allow_undecided):
        raise AssertionError(summary(found))
    return found
