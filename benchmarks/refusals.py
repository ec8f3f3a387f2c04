"""Seconds of CPU until a table past a limit is refused: python benchmarks/refusals.py"""

import io
import tempfile
import time
import zipfile
from pathlib import Path

import openpyxl

import ductref

CASE = {"problem": "duct", "shape": "rectangle"}
NAMES = ["aspect_ratio", "fRe", "nu_T", "nu_H1", "nu_H2"]
SIZES = {"rows": (210_000, 2), "values": (60_000, 5), "cases": (150_000, 2)}


def workbook(rows, width):
    """Written as XML, since openpyxl would take a minute."""
    book = openpyxl.Workbook()
    book.active.append(NAMES[:width])
    book.save(empty := io.BytesIO())
    xml = "".join(
        f'<row r="{k}">'
        + "".join(f'<c r="{c}{k}"><v>{v}</v></c>' for c, v in zip("ABCDE", row, strict=False))
        + "</row>"
        for k, row in enumerate(rows, 2)
    )
    with (
        zipfile.ZipFile(empty) as old,
        zipfile.ZipFile(full := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).decode().replace("</sheetData>", xml + "</sheetData>"))
    return full.getvalue()


with tempfile.TemporaryDirectory() as folder:
    compare = ductref.compare
    for limit, (count, width) in SIZES.items():
        rows = [[f"{(k + 1) / count:.7f}", *["14.227"] * (width - 1)] for k in range(count)]
        text = "\n".join(map(",".join, [NAMES[:width], *rows]))
        for name, content in (("table.csv", text.encode()), ("table.xlsx", workbook(rows, width))):
            (path := Path(folder, name)).write_bytes(content)
            start = time.process_time()
            try:
                compare(CASE, path)
            except ductref.InputError as error:
                print(f"too many {limit}: {time.process_time() - start:.2f} s: {error}")
