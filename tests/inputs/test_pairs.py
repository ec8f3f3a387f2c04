from ductref.inputs.pairs import assignments, grouped


def test_a_selected_label_and_a_renamed_column_may_hold_an_equals_sign():
    assert grouped(["run = N=10", "run=N=20"]) == {"run": ["N=10", "N=20"]}
    assert assignments(["w @ Re=100=velocity"]) == {"w @ Re=100": "velocity"}
