"""Calls to the service's HTTP API."""

import os
import threading
from typing import Any

from indm2.errors import InputError
from indm2_streaming.errors import RefusedError
from indm2_streaming.runtime import http
from indm2_streaming.runtime.health import HealthMonitor
from indm2_streaming.runtime.logs import redact
from indm2_streaming.runtime.retries import Retrier


class ServiceConnection:
    """`request` makes one attempt; `retrier.call` repeats a group of them."""

    def __init__(
        self,
        url: str,
        token: str | None,
        stopping: threading.Event | None = None,
        health: HealthMonitor | None = None,
    ) -> None:
        token = (token or os.environ.get("INDM2_TOKEN", "")).strip()
        if not (token.isascii() and token.isprintable()):
            raise InputError("token", "must be printable ASCII")
        given = url if not isinstance(url, str) or "://" in url else f"http://{url}"
        parsed = http.parse_url(given, "url", "http://127.0.0.1:8000", redact(repr(url), ()))
        base = str(parsed.copy_with(query=None, fragment=None)).rstrip("/").removesuffix("/api/v1")
        self.url = redact(base, ())
        self.health = health or HealthMonitor()
        self.retrier = Retrier(f"The service at {self.url}", stopping, self.health)
        self._api = f"{base}/api/v1"
        self._client = http.new_client(
            parsed, {"Authorization": f"Bearer {token}"} if token else {}
        )

    def check(self) -> None:
        """Waits for the service, and refuses a wrong address or token."""
        self.retrier.call(lambda: self.request("GET", "/server"))

    def request(
        self, method: str, path: str, body: object = None, *, optional: bool = False, **query: Any
    ) -> Any:
        """The answer's JSON. With `optional`, None for something that does not exist."""
        response = http.request(self._client, method, self._api + path, json=body, params=query)
        is_json = "json" in response.headers.get("content-type", "")
        if response.is_success and is_json:
            return response.json()
        if response.status_code == 404 and is_json and optional:
            return None
        advice = ""
        if response.status_code in (401, 403):
            advice = " Give a token that may do this with --token or INDM2_TOKEN."
        elif response.status_code == 404 or not is_json:
            advice = " Is that the address of an InDM2 service?"
        raise RefusedError(f"{self.url} answered {http.describe_response(response)}.{advice}")
