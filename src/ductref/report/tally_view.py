"""A campaign's counts and failures as tables."""

from ductref.inputs.dotted import flattened
from ductref.report.tables import Tables
from ductref.store.revisions import not_default
from ductref.store.tally import Tally

_COUNTS = ("total", "solved", "reused", "failed", "pending", "unconverged")
_SHOWN = 10


def html(tally: Tally) -> str:
    parts = [("", [list(_COUNTS), [str(getattr(tally, name)) for name in _COUNTS]])]
    failures = [[case_words(each["case"]), each["reason"]] for each in tally.failures[:_SHOWN]]
    parts += [("", [["failed case", "reason"], *failures])] * bool(failures)
    more = len(tally.failures) - _SHOWN
    return Tables("", parts, [f"And {more} more in .failures."] * (more > 0))._repr_html_()


def case_words(case: dict[str, object]) -> str:
    return " ".join(f"{k}={v}" for k, v in flattened(not_default(case)).items() if k != "problem")
