"""What the service takes on, and how it says no."""

from dataclasses import dataclass

MIB = 2**20


@dataclass(frozen=True)
class Limits:
    case_bytes: int = 1 * MIB  # the text of a case or campaign
    body_bytes: int = 8 * MIB  # any request, an uploaded table included
    job_cases: int = 10_000
    job_values: int = 1_000_000  # cases times the values in each, since lists make a case large
    verdict_values: int = 5_000_000  # rows times the values in the case of each
    chart_cases: int = 2_000
    drawing_wait: float = 20.0  # seconds that a sketch or chart waits for other pictures
    queued_jobs: int = 1_000  # accepted and not finished
    queued_cases: int = 100_000
    connections: int = 500  # well under the usual limit on open files, which the store needs too
    kept_jobs: int = 10_000  # finished, of each kind; older records go, and their results stay


class Refusal(Exception):
    """An answer other than success: an HTTP status, and one line that names the cause."""

    def __init__(self, status: int, message: str, headers: dict[str, str] | None = None) -> None:
        super().__init__(message)
        self.status, self.headers = status, headers or {}


def too_large(what: str, limit: int) -> Refusal:
    return Refusal(413, f"{what} is larger than the limit of {limit / MIB:g} MiB")
