"""Numbers as they are printed, with the rounding that the printing implies."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

ABSENT = " "  # stands where a block of a table lacks the column; no cell that was read is a space
_GAPS = {
    ABSENT,
    "",
    "-",
    "--",
    "---",
    "–",
    "—",
    ".",
    "n/a",
    "na",
    "n.a.",
    "#n/a",
    "null",
    "none",
    "undefined",
}
_SIGNS = str.maketrans("−–⁻－．⁰¹²³⁴⁵⁶⁷⁸⁹０１２３４５６７８９", "----." + 2 * "0123456789")
_NUMBER = re.compile(
    r"(?P<sign>[+-]?)(?P<digits>[.,]?[0-9][0-9.,'’\s]{0,60}?)"
    # Fortran drops the letter from an exponent of three digits.
    r"(?:(?:[edq]|\*\^|\s?[x×*·]\s?10\^?)(?P<power>[+-]?[0-9]{1,3})|(?P<bare>[+-][0-9]{3}))?",
    re.IGNORECASE,
)
# What programs print where a computation went wrong, or a number did not fit.
_FAILURE = re.compile(
    r"[+-]?(?:[qs]?nan(?:\(\w*\))?|(?P<infinite>inf(?:inity)?|∞|1\.#inf\d*)|1\.#(?:ind|[qs]nan)\d*)"
    r"|\*{2,}|#{3,}|#(?:div/0!|num!|value!|ref!|name\?)|indeterminate|complexinfinity",
    re.IGNORECASE,
)
_SPACED = re.compile(r"(?<=[0-9])['’\s](?=[0-9]{3}(?![0-9]))")
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,234: a thousand and more, or one and a bit
_PLAIN = re.compile(r"[0-9]*[.,]?[0-9]*")
_GROUPED = {
    ".": re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?"),
    ",": re.compile(r"[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]*)?"),
}


@dataclass(frozen=True)
class Printed:
    value: float
    rounding: float  # half the last digit


def is_gap(text: str) -> bool:
    """Whether a cell says that there is no value."""
    return text.lower() in _GAPS


def is_number(text: str) -> bool:
    return _match(text) is not None


def is_reading(text: str) -> bool:
    """A number, or what a program printed in place of one."""
    return is_number(text) or _FAILURE.fullmatch(text) is not None


def parse_reading(text: str, marks: frozenset[str]) -> Printed:
    """As `parse_number`, but NaN or infinite where a program printed no number."""
    if failure := _FAILURE.fullmatch(text):
        return Printed(
            math.nan if not failure["infinite"] else -math.inf if text[0] == "-" else math.inf, 0.0
        )
    return parse_number(text, marks)


def stored(text: str) -> str:
    """A number that was never typed. With an exponent, 1.234 cannot be taken for a thousand and more."""
    return text + "E0" if re.fullmatch(r"-?[1-9][0-9]{0,2}\.[0-9]{3}", text) else text


def decimal_marks(cells: Iterable[str]) -> frozenset[str]:
    """The marks that some cell uses as a decimal mark beyond doubt."""
    marks: set[str] = set()
    for cell in cells:
        if "," not in cell and ("." in marks or "." not in cell):
            continue
        unseen = [mark for mark in ".," if mark in cell and mark not in marks]
        if unseen and (match := _match(cell)) and not _in_doubt(match):
            last = max(unseen, key=cell.rfind)
            if cell.count(last) == 1 and cell.rfind(last) == max(map(cell.rfind, ".,")):
                marks.add(last)
    return frozenset(marks)


def parse_number(text: str, marks: frozenset[str] = frozenset(".")) -> Printed:
    """`marks` are the table's decimal marks. Raises ValueError, with the cause."""
    if (match := _match(text)) is None:
        raise ValueError(f"{shortened(text)} is not a number")
    digits = _SPACED.sub("", match["digits"])
    if _in_doubt(match) and digits[-4] not in (marks or "."):
        as_decimal = digits.replace(",", ".") + "0"
        raise ValueError(
            f"{shortened(text)} is ambiguous: its {digits[-4]!r} may mark decimals or thousands; "
            f"write {as_decimal} or {digits[:-4] + digits[-3:]}"
        )
    if not _PLAIN.fullmatch(digits):
        mark = next((mark for mark, form in _GROUPED.items() if form.fullmatch(digits)), None)
        if mark is None:
            raise ValueError(f"{shortened(text)} is not a number")
        digits = digits.replace("," if mark == "." else ".", "")
    whole, _, fraction = digits.replace(",", ".").partition(".")
    power = int(match["power"] or match["bare"] or 0)
    value = float(f"{match['sign']}0{whole}.{fraction}e{power}")
    rounding = float(f"0.5e{power - len(fraction)}")
    if not math.isfinite(value + rounding):
        raise ValueError(f"{shortened(text)} is too large")
    return Printed(value, rounding)


def shortened(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _match(text: str) -> re.Match[str] | None:
    match = _NUMBER.fullmatch(text if text.isascii() else text.translate(_SIGNS))
    return None if match is None or (match["bare"] and "." not in match["digits"]) else match


def _in_doubt(match: re.Match[str]) -> bool:
    return not (match["power"] or match["bare"]) and _EITHER.fullmatch(match["digits"]) is not None
