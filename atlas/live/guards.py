"""Who may talk to the server: this computer's browser, from the page itself, with the token."""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",  # the address holds the token
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Guarded:
    """Wraps the application. It refuses foreign hosts, origins and tokens, and adds the security headers."""

    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self.app, self.token = app, token.encode()
        self.hosts = {name + (f":{port}" if port != 80 else "") for name in ("127.0.0.1", "localhost")}

    def _objection(self, scope: Scope) -> str | None:
        headers = Headers(scope=scope)
        if (host := headers.get("host")) not in self.hosts:
            return "This page answers only under the host name that surge-atlas printed."
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return "This page does not answer requests from other sites."
        if not secrets.compare_digest(scope["raw_path"].removeprefix(b"/").partition(b"/")[0], self.token):
            return "This address is incomplete or out of date. Open the one that surge-atlas printed."
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        objection = self._objection(scope)
        await (PlainTextResponse(objection, 403) if objection else self.app)(scope, receive, with_headers)
