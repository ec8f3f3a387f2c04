"""Who may ask, and how much: checked before any route sees the request."""

import hmac
import ipaddress
import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ductref.service.limits import Refusal, too_large
from ductref.service.replies import refusal_reply

_HOST = re.compile(r"(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<name>[^:\[\]]+))(?::\d+)?")
_SAFE_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob: data:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def is_loopback(host: str) -> bool:
    """No name is looked up: another site's name can be made to resolve to this machine."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Guard:
    def __init__(self, app: ASGIApp, token: str | None, body_bytes: int) -> None:
        self.app, self.token, self.body_bytes = app, token, body_bytes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        received = 0

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            self._check_size(received)  # a chunked body states no length
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _SAFE_HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        headers = Headers(scope=scope)
        try:
            self._check_site(scope["path"], headers)
            self._check_token(scope["path"], headers)
            self._check_size(int(headers.get("content-length", 0)))
        except Refusal as refusal:
            return await refusal_reply(refusal)(scope, receive, send_with_headers)
        await self.app(scope, receive_within_limit, send_with_headers)

    def _check_site(self, path: str, headers: Headers) -> None:
        host = headers.get("host", "").lower()
        # A token protects under any name, since a page that rebinds its own name here does not have it.
        if self.token is None:
            match = _HOST.fullmatch(host)
            if not match or not is_loopback(match["ipv6"] or match["name"]):
                raise Refusal(403, "the Host must be localhost or a loopback address, unless a token is set")
        if (origin := headers.get("origin")) and origin.lower() not in (f"http://{host}", f"https://{host}"):
            raise Refusal(403, "requests from another Origin are refused")
        # An <img> or a link on another site sends no Origin. Such a link may lead to the page alone.
        if headers.get("sec-fetch-site", "none") not in ("none", "same-origin") and path != "/":
            raise Refusal(403, "requests from another site are refused")

    def _check_token(self, path: str, headers: Headers) -> None:
        if self.token is None or path == "/" or path.startswith("/page/"):  # the page asks for the token
            return
        scheme, _, given = headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not hmac.compare_digest(given.strip().encode(), self.token.encode()):
            message = "this service needs its token: send the header 'Authorization: Bearer TOKEN'"
            raise Refusal(401, message, {"WWW-Authenticate": "Bearer"})

    def _check_size(self, size: int) -> None:
        if size > self.body_bytes:
            raise too_large("the body", self.body_bytes)
