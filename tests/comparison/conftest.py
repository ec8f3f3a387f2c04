import pytest

import ductref

ASPECT_RATIOS = [0.1, 0.2, 0.4, 0.6, 0.8, 1.0]


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    """One store for all these tests, so that each reference is solved once."""
    return tmp_path_factory.mktemp("store")


@pytest.fixture(scope="session")
def rectangles(store):
    """A campaign that is in the store already, which spares each test a cluster."""
    case = {"problem": "duct", "shape": "rectangle"}
    for aspect_ratio in ASPECT_RATIOS:
        ductref.solve(case | {"aspect_ratio": aspect_ratio}, store=store)
    return case | {"sweep": {"aspect_ratio": ASPECT_RATIOS}}


@pytest.fixture
def square(rectangles):
    return {"problem": "duct", "shape": "rectangle", "aspect_ratio": 1.0}
