"""What a user's solver takes and gives, in a form that can pass between processes."""

import inspect
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

Answer = dict[str, float | list[float | None] | None]


class NoAnswer(Exception):
    """The solver failed on one case."""


@dataclass(frozen=True)
class Signature:
    required: list[str]
    optional: list[str]
    takes_all: bool


def signature_of(function: Callable[..., Any]) -> Signature:
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return Signature([], [], True)
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    return Signature(
        [p.name for p in named if p.default is p.empty],
        [p.name for p in named if p.default is not p.empty],
        any(p.kind is p.VAR_KEYWORD for p in parameters),
    )


def call(function: Callable[..., Any], arguments: Mapping[str, Any]) -> Answer:
    try:
        return as_answer(function(**arguments))
    except NoAnswer:
        raise
    except (Exception, SystemExit) as error:
        raise NoAnswer(f"it raised {described(error)}") from None


def described(error: BaseException) -> str:
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__]
    where = f" ({frames[-1].filename.rpartition('/')[2]}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {str(error)[:300]}{'' if isinstance(error, SyntaxError) else where}"


def as_answer(returned: Any) -> Answer:
    """What is no number becomes NaN: it fails a quantity, and costs nothing under any other name."""
    if not hasattr(returned, "items"):
        raise NoAnswer(f'it returned {type(returned).__name__}, not a mapping such as {{"fRe": 16.0}}')
    answer: Answer = {}
    for name, value in returned.items():
        value = value.tolist() if hasattr(value, "tolist") else value
        answer[str(name)] = [_number(v) for v in value] if isinstance(value, list | tuple) else _number(value)
    return answer


def _number(value: Any) -> float | None:
    if value is None:
        return None
    try:
        number = complex(value)
    except (TypeError, ValueError, OverflowError):
        return float("nan")
    # Complex arithmetic leaves round-off in the imaginary part of a real result.
    real = abs(number.imag) <= 1e-12 * abs(number.real) and not isinstance(value, bool)
    return number.real if real else float("nan")
