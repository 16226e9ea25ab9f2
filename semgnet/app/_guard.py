"""Lets in only the person who started the app, and keeps the page off the internet."""

import secrets

from fastapi import Response
from fastapi.requests import HTTPConnection
from fastapi.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
_HEADERS = {
    # Vue compiles its templates in the page, so scripts cannot be held more tightly.
    "content-security-policy": (
        "default-src 'self'; script-src 'self' 'unsafe-inline' 'unsafe-eval'; "
        "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
}


class Guard:
    """Passes a request or socket on to `app` only with the token, from this address's own page.

    The token comes in the printed address, and from then on in a cookie.
    """

    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app, self._token = app, secrets.token_urlsafe(24)
        # Browsers leave out port 80, and send a cookie to every port of its host.
        ending = "" if port == 80 else f":{port}"
        self._hosts = {f"{LOOPBACK}{ending}", f"localhost{ending}"}
        self._cookie = f"semgnet-{port}"
        self.address = f"http://{LOOPBACK}:{port}/?token={self._token}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        request = HTTPConnection(scope)
        has_token = self._is_token(request.query_params.get("token"))
        if refusal := self._refusal(request, has_token):
            if scope["type"] == "websocket":
                return await send({"type": "websocket.close", "code": 1008})
            return await PlainTextResponse(refusal, 403, _HEADERS)(scope, receive, send)
        more = Response(headers=_HEADERS)
        del more.headers["content-length"]
        if has_token:
            more.set_cookie(self._cookie, self._token, httponly=True, samesite="strict")

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *more.raw_headers]
            await send(message)

        return await self._app(scope, receive, send_with_headers)

    def _refusal(self, request: HTTPConnection, has_token: bool) -> str:
        host = request.headers.get("host")
        if host not in self._hosts:
            return f"semgnet answers only under the address {LOOPBACK}."
        own = f"http://{host}"
        # A page on another port of this computer gets the cookie sent along, but lacks the token.
        is_foreign = request.headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        if request.headers.get("origin", own) != own or (is_foreign and not has_token):
            return "semgnet answers only its own page."
        if not (has_token or self._is_token(request.cookies.get(self._cookie))):
            return "Open the whole address that `semgnet app` printed. Its token is new each time."
        return ""

    def _is_token(self, given: str | None) -> bool:
        return secrets.compare_digest((given or "").encode(errors="replace"), self._token.encode())
