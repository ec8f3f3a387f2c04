"""What a case must ask for, so that its result holds the values that are claimed of it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ductref.comparison.verdicts import Claim
from ductref.errors import InputError
from ductref.inputs.text import spelling
from ductref.problems.case import Case


def name_in(case: Case, quantity: str) -> str | None:
    """The quantity with its wall's name as the case spells it, or None if the case has no such wall."""
    if quantity in case.definitions:
        return quantity
    per_wall = [name for name in case.definitions if "NAME" in name]
    own = [name.replace("NAME", wall) for wall in getattr(case, "walls", None) or () for name in per_wall]
    alike = [name for name in own if spelling(name) == spelling(quantity)]
    return quantity if quantity in own else alike[0] if len(alike) == 1 else None


def has(case: Case, quantity: str) -> bool:
    try:
        case.replace(quantities=[quantity])
    except InputError:
        return False
    return True


def asking(claims: Sequence[Claim]) -> list[Claim]:
    """With enough `modes` in each case, and `quantities` where one is computed only on request."""
    groups: dict[int, list[int]] = defaultdict(list)
    for index, claim in enumerate(claims):
        if not claim.failure:
            groups[id(claim.case)].append(index)
    found = list(claims)
    for group in groups.values():
        case, names = claims[group[0]].case, {claims[k].quantity for k in group}
        # Modes past the problem's limit fail alone.
        for mode in sorted({claims[k].mode or 0 for k in group}, reverse=True):
            changes: dict[str, Any] = {"modes": mode} if mode > (getattr(case, "modes", None) or 0) else {}
            try:
                case = case.replace(**changes) if changes else case
                break
            except InputError as error:
                for k in (k for k in group if claims[k].mode == mode):
                    found[k] = replace(claims[k], failure=str(error))
        if not all(map(case.wants, names)) and (had := [name for name in names if has(case, name)]):
            case = case.replace(quantities=had)
        for k in group if case is not claims[group[0]].case else ():
            found[k] = replace(found[k], case=case)
    return found
