"""How large a table may be. Its size is told from a rough reading, so that a refusal comes at once."""

import re
from collections.abc import Iterable, Sequence

from ductref.errors import InputError

MAX_BYTES = 16 * 2**20
MAX_ROWS = 200_000
PREAMBLE = 200  # the header is among so many rows

_ROW = re.compile(r"^[^\n\d#%!]*\d", re.MULTILINE)


def check_rows(name: str, rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{name} has more than the limit of {MAX_ROWS:,} rows")


def check_lines(name: str, text: str) -> None:
    lines = text.count("\n") - PREAMBLE
    check_rows(name, lines // 2)  # some programs end each line twice
    if lines > MAX_ROWS:
        check_rows(name, len(_ROW.findall(text)) - PREAMBLE)


def check_values(name: str, values: int) -> None:
    if values > MAX_ROWS:
        raise InputError(f"{name} has more than the limit of {MAX_ROWS:,} values")


def check_cases(name: str, cases: int, most: int, exact: bool = True) -> None:
    if cases > most:
        count = f"{cases:,} cases, more" if exact else "more cases"
        raise InputError(f"{name} names {count} than the limit of {most:,}")


def check_roughly(
    name: str, rows: Iterable[Sequence[str]], holders: Sequence[int], givers: Sequence[int], most_cases: int
) -> None:
    """Counts only what plainly is a value or another case, and stops at the first limit that is passed."""
    values, cases, last = 0, set(), max([*holders, *givers])
    for cells in rows:
        if len(cells) <= last or cells[0][:1] in ("#", "%", "!", "/"):
            continue
        if count := sum([cells[k][-1:].isdigit() for k in holders]):
            values += count
            cases.add(tuple([_plain(cells[k]) for k in givers]))
        if values > MAX_ROWS or len(cases) > most_cases:
            break
    check_values(name, values)
    check_cases(name, len(cases), most_cases, exact=False)


def _plain(cell: str) -> float | str:
    try:
        return float(cell)
    except ValueError:
        return cell
