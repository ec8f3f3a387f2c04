"""`ductref problems`."""

from typing import Annotated, Any

import typer

from ductref.cli.printing import print_table

_BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def problems(name: Annotated[str | None, typer.Argument(help="A problem to describe.")] = None) -> None:
    """List the problems, or one problem's parameters, quantities and engines."""
    from ductref.problems.registry import PROBLEMS, case_model

    if name is None:
        print_table([(problem, _summary(case_model(problem))) for problem in PROBLEMS])
        return
    model = case_model(name)
    print(f"{name}: {_summary(model)}\n")
    declared = {key: field for key, field in model.model_fields.items() if key != "problem"}
    rows = [(key, _default(field), _range(field), field.description or "") for key, field in declared.items()]
    print_table([("parameter", "default", "range", "meaning"), *rows])
    print()
    print_table([("quantity", "definition"), *model.definitions.items()])
    print()
    print_table([("engine", "method"), *((key, engine.summary) for key, engine in model.engines.items())])


def _summary(model: type) -> str:
    return (model.__doc__ or "").strip().splitlines()[0]


def _default(field: Any) -> str:
    return "required" if field.is_required() else "" if field.default is None else str(field.default)


def _range(field: Any) -> str:
    limits = ((sign, getattr(rule, key, None)) for rule in field.metadata for key, sign in _BOUNDS.items())
    return ", ".join(f"{sign} {limit:g}" for sign, limit in limits if limit is not None)


COMMANDS = (problems,)
