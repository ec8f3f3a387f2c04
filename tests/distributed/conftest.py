import pytest


@pytest.fixture(autouse=True)
def _with_the_toy(toy_problem):
    pass
