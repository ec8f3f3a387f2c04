from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from ductref.report.numbers import with_uncertainty


@given(st.floats(-1e12, 1e12), st.floats(1e-13, 1e6))
def test_the_printed_interval_holds_the_computed_one(value, bar):
    shown, shown_bar = map(Decimal, with_uncertainty(value, bar))
    assert shown_bar >= (Decimal(bar) + abs(shown - Decimal(value))) * Decimal("0.999999999999")


def test_only_supported_digits_are_printed():
    assert with_uncertainty(19.44421361, 0.00087) == ("19.44421", "0.00088")
    assert with_uncertainty(None, None) == ("undefined", "")
