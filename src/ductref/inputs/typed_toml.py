"""TOML as people type it. A slip is mended only if it has one reading. JSON is read too."""

import json
import re
import tomllib
from collections import Counter
from typing import Any

from ductref.errors import InputError

_TYPOGRAPHY = str.maketrans("“”„‘’−\u00a0\u2009\u202f", '"""\'\'-   ', "\ufeff\u200b")
_QUOTED_OR_NOT = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*)|([^\s=,\[\]{}#"']+)(?=(\s*=)?)""")
_NUMBER = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(\.[0-9]*)?(?:[edq]([+-]?[0-9]+))?", re.IGNORECASE)
_WORD = re.compile(r"[^\W\d][\w./\\-]*")
_HEADING = re.compile(r"\s*\[[\w\s.]+\]\s*(#.*)?")
_DECIMAL_COMMA = re.compile(r"(\s*[\w .\"-]+=\s*[+-]?([0-9]+)),([0-9]+)((?:[edED][+-]?[0-9]+)?\s*(?:#.*)?)")
_QUOTED = re.compile(r""""(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*""")
_PADDED = re.compile(r"(?<![\w.])(?<![eEdD][+-])(0|[1-9][0-9]*),0[0-9]+(?![0-9]*\.)")
_PAIRED = re.compile(r"\[\s*-?\d+,\d+(?:,\s+-?\d+,\d+)+\s*\]")
_KEY = re.compile(r"(\s*\[?)\s*([^\W\d][\w .-]{0,200})(?=[=\]])")
_LONGEST_MENDED = 2**18


def parse_toml(text: str, name: str) -> dict[str, Any]:
    if text.lstrip().startswith("{"):
        return _json(text, name)
    _refuse_decimal_commas(text, name)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError):
        lines = text.split("\n")
    if len(text) <= _LONGEST_MENDED:
        text = "\n".join(
            _quoted(line) if _HEADING.fullmatch(line) else _mended(_quoted(line)) for line in _plain(lines)
        )
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        where = re.search(r"line (\d+)", str(error))
        line = lines[int(where[1]) - 1].strip()[:80] if where else ""
        raise InputError(
            f"{name} is not valid TOML: {error}{line and f' in {line!r}'}{_hint(line)}"
        ) from None


def parse_value(text: str) -> Any:
    """One value, or else the text as it is."""
    _refuse_decimal_commas(text, "the value")
    for form in (text, _mended(text.translate(_TYPOGRAPHY))):
        try:
            return tomllib.loads(f"value = {form}")["value"]
        except (ValueError, RecursionError):
            continue
    return text.strip()


def _json(text: str, name: str) -> dict[str, Any]:
    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            raise ValueError(f"{Counter(key for key, _ in pairs).most_common(1)[0][0]} is given twice")
        return found

    try:
        return json.loads(text, object_pairs_hook=table)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}") from None


def _refuse_decimal_commas(text: str, name: str) -> None:
    """[1,05] is one number or two. So is [1,5, 2,5]: although valid, it would hold a number twice."""
    if "[" not in text:
        return
    bare = _QUOTED.sub("", text)
    paired = (m for m in _PAIRED.finditer(bare) if len(set(parts := re.findall(r"\d+", m[0]))) < len(parts))
    if doubt := _PADDED.search(bare) or next(paired, None):
        line = f", line {bare.count(chr(10), 0, doubt.start()) + 1}" * ("\n" in text)
        raise InputError(
            f"{name}{line}: {doubt[0][:40]} has two readings: write a decimal as 2.5, and a list as [2, 5]"
        )


def _quoted(line: str) -> str:
    """With quotes around each part of a key that has spaces."""
    if not (key := _KEY.match(line)):
        return line
    parts = (
        json.dumps(part, ensure_ascii=False) if " " in part else part
        for part in map(str.strip, key[2].split("."))
    )
    return key[1] + ".".join(parts) + line[key.end() :]


def _plain(lines: list[str]) -> list[str]:
    """Without a word processor's characters, except on the lines that are right as they stand."""

    def is_valid(line: str) -> bool:
        try:
            tomllib.loads(line)
        except (ValueError, RecursionError):
            return False
        return True

    return [line if line.isascii() or is_valid(line) else line.translate(_TYPOGRAPHY) for line in lines]


def _mended(line: str) -> str:
    # 0,5 can only be a half; 1,500 and 2,4 may be a large number or a list without its brackets.
    if (comma := _DECIMAL_COMMA.fullmatch(line)) and (comma[2] == "0" or comma[4].lower()[:1] in ("e", "d")):
        line = f"{comma[1]}.{comma[3]}{comma[4]}"
    return _QUOTED_OR_NOT.sub(lambda match: match[0] if match[1] or match[3] else _token(match[2]), line)


def _token(text: str) -> str:
    if number := _NUMBER.fullmatch(text):  # .5, 5., 08 and Fortran's 1.0D-03
        sign, whole, fraction, power = number.groups()
        fraction = (fraction or "").ljust(2 * bool(fraction), "0")
        return f"{sign}{whole.lstrip('0') or '0'}{fraction}{f'e{power}' if power else ''}"
    if text.lower() in ("inf", "infinity", "∞"):
        return "inf"
    if text.lower() in ("nan", "true", "false"):
        return text.lower()
    return json.dumps(text, ensure_ascii=False) if _WORD.fullmatch(text) else text


def _hint(line: str) -> str:
    if "\\" in line:
        return ": put a path with backslashes in single quotes"
    if re.search(r"[0-9] *[,;] *[0-9]", line):
        return ": write a decimal as 2.5, and a list as [2, 5]"
    return ": write key = value, and start a comment with #" if line and "=" not in line else ""
