"""Tables of other people's values."""

import csv
import io
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path

from ductref.cases.text import decode, read_bytes
from ductref.errors import InputError


@dataclass(frozen=True)
class Entry:
    line: int
    columns: dict[str, str]
    quantity: str
    value: float
    rounding: float  # half the last printed digit


def read_table(path: Path) -> list[Entry]:
    """A long table: parameters, `quantity` and `value`."""
    reader = csv.DictReader(io.StringIO(decode(read_bytes(path, 32 * 2**20), str(path))))
    if not {"quantity", "value"} <= set(reader.fieldnames or ()):
        raise InputError(f"{path} needs the columns 'quantity' and 'value'")
    entries = []
    for row in reader:
        text = row.pop("value")
        try:
            number = Decimal(text)
            rounding = 0.5 * 10.0 ** int(number.as_tuple().exponent)
        except (InvalidOperation, ValueError, TypeError):
            raise InputError(f"{path}, line {reader.line_num}: {text!r} is not a number") from None
        quantity = row.pop("quantity")
        entries.append(
            Entry(reader.line_num, {k: v for k, v in row.items() if v}, quantity, float(number), rounding)
        )
    return entries
