"""Each problem's worked example, and its groups of parameters."""

import pytest

import ductref
from ductref.problems.guides import GUIDES
from ductref.problems.registry import PROBLEMS, case_model


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_parameter_is_in_one_group_and_no_required_one_is_folded(problem):
    declared, groups = case_model(problem).model_fields, GUIDES[problem].groups
    assert sorted(name for group in groups for name in group.parameters) == sorted(
        set(declared) - {"problem"}
    )
    folded = {name for group in groups if group.folded for name in group.parameters}
    assert not [name for name in folded if declared[name].is_required()]
    assert not folded & set(GUIDES[problem].example())


@pytest.mark.slow
@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_example_solves(problem):
    assert ductref.solve({"problem": problem, **GUIDES[problem].example()}).converged


@pytest.mark.parametrize("problem", [name for name, guide in GUIDES.items() if guide.chooser])
def test_each_choice_has_an_example(problem):
    guide, model = GUIDES[problem], case_model(problem)
    assert set(guide.choices) == set(model.model_fields[guide.chooser].annotation.__args__) - {"mesh"}
    for choice in guide.choices:
        assert getattr(model.parse({"problem": problem, **guide.example(choice)}), guide.chooser) == choice
