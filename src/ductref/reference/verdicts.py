"""Whether someone's value agrees with the reference."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

Verdict = Literal["agrees", "differs", "undecided"]


def judge(
    theirs: float, value: float | None, uncertainty: float | None, rtol: float, slack: float
) -> Verdict:
    """`theirs` may be off by rtol, plus `slack`. It is undecided if our uncertainty could tip that."""
    if value is None:
        return "undecided"
    margin = rtol * abs(value) + slack - abs(theirs - value)
    bar = uncertainty or 0.0
    return "agrees" if margin >= bar else "differs" if margin < -bar else "undecided"


@dataclass(frozen=True)
class Row:
    case: dict[str, Any]
    quantity: str
    theirs: float
    value: float | None
    uncertainty: float | None
    verdict: Verdict


@dataclass(frozen=True)
class Comparison:
    rows: list[Row]

    def _count(self, verdict: Verdict) -> int:
        return sum(row.verdict == verdict for row in self.rows)

    @property
    def agrees(self) -> int:
        return self._count("agrees")

    @property
    def differs(self) -> int:
        return self._count("differs")

    @property
    def undecided(self) -> int:
        return self._count("undecided")

    def to_dict(self) -> dict[str, Any]:
        counts = {"agrees": self.agrees, "differs": self.differs, "undecided": self.undecided}
        return counts | {"rows": [asdict(row) for row in self.rows]}
