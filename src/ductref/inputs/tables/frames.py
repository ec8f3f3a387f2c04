"""A pandas DataFrame as rows of text."""

from typing import Any

from ductref.inputs.tables.numbers import stored
from ductref.inputs.tables.workbook import Grid


def is_frame(given: object) -> bool:
    return hasattr(given, "to_dict") and hasattr(given, "columns")


def with_index(frame: Any) -> Any:
    """An index that has a name is a column too."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(level=named) if named else frame


def frame_rows(frame: Any) -> Grid:
    """The header is row 0, so the first values are in row 1."""
    frame = with_index(frame)
    columns = (map(_text, frame.iloc[:, k].to_numpy()) for k in range(len(frame.columns)))
    return list(enumerate([list(map(str, frame.columns)), *map(list, zip(*columns, strict=True))]))


def _text(value: Any) -> str:
    text = "" if value is None else str(value).strip()
    return "" if text == "<NA>" else text if isinstance(value, str) else stored(text)
