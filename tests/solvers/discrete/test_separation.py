"""Functions of Z and position, as courses times profiles."""

import numpy as np
import pytest

from ductref.solvers.physics.givens import Reading


@pytest.mark.parametrize("points", [50, 100_000])
def test_a_root_of_z_is_followed_on_a_mesh_of_any_size(points):
    places = np.random.default_rng(0).random((points, 2))
    pieces = Reading(end=2.0, accuracy=1e-9).pieces("0.2 + exp(2*y)*sqrt(Z) + x*Z^2", lambda: places)
    z, (x, y) = np.array([1e-9, 1e-4, 0.3, 2.0]), places.T
    found = sum(course.at(z) * profile for course, profile in pieces)
    expected = 0.2 + np.outer(np.sqrt(z), np.exp(2 * y)) + np.outer(z**2, x)
    assert len(pieces) == 3 and np.abs(found - expected).max() < 1e-8
