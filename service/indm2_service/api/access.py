"""Who may come in: the Host and Origin checks, and the tokens."""

import hashlib
import hmac
import ipaddress
import re
from functools import lru_cache
from typing import Literal, TypeAlias
from urllib.parse import urlsplit

from starlette.requests import HTTPConnection
from starlette.responses import HTMLResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from indm2_service.api.errors import respond
from indm2_service.api.routing import PREFIX
from indm2_service.runtime.configuration import ServerConfiguration, is_loopback
from indm2_service.runtime.refusal import Refusal

Role: TypeAlias = Literal["steer", "watch"]
_Caller: TypeAlias = tuple[Role, str | None]  # with the name of the token

WATCH_ONLY = "This token is read-only: it lets you watch, but not change anything."

_POLICY = (
    "default-src 'self'; img-src 'self' data: blob:; object-src 'none'; base-uri 'none';"
    " form-action 'self'; frame-ancestors 'none'"
)
_PAGE_HEADERS = {
    b"content-security-policy": _POLICY.encode(),
    b"referrer-policy": b"same-origin",
    b"cache-control": b"no-cache",
}
_ALL_HEADERS = {
    b"x-content-type-options": b"nosniff",
    b"cross-origin-resource-policy": b"same-origin",
}
# Swagger's page starts itself with an inline script.
_DOCS_POLICY = (
    f"{_POLICY}; script-src 'self' 'unsafe-inline'; style-src 'self' 'unsafe-inline'".encode()
)
_SIGN_IN_FILES = ("icon.svg", "theme.js", "styles/theme.css", "styles/controls.css", "sign-in.css")
_WITHOUT_TOKEN = {f"{PREFIX}/health", f"{PREFIX}/ready", *(f"/{name}" for name in _SIGN_IN_FILES)}
_ONLY_ASKS = re.compile(rf"{PREFIX}/(problems/check|runs/[^/]+/evaluate)")  # though they POST
_COOKIE_SECONDS = 30 * 24 * 3600

SIGN_IN_STYLE = """
main { display: grid; place-items: center; min-height: 90vh; padding: 10px }
.card { width: min(380px, 100%); padding: 28px }
form { display: grid; gap: 18px }
h1 { display: flex; gap: 12px; align-items: center }
"""
_SIGN_IN = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>Sign in · InDM2</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="icon.svg"><script type="module" src="theme.js"></script>
<link rel="stylesheet" href="styles/theme.css"><link rel="stylesheet" href="styles/controls.css">
<link rel="stylesheet" href="sign-in.css">
<main><div class="card"><form>
<h1><img src="icon.svg" alt="" width="34" height="34">Sign in to InDM2</h1>
<div class="field"><label for="token">Token</label>
<input id="token" name="token" type="password" autocomplete="current-password" required autofocus
 aria-describedby="hint error" aria-invalid="{invalid}">
<p id="hint" class="hint">Whoever started this server has it. A read-only token lets you watch.</p>
<p id="error" class="error">{error}</p></div>
<button class="primary">Sign in</button></form></div></main></html>
"""


class Access:
    """Middleware that refuses unknown callers, and puts `role` and `user` in the scope."""

    def __init__(self, app: ASGIApp, configuration: ServerConfiguration) -> None:
        self._app = app
        self._configuration = configuration
        self._allowed = {_host_name(host) for host in configuration.allowed_hosts}
        self._is_our_host = lru_cache(64)(lambda host: self._is_our_name(_host_name(host)))
        self._callers: dict[str, _Caller] = {
            _digest(token): ("steer", name) for token, name in configuration.steering_tokens.items()
        }
        if configuration.read_token:
            self._callers[_digest(configuration.read_token.get_secret_value())] = "watch", None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        connection, app = HTTPConnection(scope), self._app
        try:
            self._check_site(connection)
            app = self._admit(connection)
        except Refusal as refusal:
            app = respond(refusal)
        await app(scope, receive, _with_headers(send, scope["path"]) if "method" in scope else send)

    def _check_site(self, connection: HTTPConnection) -> None:
        host, origin = connection.headers.get("host", ""), connection.headers.get("origin")
        if not self._is_our_host(host):
            raise Refusal(
                403, f"This server does not answer to the Host {host[:200]!r}: see --allow-host."
            )
        if origin is not None:
            site = origin.partition("://")[2].lower()
            if site != host.lower() and site not in self._allowed:  # another port is another site
                raise Refusal(403, f"Pages of the Origin {origin[:200]!r} may not use this server.")

    def _is_our_name(self, name: str) -> bool:
        """Another site can point its own name at this machine, but cannot own any of these."""
        configuration = self._configuration
        if is_loopback(name) or name in self._allowed or name == configuration.host:
            return True
        if configuration.loopback or self._allowed:
            return False
        return bool(self._callers) or "." not in name or _is_address(name)

    def _admit(self, connection: HTTPConnection) -> ASGIApp:
        scope, path = connection.scope, connection.scope["path"]
        if not self._callers or path in _WITHOUT_TOKEN:
            scope["role"], scope["user"] = "steer", None
            return self._app
        if path == "/" and "token" in connection.query_params:
            return self._sign_in(connection)
        caller = self._identify(self._presented(connection))
        if caller is None:
            if path == "/":
                return _sign_in_page()
            raise Refusal(401, "This server needs its token: send Authorization: Bearer TOKEN.")
        scope["role"], scope["user"] = caller
        reads = scope.get("method", "GET") in ("GET", "HEAD") or _ONLY_ASKS.fullmatch(path)
        if scope["role"] == "watch" and not reads:
            raise Refusal(403, WATCH_ONLY)
        return self._app

    def _presented(self, connection: HTTPConnection) -> str:
        scheme, _, token = connection.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return _digest(token.strip().encode("latin-1").decode(errors="replace"))
        if connection.scope["type"] == "websocket" and "token" in connection.query_params:
            return _digest(connection.query_params["token"])
        return connection.cookies.get(_cookie_name(connection), "")

    def _identify(self, presented: str) -> _Caller | None:
        given = presented.encode()
        matches = [own for own in self._callers if hmac.compare_digest(given, own.encode())]
        return self._callers[matches[0]] if matches else None

    def _sign_in(self, connection: HTTPConnection) -> Response:
        presented = _digest(connection.query_params["token"].strip())
        if self._identify(presented) is None:
            return _sign_in_page("That is not this server's token. Try again.")
        response = RedirectResponse("./", 303)
        secure = _came_by_https(connection)
        response.set_cookie(
            _cookie_name(connection), presented, _COOKIE_SECONDS, httponly=True, secure=secure
        )
        return response


def _digest(token: str) -> str:
    """What is compared and what a cookie holds: one length for all, and not the token itself."""
    return hashlib.sha256(f"indm2:{token}".encode(errors="replace")).hexdigest()


def _cookie_name(connection: HTTPConnection) -> str:
    """Cookies ignore ports, so two servers on one machine need a name each."""
    return f"indm2_{connection.scope['server'][1]}"


def _came_by_https(connection: HTTPConnection) -> bool:
    """Any sender's word for it will do, since all it gets them is a stricter cookie."""
    headers = connection.headers
    return (
        connection.scope["scheme"] == "https"
        or headers.get("x-forwarded-proto", "").lower().startswith("https")
        or "proto=https" in headers.get("forwarded", "").lower().replace('"', "")
    )


def _sign_in_page(error: str = "") -> Response:
    page = _SIGN_IN.format(error=error, invalid="true" if error else "false")
    return HTMLResponse(page, 401, {"WWW-Authenticate": "Bearer"})


def _host_name(host: str) -> str:
    try:
        return urlsplit(host if "//" in host else f"//{host}").hostname or ""
    except ValueError:
        return ""


def _is_address(name: str) -> bool:
    try:
        return bool(ipaddress.ip_address(name))
    except ValueError:
        return False


def _with_headers(send: Send, path: str) -> Send:
    headers = _ALL_HEADERS
    if not path.startswith(PREFIX):
        headers = headers | _PAGE_HEADERS
    if path == "/docs":
        headers = headers | {b"content-security-policy": _DOCS_POLICY}

    async def send_with_headers(message: Message) -> None:
        if message["type"] == "http.response.start":
            message["headers"] = [*message["headers"], *headers.items()]
        await send(message)

    return send_with_headers
