"""Case files as people save and type them."""

import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ductref import InputError
from ductref.inputs.case_files import parse_setting, read_case
from ductref.inputs.typed_toml import parse_toml

CLEAN = 'problem = "duct"\nshape = "annular-sector"\nradius_ratio = 0.5  # razão\nangle = 90\n'
FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "capitals": CLEAN.upper(),
    "hyphens and underscores": CLEAN.replace("s_r", "s-r").replace("r-s", "r_s"),
    "curly quotes": CLEAN.replace('= "', "=\u00a0“").replace('"', "”"),
    "no quotes": CLEAN.replace('"', ""),
    "decimal comma": CLEAN.replace("0.5", "0,5"),
    "Fortran": CLEAN.replace("0.5", "5.0D-01").replace("90", "90."),
    "keys with spaces": CLEAN.replace("radius_ratio = 0.5", "Radius ratio = 0,5"),
    "JSON": '{"problem": "duct", "Shape": "annular-sector", "radius_ratio": 0.5, "angle": 90, "terms": null}',
    "no leading zero": CLEAN.replace("0.5", ".5"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_case(form, saved):
    assert read_case(saved(FORMS[form], "a.toml")) == read_case(saved(CLEAN, "b.toml"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("90", "1,500"), "line 4.*write a decimal as 2.5"),
        (CLEAN + "ANGLE = 30\n", "angle is given twice"),
        (CLEAN + "angle 30\n", "line 5.*key = value"),
        (CLEAN + "tolerence = 0.01\n", "did you mean 'tolerance'"),
        (CLEAN + "[sweep]\nangle = [1, 2]\n", "ductref run"),
        (CLEAN + "stations = [1,05]\n", "line 5: 1,05 has two readings"),
        (CLEAN + "stations = [0,01, 0,1]\n", "0,01 has two readings"),
        (CLEAN + "stations = [1,5, 2,5]\n", "two readings"),
        ('{"problem": "duct", "angle": 1, "angle": 2}', "angle is given twice"),
        ('{"problem": "duct",', "not valid JSON.*line 1"),
        ("a = " + "[" * 100_000, "not valid TOML"),
        (b"#" * (5 * 2**20), "limit of 4 MiB"),
    ],
    ids=range(12),
)
def test_an_unclear_case_is_refused_with_the_cause(content, message, saved):
    with pytest.raises(InputError, match=message):
        read_case(saved(content, "case.toml"))


@pytest.mark.parametrize(
    "text", ["[1,0.5]", "[0.1,05.0]", "[08,09]", "[4,8, 16,32]", "[[0,0], [1,0]]", '["1,05"]']
)
def test_a_list_with_one_reading_is_read(text):
    assert parse_setting(f"a={text}")[1] == parse_toml(f"a = {text} # [1,05]", "case")["a"] != text


def test_settings_are_toml_or_plain_text():
    found = [parse_setting(f"a={text}")[1] for text in ("1d-3", "[.5, 2]", "power-law", "my mesh.msh")]
    assert found == [1e-3, [0.5, 2], "power-law", "my mesh.msh"]


@given(st.text("a “”−.5,#=\"'\\"), st.floats(-1e9, 1e9))
def test_mending_one_line_changes_no_other(text, number):
    lines = f"a = {json.dumps(text, ensure_ascii=False)}\nb = {number!r}\nc = .5"
    assert parse_toml(lines, "case") == {"a": text, "b": number, "c": 0.5}


@given(st.text("a=1.,[]{}\"'#\n\\ d-", max_size=30))
def test_any_text_gives_a_table_or_an_input_error(text):
    with suppress(InputError):
        assert isinstance(parse_toml(text, "case"), dict)
