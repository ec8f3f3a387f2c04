"""`ductref audit`: a comparison with a table that ships with the package."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ductref.api.comparing import compare
from ductref.errors import unknown
from ductref.reference.judging.comparison import Comparison
from ductref.reference.published import PAPERS, table_of


def audit(name: str, settings: Mapping[str, Any], **options: Any) -> Comparison:
    """`name` may be the author alone, and `options` are those of `compare`."""
    full = next((key for key in PAPERS if name.lower() in (key, key.partition("-")[0])), None)
    if full is None:
        raise unknown("paper", name, PAPERS)
    paper = PAPERS[full]
    found = compare(paper.case | dict(settings), table_of(full), **options)
    given = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    return replace(
        found,
        against=f"{full} (as transcribed)",
        notes=[*found.notes, f"The values are as transcribed from a scan of: {paper.citation}"],
        arguments=["audit", full, *given, *found.arguments[found.arguments.index("--against") + 2 :]],
    )
