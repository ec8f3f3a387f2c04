"""The two forms that every route shares: strict JSON, and an error."""

import json
from typing import Any

from starlette.responses import Response

from ductref.service.limits import Refusal

_LONGEST_ERROR = 1000  # an error may quote what it was sent


def json_reply(content: Any, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    """ASCII, which every client reads alike, and one line."""
    return Response(json.dumps(content, allow_nan=False) + "\n", status, headers, "application/json")


def refusal_reply(refusal: Refusal) -> Response:
    return json_reply({"error": str(refusal)[:_LONGEST_ERROR]}, refusal.status, refusal.headers)
