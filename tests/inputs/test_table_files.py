"""Tables as people save them give the values of the clean file, or a message with the row and the cause."""

import io
from contextlib import suppress

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ductref import InputError
from ductref.inputs.tables import layout
from ductref.inputs.tables.entries import read_entries, select
from ductref.inputs.tables.numbers import parse_number
from ductref.inputs.tables.points import read_column

QUANTITIES, PARAMETERS = ["fRe", "nu_flux"], ["radius_ratio", "fins"]
CLEAN = "radius_ratio,fins,fRe,nu_flux\n0.5,8,19.44,9.742\n0.2,32,16.63,11.05\n"
VALUES = [
    ({"radius_ratio": 0.5, "fins": 8}, "fRe", 19.44, 0.005),
    ({"radius_ratio": 0.5, "fins": 8}, "nu_flux", 9.742, 0.0005),
    ({"radius_ratio": 0.2, "fins": 32}, "fRe", 16.63, 0.005),
    ({"radius_ratio": 0.2, "fins": 32}, "nu_flux", 11.05, 0.005),
]
NOTATIONS = ["&", "\\\\", "**", "nan", "(", ")", "VARIABLES=", "ZONE I=1", "((a point 1)", "@"]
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
    "a total": CLEAN + "Total,40,36.07,20.792\n",
    "LaTeX on one line": r"\begin{tabular}{*{4}{c}}\hline "
    + CLEAN.replace(",", " & ").replace("\n", r" \\ ")
    + r"\end{tabular}",
    "a title like LaTeX or Tecplot": "Shah & London, \\\\server\nvariables = 2\n" + CLEAN,
    "fractions": CLEAN.replace("0.5", "1/2"),
    "stacked blocks": "# radius_ratio fins fRe\n0.5 8 19.44\n\n\n# fins nu_flux radius_ratio\n8 9.742 0.5\n"
    "# fRe converged\nradius_ratio fins fRe nu_flux\n0.2 32 16.63 11.05\n",
    "a repeated header": CLEAN.replace("742\n", "742\nRADIUS RATIO,FINS,FRE,NU FLUX\n-,-,-,-\n"),
    "units with digits": CLEAN.replace("flux\n", "flux\nm/m,(1),[1],W/m2K\n"),
    "COMSOL": "% Model:  a.mph\n% radius_ratio    fins    fRe (1)    nu_flux (1)\n"
    + CLEAN.partition("\n")[2].replace(",", "    "),
    "symbols": CLEAN.replace("fRe,nu_flux", "f*Re,Nu(flux)"),
    "Mathematica": CLEAN.replace("0.5", "5.*^-1").replace("19.44", "1.944*^1"),
    "labels with a hash": "run,radius_ratio,fins,fRe,nu_flux\n#1,0.5,8,19.44,9.742\n#2,0.2,32,16.63,11.05",
    "LaTeX": r"""\begin{table}\caption{fRe \& Nu}
\begin{tabular}{cc|cc} \toprule
\multicolumn{2}{c}{Geometry} & \multicolumn{2}{c}{Results} \\
radius\_ratio & \textbf{fins} & $f\,\mathrm{Re}$ & $\mathrm{Nu}_{\text{flux}}$ \\ \midrule
0.5 & 8 & $1.944\times10^{1}$ & \num{9.742} \\[2pt] % & 3
0.2 & 32 &
  16{,}63 & 11.05
\end{tabular}""",
    "Tecplot points": 'TITLE="a"\nVARIABLES = "radius_ratio"\n"fins" "fRe" "nu_flux"\nZONE T="a", I=2,\n'
    " F=POINT\n0.5 8 19.44\n9.742\n0.2 32 16.63 11.05\n",
    "Tecplot blocks": "VARIABLES = radius_ratio, fins, fRe, nu_flux\nZONE I=2 DATAPACKING=BLOCK\n"
    "0.5 0.2 8 32 19.44\n16.63 9.742 11.05\n",
    "Fluent profile": "((a point 2)\n(radius_ratio 0.5 0.2)\n(fins\n8\n32)"
    "(fRe 19.44 16.63)(nu_flux 9.742 11.05))",
    "a note beside": as_bytes(
        workbook(a=[ROWS[0], [*ROWS[1], "see p. 3"], [*ROWS[2], None, 7], [*[None] * 5, "2"]])
    ),
    "a note beside, saved as CSV": CLEAN.replace("\n", ",,\n").replace("742,,", "742,,see p. 3"),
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


@pytest.mark.parametrize("heading", ["fRe @ fins={}", "fRe (fins = {})", '"fRe, fins={}"'])
def test_a_heading_may_set_a_parameter_for_its_quantity(heading, saved):
    values, _ = read(saved(f"radius_ratio,{heading.format(8)},{heading.format(32)}\n0.5,19.44,16.63\n"))
    assert [(given["fins"], name, value) for given, name, value, _ in values] == [
        (8, "fRe", 19.44),
        (32, "fRe", 16.63),
    ]


@pytest.mark.parametrize("mark", [",", ";", "\t", " ", " \t"])
@pytest.mark.parametrize("above", ["", "# run 3\n", "a,b,c,d\n"])
def test_columns_may_be_named_by_their_place(mark, above, saved):
    text = (above + CLEAN.partition("\n")[2]).replace(",", mark)
    path = saved(text.replace(".", ",") if mark == ";" else text)
    assert read(path, renames=dict(zip("1234", ROWS[0], strict=True)))[0] == VALUES


def test_fluents_curves_are_labels(saved):
    curves = "".join(f'((xy/key/label "wall {k}")\n8\t{k}.5\n)\n' for k in (1, 2))
    path = saved(f'(title "t")\n(labels "Position" "Po")\n\n{curves}')
    values, _ = read(path, {"curve": "wall 2"}, renames={"Position": "fins", "Po": "fRe"})
    assert values == [({"fins": 8}, "fRe", 2.5, 0.05)]


@pytest.mark.parametrize("bad", ["NaN", "-nan(ind)", "*****", "#DIV/0!", "-Infinity", "1.#QNAN", "####"])
@pytest.mark.parametrize(
    "text",
    ["fRe\n{}\n19.4", "fRe,fins\n{},8\n19.4,9", "quantity value\nfRe {}\nfRe 19.4", "fRe nu_flux\n{} 19.4"],
)
def test_what_is_no_number_fails_alone(bad, text, saved):
    table = layout.read_table(saved(text.format(bad)), QUANTITIES, PARAMETERS)
    failed, sound = read_entries(table, QUANTITIES, PARAMETERS)[0]
    assert bad in failed.failure and (sound.printed.value, sound.failure) == (19.4, None)


def test_fortrans_stars_may_run_into_their_neighbours(saved):
    values, _ = read(saved("fins fRe nu_flux\n8 19.4******\n9************\n"))
    assert [str(value[2]) for value in values] == ["19.4", "nan", "nan", "nan"]


def test_a_label_keeps_its_hash_and_loses_its_remark(saved):
    path = saved("fins,fRe,run\n8,1.5,run #1\n9,2.5,run #2 # again\n")
    assert [read(path, {"run": f"run #{k}"})[0][0][2] for k in (1, 2)] == [1.5, 2.5]


def test_rows_may_be_told_apart_by_their_source_or_an_ignored_column(saved):
    assert len(read(saved("table,fRe\n1,19.4\n2,19.5\n"))[0]) == 2
    assert len(read(saved("m,fRe\n1,19.4\n2,19.5\n"), renames={"m": ""})[0]) == 2


def test_a_dataframe_is_a_table():
    frame = pd.DataFrame(ROWS[1:], columns=ROWS[0])
    assert read(frame)[0] == read(frame.set_index(["radius_ratio", "fins"]))[0] == VALUES


@pytest.mark.parametrize(
    ("cells", "rounding"),
    [
        ("0 1.90001 0.5", [5e-6] * 3),
        ("0 0 0", [0] * 3),
        ("123.456 1.5 0.00123456", [5e-4, 5e-6, 5e-9]),
        ("12.500 0.001 nan", [5e-4, 5e-4, 0]),
    ],
)
def test_a_fields_digits_are_those_of_its_column(cells, rounding, saved):
    text = "X [ m ], Y [ m ], Velocity [ m s^-1 ]\n" + "".join(f"0, 0, {cell}\n" for cell in cells.split())
    table = layout.read_table(saved(text), QUANTITIES, PARAMETERS)
    assert table.is_points and read_column(table, "velocity").rounding == pytest.approx(rounding)


@given(
    st.lists(st.floats(-1e4, 1e4).map(lambda x: round(x, 9)), min_size=1, max_size=8),
    st.sampled_from([".3f", ".4g", ".2e"]),
)
def test_a_fields_values_lie_within_their_rounding(numbers, style):
    table = layout.Table("t", ["u"], ["u"], [(1, [f"{x:{style}}"]) for x in numbers], frozenset("."))
    column = read_column(table, 0)
    assert (abs(column.values - numbers) <= column.rounding * (1 + 1e-6)).all()


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@pytest.mark.parametrize(
    ("most_values", "most_cases", "words"), [(500, 999, "500 values"), (999, 300, "more cases")]
)
def test_an_oversize_table_is_refused_before_it_is_read(
    kind, most_values, most_cases, words, saved, monkeypatch
):
    rows = [ROWS[0], *([0.5, k, 19.4, 9.7] for k in range(400))]
    content = (
        as_bytes(workbook(a=rows)) if kind == "xlsx" else "\n".join(",".join(map(str, row)) for row in rows)
    )
    monkeypatch.setattr("ductref.inputs.tables.limits.MAX_ROWS", most_values)
    monkeypatch.setattr("ductref.inputs.tables.workbook._SMALL", 0)
    path = saved(content, f"t.{kind}")
    assert len(layout.read_table(path, QUANTITIES, PARAMETERS).rows) == 400
    monkeypatch.delattr(layout, "read_body")
    with pytest.raises(InputError, match=words):
        layout.read_table(path, QUANTITIES, PARAMETERS, most_cases=most_cases)


def test_what_is_left_out_is_named(saved):
    values, notes = read(
        saved("run,fins,fRe,nu_flux\nA,8,19.44,\n# B,9,1,2\nC,,-,11.05\nSource: thesis of 1976\n")
    )
    assert [value[:3] for value in values] == [({"fins": 8}, "fRe", 19.44), ({}, "nu_flux", 11.05)]
    for words in ("'run'", "Empty cells were skipped: 2", "mark were skipped: 3", "leave fins empty"):
        assert words in notes


def test_a_first_block_of_unknown_values_is_named(saved):
    assert "were skipped: 2" in read(saved("fins,Po\n8,77.6\nfins,fRe\n8,19.4\n"))[1]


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
        ("fins,fRe\n8,19.4\nfins,Po\n8,77.6\n", "row 3 seems to head another table"),
        ("# fins fRe\n8 19.4\n\n# m nu_flux\n8 9.7\n", "row 4 seems to head another table"),
        ("fins,fRe\n8,19.4\nm,Po\n8,77.6\n", "row 3 seems to head another table"),
        ("fins fRe\n8 19.4\n# radius_ratio = 0.2\n8 16.6\n", "row 3 sets radius_ratio between rows"),
        ("# fins fRe\n8 19.4\n# nu_flux\n8 9.7\n", "row 3 names a quantity between rows"),
        ("fins,fRe\n8,19.4\nfins = 9,\n,16.6\n", "row 3 sets fins between rows"),
        ("m,fRe\n8,19.4\n32,16.6\n", "only the column 'm', which gives no parameter, tells rows 2 and 3"),
        ("radius_ratio (%),fRe\n50,19.4\n", "looks like the parameter radius_ratio"),
        ("VARIABLES = fins fRe\nZONE I=3 F=POINT\n8 19.4\n", "declares 3 points"),
        ("fins,fRe\n8,1e999\n", "row 2: '1e999' is too large"),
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
        st.sampled_from([*'\n\n,,;\t "#|=-.19', "fRe", "fins", "quantity", "value", "x", "y", *NOTATIONS]),
        max_size=40,
    )
)
def test_any_text_gives_values_or_an_input_error(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("".join(pieces))
    with suppress(InputError):
        assert read(path)[0]
