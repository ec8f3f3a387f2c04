"""The tail estimate, on series whose sums are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import zeta
from support.accuracy import assert_holds

from ductref.reference.series import Inexact, sum_series


def partial_sums(power):
    return lambda terms: {"sum": np.sum(np.arange(1.0, terms + 1) ** -power)}


@given(power=st.floats(1.6, 8), digits=st.integers(2, 9), terms=st.none() | st.integers(1, 500))
def test_the_uncertainty_covers_the_tail(power, digits, terms):
    solution = sum_series(partial_sums(power), 10.0**-digits, terms=terms, first=4, most=4096)
    assert_holds(solution.quantities["sum"], zeta(power))
    assert solution.converged == solution.quantities["sum"].meets(10.0**-digits)


def test_the_users_truncation_is_untouched_and_its_uncertainty_is_sharp():
    quantity = sum_series(partial_sums(2), 1e-6, terms=3, first=4, most=4096).quantities["sum"]
    assert quantity.value == pytest.approx(49 / 36)
    assert 1 < quantity.uncertainty / (zeta(2) - 49 / 36) < 2


def test_a_terms_own_error_counts():
    solution = sum_series(lambda _: {"sum": Inexact.of(1.0, 0.01)}, 1e-3, terms=None, first=4, most=64)
    assert solution.quantities["sum"].uncertainty >= 0.01 and not solution.converged


def test_a_series_that_diverges_claims_nothing():
    solution = sum_series(partial_sums(0.5), 1e-3, terms=None, first=4, most=256, widest=0.1)
    assert solution.quantities["sum"].uncertainty is None and not solution.converged
