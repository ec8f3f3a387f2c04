import openpyxl

from ductref.report.spreadsheet import write_csv


def test_text_in_a_workbook_is_never_a_formula(tmp_path):
    write_csv(tmp_path / "a.XLSX", ["=a", "b", "c"], [{"=a": "=1+1", "b": 1.5, "c": "\x07"}])
    sheet = openpyxl.load_workbook(tmp_path / "a.XLSX", data_only=True).active
    assert list(sheet.values) == [("=a", "b", "c"), ("=1+1", 1.5, "\ufffd")]
