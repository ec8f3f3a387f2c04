"""`ductref audit`: a comparison with a table that ships with the package."""

import csv
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ductref.api.compare import compare
from ductref.comparison.outcome import Comparison
from ductref.errors import unknown
from ductref.guest import own_numerics
from ductref.inputs.text import spelling
from ductref.reference.published import PAPERS, table_of


@own_numerics()
def audit(name: str, settings: Mapping[str, Any], **options: Any) -> Comparison:
    """`name` may be the author alone. `settings` replace columns too; `options` are those of `compare`."""
    full = next((key for key in PAPERS if name.lower() in (key, key.partition("-")[0])), None)
    if full is None:
        raise unknown("paper", name, PAPERS)
    paper = PAPERS[full]
    with table_of(full).open() as table:
        replaced = {
            column: "" for column in next(csv.reader(table)) if spelling(column) in map(spelling, settings)
        }
    found = compare(paper.case | dict(settings), table_of(full), columns=replaced, **options)
    flags = [("--set", f"{key}={value}") for key, value in settings.items()]
    flags += zip(found.arguments[2::2], found.arguments[3::2], strict=True)
    return replace(
        found,
        against=f"{full} (as transcribed)",
        notes=[*found.notes, f"The values are as transcribed from a scan of: {paper.citation}"],
        arguments=[
            "audit",
            full,
            *(w for flag in flags if flag[0] not in ("--against", "--column") for w in flag),
        ],
    )
