"""The rows under a header. A further header starts a block with columns of its own."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from ductref.errors import InputError
from ductref.inputs.tables.header import COMMENT, MAX_COLUMNS, Header, Vocabulary, is_tagged, uncommented
from ductref.inputs.tables.headings import split_settings
from ductref.inputs.tables.numbers import is_gap, is_number, is_reading, shortened
from ductref.inputs.tables.workbook import Grid

_REMARK = re.compile(r"\s+[#!].*")
_REMARK_ON_LABEL = re.compile(r"\s+[#!]\s.*")  # "run #1" is all label
_RULE = re.compile(r"[-=_+*:|~\s]*")
_UNIT = re.compile(r"[\[(].*[\])]|(\D|(?<=[a-zA-Z^-])\d(?![\d.,]))*|1/\D+")
_TOTALS = {"total", "totals", "total:", "sum"}
_MOST_BETWEEN = 20  # rows of words between two of numbers, among which a header is sought

Row = tuple[int, list[str]]


@dataclass
class Body:
    blocks: list[tuple[Header, Grid]]
    skipped: list[int] = field(default_factory=list)  # units, subtitles and footnotes
    commented: list[int] = field(default_factory=list)  # values, but for a comment's mark
    totals: list[int] = field(default_factory=list)
    beside: list[int] = field(default_factory=list)  # with a note to the right of the table


def read_body(name: str, words: Vocabulary, first: Header, below: Iterable[Row], layout: str) -> Body:
    """`layout` is the delimiter, or "sheet"."""
    header, rows, between = first, Grid(), Grid()
    body, width = Body([(header, rows)]), _width(name, first)
    for number, cells in below:
        place = header.holders[0]
        usual = place < len(cells) and is_reading(cells[place]) and cells[place][0] != "*"
        if COMMENT.match(cells[0]) and not is_tagged(cells, header):
            plain = uncommented(cells, width)
            if len(plain) >= width > 1 and any(is_number(plain[k]) for k in header.holders):
                body.commented.append(number)
            else:
                between.append((number, cells))
            continue
        if (
            not usual
            and _RULE.fullmatch("".join(cells))
            and not (len(cells) == width and "**" in cells[place])
        ):
            continue
        if cells[0].lower() in _TOTALS and rows:
            body.totals.append(number)
            continue
        if cells[:width] == header.written[:width] or (
            not usual and _is_words(name, number, cells, header, words)
        ):
            between.append((number, cells))
            continue
        if between:
            if new := _next_header(
                name, words, header, between, (rows[-1][1] if rows else [], cells), layout
            ):
                header, rows, width = new, Grid(), _width(name, new)
                body.blocks.append((header, rows))
            body.skipped += _unused(between, header)
            between = []
        if len(cells) != width:
            cells = _fitted(name, (number, cells), header, layout, body)
        if "#" in cells[-1] or "!" in cells[-1]:
            cells[-1] = (_REMARK if width - 1 in header.known else _REMARK_ON_LABEL).sub("", cells[-1][:4096])
        rows.append((number, cells))
    body.skipped += _unused(between, header)
    return body


def _width(name: str, header: Header) -> int:
    if header.width > MAX_COLUMNS:
        raise InputError(f"{name} has more than the limit of {MAX_COLUMNS} columns")
    return header.width


def _unused(between: Grid, header: Header) -> list[int]:
    return [
        number
        for number, cells in between
        if number != header.row and not COMMENT.match(cells[0]) and cells != header.written
    ]


def _is_words(name: str, number: int, cells: list[str], header: Header, words: Vocabulary) -> bool:
    """Whether a row is a header, units, a subtitle or a footnote."""
    if (len(cells) < header.width or "=" in cells[0]) and not any(cells[1:]) and not is_number(cells[0]):
        parts = re.findall(r"[^\s,;|]+", cells[0][:1000])
        if sum(map(is_number, parts)) > max(1, len(parts) / 2):
            raise InputError(f"{name}, row {number}: its cells are not separated as those of the header are")
        return True
    if any(is_reading(cells[k]) for k in header.holders if k < len(cells)):
        return False
    if cells[1:2] == ["="] or all(_UNIT.fullmatch(cell[:200]) for cell in cells[: header.width]):
        return not any(map(is_reading, cells[: header.width])) or "=" in cells
    return not any(map(is_number, cells)) and bool(words.header(number, cells).holders)


def _next_header(
    name: str, words: Vocabulary, old: Header, between: Grid, around: tuple[list[str], list[str]], layout: str
) -> Header | None:
    """The header, among rows of words, of the numbers that follow. What could misfile them is refused.

    `around` holds the rows of numbers before and after the words.
    """
    (before, after), doubt = around, None
    numeric = all(is_reading(before[k]) for k in old.known if k < len(before))
    for number, cells in reversed(between[-_MOST_BETWEEN:]):
        comment = bool(COMMENT.match(cells[0]))
        new = words.header(number, uncommented(cells, 0 if old.written[0] else len(after)), comment)
        if new.columns[: new.width] == old.columns[: old.width]:
            break
        if before and not (new.holders and new.width == len(after)):
            _refuse_subtitle(name, words, new, old, after)
        delimited = not comment and layout != " "  # so it is no prose
        if not (new.width == len(after) or (new.width > 1 and delimited)):
            continue
        familiar = [k in new.known or column in old.columns for k, column in enumerate(new.columns) if column]
        if new.holders and (all(familiar) or len(new.known) > 1 or delimited):
            return new
        kept = [k for k in new.known if k < old.width and new.columns[k] == old.columns[k]]
        renamed = any(k in old.holders and k not in kept for k in new.holders)
        filled = delimited and numeric and not any(map(is_gap, new.written[: old.width]))
        units = all(cell[:1] in "[(" for cell in new.written)
        if before and not doubt and not units and (renamed or (not new.holders and (kept or filled))):
            doubt = new
    if doubt and doubt.width > 1:
        raise InputError(
            f"{name}, row {doubt.row} seems to head another table, with columns that are not known "
            f"({', '.join(map(shortened, doubt.written[:8]))}): "
            "map them with --column THEIRS=OURS, or remove that table"
        )
    return None


def _refuse_subtitle(name: str, words: Vocabulary, title: Header, old: Header, after: list[str]) -> None:
    """Such as "fins = 8" or "nu_T", which would hold for the rows below, although no column says so."""
    given = [column for column, cell in zip(old.columns, after, strict=False) if not is_gap(cell)]
    for key, value in split_settings(" ".join(title.written).strip())[1]:
        if (
            (setting := words.parameters.find(key))
            and is_number(value)
            and words.columns([key])[0] not in given
        ):
            raise InputError(f"{name}, row {title.row} sets {setting} between rows: make that a column")
    if title.width == 1 and title.holders and title.columns[0] not in given and "quantity" not in given:
        raise InputError(f"{name}, row {title.row} names a quantity between rows: make it a whole header")


def _fitted(name: str, row: Row, header: Header, layout: str, body: Body) -> list[str]:
    (number, cells), width = row, header.width
    extra = [cell for cell in cells[width:] if cell]
    if extra and not COMMENT.match(extra[0]):
        has_room = layout == "sheet" or len(cells) <= len(header.written)
        if has_room and not is_number(cells[width]):
            body.beside.append(number)
            return cells[:width]
        hint = "a decimal comma, or a delimiter in a cell, needs quotes"
    elif len(cells) < width and layout in (" ", "  ") and len(stars := [c for c in cells if "**" in c]) == 1:
        place = cells.index(stars[0])  # fields that overflow run together
        return cells[:place] + stars * (width - len(cells)) + cells[place:]
    elif len(cells) < width and layout not in ("sheet", "\t"):
        hint = "mark a gap with -"
    else:
        return cells[:width] + [""] * (width - len(cells))
    raise InputError(f"{name}, row {number}: {len(cells)} cells under {width} column names; {hint}")
