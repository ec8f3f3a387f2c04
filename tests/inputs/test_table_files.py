"""Tables as people save them give the values of the clean file, or a message with the row and the cause."""

import io
from contextlib import suppress

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ductref import InputError
from ductref.inputs.tables import layout
from ductref.inputs.tables.entries import read_entries, select
from ductref.inputs.tables.numbers import parse_number

QUANTITIES, PARAMETERS = ["fRe", "nu_flux"], ["radius_ratio", "fins"]
CLEAN = "radius_ratio,fins,fRe,nu_flux\n0.5,8,19.44,9.742\n0.2,32,16.63,11.05\n"
VALUES = [
    ({"radius_ratio": 0.5, "fins": 8}, "fRe", 19.44, 0.005),
    ({"radius_ratio": 0.5, "fins": 8}, "nu_flux", 9.742, 0.0005),
    ({"radius_ratio": 0.2, "fins": 32}, "fRe", 16.63, 0.005),
    ({"radius_ratio": 0.2, "fins": 32}, "nu_flux", 11.05, 0.005),
]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(path, wanted=None, **options):
    table = select(layout.read_table(path, QUANTITIES, PARAMETERS, **options), wanted or {})
    entries, notes = read_entries(table, QUANTITIES, PARAMETERS)
    return [(e.parameters, e.quantity, e.printed.value, e.printed.rounding) for e in entries], " ".join(notes)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def as_bytes(book):
    book.save(data := io.BytesIO())
    return data.getvalue()


ROWS = [["radius_ratio", "fins", "fRe", "nu_flux"], [0.5, 8, 19.44, 9.742], [0.2, 32, 16.63, 11.05]]
FORMS = {
    "clean": CLEAN,
    "long": "radius_ratio,fins,quantity,value\n"
    + "".join(f"{p['radius_ratio']},{p['fins']},{name.upper()},{value}\n" for p, name, value, _ in VALUES),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", " "),
    "aligned": "  Radius Ratio   Fins   fRe   Nu flux\n  0.5  8  19.44  9.742\n  0.2  32  16.63  11.05",
    "markdown": "".join(f"| {line.replace(',', ' | ')} |\n|--|--|--|--|\n" for line in CLEAN.split()),
    "semicolons and decimal commas": "sep=;\n" + EUROPEAN,
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "quoted decimal commas": "".join('"' + line.replace(";", '","') + '"\n' for line in EUROPEAN.split()),
    "Fortran": "RADIUS_RATIO FINS FRE NU_FLUX\n5.0D-01 8 1.944D+01 9.742D0\n.2 32. 0.1663E+02 1.105+001\n",
    "numpy.savetxt": "# " + CLEAN.replace(",", " "),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": ("Razão de raios, página 3\n" + CLEAN).encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "title, comments, blanks": "Table 2: fRe\n\n# run 3\n" + CLEAN.replace("742\n", "742 # ok\n,,,\n% so\n"),
    "a row of units": CLEAN.replace("flux\n", "flux\n-,-,[-],[-]\n"),
    "headings in words": CLEAN.replace("radius_ratio", "RadiusRatio [-]").replace("fRe", "F Re"),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "an index column": ",radius_ratio,fins,fRe,nu_flux\n0,0.5,8,19.44,9.742\n1,0.2,32,16.63,11.05\n",
    "fractions": CLEAN.replace("0.5", "1/2"),
    "xlsx": as_bytes(workbook(notes=[["Read me"]], results=[["Table 2"], [], *ROWS])),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_values(form, saved):
    assert read(saved(FORMS[form]))[0] == VALUES


def test_a_users_own_names_are_mapped(saved):
    path = saved(CLEAN.replace("radius_ratio,fins,fRe", "r*,m,Po"))
    assert read(path, renames={"r*": "radius_ratio", "M": "fins", "po": "fRe"})[0] == VALUES
    with pytest.raises(InputError, match="unknown column"):
        read(path, renames={"q": "fins"})


def test_a_parameter_may_run_across_the_columns(saved):
    values, _ = read(saved("quantity,fins=8,fins=32\nfRe,19.44,16.63\n"))
    assert [(given["fins"], value) for given, _, value, _ in values] == [(8, 19.44), (32, 16.63)]


def test_what_is_left_out_is_named(saved):
    values, notes = read(
        saved("run,fins,fRe,nu_flux\nA,8,19.44,\n#2,9,1,2\nC,,-,11.05\nSource: thesis of 1976\n")
    )
    assert [value[:3] for value in values] == [({"fins": 8}, "fRe", 19.44), ({}, "nu_flux", 11.05)]
    for words in ("'run'", "Empty cells were skipped: 2", "mark were skipped: 3", "leave fins empty"):
        assert words in notes


def test_rows_are_selected_by_labels_and_numbers(saved):
    path = saved("Model,fins,fRe\nM1,8,1.5\nM2,8.0,2.5\nM2,9,3.5\n")
    assert [value for *_, value, _ in read(path, {"model": "m2", "fins": ["8"]})[0]] == [2.5]
    with pytest.raises(InputError, match="there is M1, M2"):
        read(path, {"model": "M3"})


def test_a_workbook_keeps_shown_zeros_and_merged_cells(saved):
    book = workbook(a=[ROWS[0][:3], [0.5, 8, 19.4], [None, 12, 18.9]])
    book["a"]["C2"].number_format = "0.000"
    book["a"].merge_cells("A2:A3")
    values, _ = read(saved(as_bytes(book), "t.xlsx"))
    assert [(given["radius_ratio"], rounding) for given, *_, rounding in values] == [(0.5, 5e-4), (0.5, 0.05)]


def test_one_sheet_of_several_must_be_chosen(saved):
    path = saved(as_bytes(workbook(old=[["fRe"], [1]], new=ROWS)), "t.xlsx")
    assert read(path, sheet="New")[0] == VALUES
    with pytest.raises(InputError, match="sheets old, new"):
        read(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("fins,fRe\n", "no rows with numbers"),
        ("m,Po\n8,19.4\n", "--column THEIRS=OURS"),
        ("fins,fRe\n8,19,44\n", "row 2: 3 cells under 2"),
        ("fins fRe nu_flux\n8 19.4 9.7\n9 9.7\n", "row 3: 2 cells under 3"),
        ("fins,fRe\n8,19.4\n9;18.2\n", "row 3: its cells are not separated"),
        ('fins,fRe\n8,19.4\n9,"1,234"\n', "row 3: '1,234' is ambiguous"),
        ("fins;fRe\n8;19,4\n9;1.234\n", "row 3: '1.234' is ambiguous"),
        ("fins,fRe\n8,19.4\n9,l9.4\n", "row 3: 'l9.4' is not a number"),
        ("fins,fRe\n8,nan\n", "row 2: 'nan' is not a number"),
        ("fins,fRe\n8,1e999\n", "row 2: '1e999' is too large"),
        ("fRe,fins\n19.4,8\n#DIV/0!,9\n", "row 3: '#DIV/0!' is not a number"),
        ("fins,quantity,value\n8,nu_flx,1\n", "row 2: unknown quantity 'nu_flx': did you mean 'nu_flux'"),
        ("fins,fRe,FRE\n8,1,2\n", "two columns"),
        ("radius_raito,fRe\n0.5,19.4\n", "looks like the parameter radius_ratio"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01\0\0\0\x81", "not a text file"),
        (b"\xd0\xcf\x11\xe0", "save it as xlsx"),
        (FORMS["xlsx"][:500], "not a readable xlsx"),
        (as_bytes(workbook(a=[["fins", "fRe"], [8, "=1+1"]])), "row 2: the formula in B2"),
        ("fRe\n" + "1\n" * 500_000, "limit of 200,000 rows"),
        ("fRe" + ",a" * 300 + "\n1" + ",1" * 300, "limit of 256 columns"),
        (b"1" * (layout.MAX_BYTES + 1), "limit of 16 MiB"),
    ],
    ids=lambda item: item[:24] if isinstance(item, str) else "binary",
)
def test_an_unclear_table_is_refused_with_the_cause(content, message, saved):
    with pytest.raises(InputError) as error:
        read(saved(content))
    assert message in str(error.value)


@given(st.floats(-1e6, 1e6), st.integers(4, 8), st.sampled_from("feE"), st.sampled_from(".,"))
def test_a_printed_number_lies_within_its_rounding(number, digits, style, mark):
    printed = parse_number(f"{number:.{digits}{style}}".replace("E", "D").replace(".", mark), frozenset(mark))
    assert abs(printed.value - number) <= printed.rounding * (1 + 1e-6) + 1e-323
    assert printed.rounding <= 0.51 * 10.0**-digits * (1 if style == "f" else 2 * abs(number) or 1) + 1e-323


@given(
    st.lists(
        st.sampled_from([*'\n\n,,;\t "#|=-.19', "fRe", "fins", "quantity", "value", "x", "y"]), max_size=40
    )
)
def test_any_text_gives_values_or_an_input_error(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("".join(pieces))
    with suppress(InputError):
        assert read(path)[0]
