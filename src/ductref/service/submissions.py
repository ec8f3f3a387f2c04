"""A request's text, made into jobs. Nothing here opens a file, whatever the text says."""

import json
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from ductref.errors import InputError
from ductref.inputs.campaign_files import read_campaign
from ductref.inputs.dotted import flattened
from ductref.inputs.sweep_axes import TABLE
from ductref.inputs.sweeps import expand
from ductref.inputs.text import decode, spelling
from ductref.inputs.typed_toml import parse_toml
from ductref.problems.jobs import Job
from ductref.problems.registry import PROBLEMS, case_model
from ductref.service.limits import Limits, too_large

_DEEPEST = 10
_LONGEST_SUMMARY = 100


@dataclass(frozen=True)
class Submission:
    jobs: tuple[Job, ...]  # no two equal
    swept: tuple[str, ...]
    summary: str


def body_text(body: bytes, limits: Limits) -> str:
    if len(body) > limits.case_bytes:
        raise too_large("the case", limits.case_bytes)
    return decode(body, "the case")


def read_text(text: str) -> dict[str, Any]:
    """The keys of a case or campaign, as `read_campaign` gives them, but with no file among them."""
    given = _parsed(text)
    if "engine" in map(spelling, given):
        raise InputError("the engine is no part of a case: add ?engine=NAME to the address")
    for key, value in _entries(given):
        name = spelling(key.rpartition(".")[2])  # a dotted key reaches inside a table
        if (name in _path_parameters() and value is not None) or (name == TABLE and isinstance(value, str)):
            instead = "send the rows as a list" if name == TABLE else "use the command line for this case"
            raise InputError(f"{key!r} names a file, which no request may do: {instead}")
    return read_campaign(given)


@lru_cache(maxsize=8)  # a campaign is checked, then run, then paged through
def submission(text: str, engine: str | None, limits: Limits) -> Submission:
    given = read_text(text)
    sweep = expand(given, max_cases=most_cases(given, limits))
    jobs = (Job.of(case, engine) for case in sweep.cases)
    return Submission(tuple({job.id: job for job in jobs}.values()), sweep.swept, summary(given))


def summary(given: Mapping[str, Any]) -> str:
    fixed = flattened({key: value for key, value in given.items() if key not in ("problem", "sweep")})
    text = ", ".join(f"{k} = {v}" for k, v in fixed.items() if v is not None)
    return text if len(text) <= _LONGEST_SUMMARY else text[: _LONGEST_SUMMARY - 1] + "…"


def most_cases(given: Mapping[str, Any], limits: Limits) -> int:
    """Fewer if each is large, such as a polygon of many vertices: they are all held in memory."""
    fixed = {key: value for key, value in given.items() if key != "sweep"}
    lists = [axis for axis in _children(given.get("sweep")) if isinstance(axis, list)]
    values = count_values(fixed) + sum(max(map(count_values, axis), default=0) for axis in lists)
    return max(1, min(limits.job_cases, limits.job_values // values))


def _parsed(text: str) -> dict[str, Any]:
    """JSON or TOML, told apart by the first character: clients rarely get Content-Type right."""
    if not text.strip():
        raise InputError("the request has no case: send one as JSON or TOML")
    if text.lstrip().startswith("{"):
        try:
            return json.loads(text, object_pairs_hook=_once)
        except (ValueError, RecursionError) as error:
            raise InputError(f"the case is not valid JSON: {error}") from None
    if "\n" not in text and (text.count("=") > 1 or text.startswith("#")):
        raise InputError("send the case as JSON, or as TOML with its line ends (curl --data-binary, not -d)")
    return parse_toml(text, "the case, which is no JSON object,")


def _once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"{key!r} is given twice")
        table[key] = value
    return table


@cache
def _path_parameters() -> frozenset[str]:
    return frozenset(spelling(name) for problem in PROBLEMS for name in case_model(problem).path_parameters)


def _entries(node: Any, depth: int = 0) -> Iterator[tuple[str, Any]]:
    """At every level, so that no form of sweep can hide one."""
    if depth > _DEEPEST:
        raise InputError(f"the case is nested more than {_DEEPEST} levels deep")
    if isinstance(node, int) and abs(node) > sys.float_info.max:
        raise InputError("the case holds a whole number that is too large for floating point")
    if isinstance(node, dict):
        yield from node.items()
    for child in _children(node):
        yield from _entries(child, depth + 1)


def count_values(node: Any) -> int:
    return sum(map(count_values, _children(node))) or 1


def _children(node: Any) -> list[Any]:
    return list(node.values()) if isinstance(node, dict) else node if isinstance(node, list) else []
