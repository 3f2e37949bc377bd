"""The job's side of the HTTP API: what a stream's runs want, and events that must arrive."""

import math
import os
import random
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

import httpx

from indm2.errors import InputError
from indm2_streaming.errors import DeliveryError, Stopped
from indm2_streaming.runtime.logs import log, redact, throttled

_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 5.0
_PASSING = {408, 425, 429}
_LOOPBACK = {"127.0.0.1", "::1", "localhost"}


@dataclass
class BatchEvent:
    """What a micro-batch comes to. `records` counts the well-formed ones."""

    values: dict[str, float] = field(default_factory=dict)
    records: int = 0
    rejected: int = 0


def backoff_delays() -> Iterator[float]:
    """Exponential backoff, with jitter so that many jobs do not return in the same instant."""
    pause = _FIRST_PAUSE
    while True:
        yield pause * random.uniform(0.75, 1)
        pause = min(2 * pause, _LONGEST_PAUSE)


class Destination:
    """One stream of one service. Calls wait for as long as the service is away."""

    def __init__(
        self, url: str, stream: str, token: str | None, stopping: threading.Event | None = None
    ) -> None:
        if not isinstance(stream, str) or not stream.strip(".") or "/" in stream:
            raise InputError("stream", f"must be a name without slashes, got {stream!r}")
        token = (token or os.environ.get("INDM2_TOKEN", "")).strip()
        if not (token.isascii() and token.isprintable()):
            raise InputError("token", "must be printable ASCII")
        base = _base_url(url)
        self.stream = stream
        self.url = redact(base, ())
        self.sent = 0
        self._stopping = stopping or threading.Event()
        self._unused: set[str] = set()
        self._http = httpx.Client(
            base_url=f"{base}/api/v1",
            headers={"Authorization": f"Bearer {token}"} if token else {},
            timeout=httpx.Timeout(30, connect=5),
            trust_env=httpx.URL(base).host not in _LOOPBACK,  # which no proxy can reach
            # A sink is never closed, so it keeps no connection open.
            limits=httpx.Limits(max_keepalive_connections=0),
        )

    def parameters(self) -> list[str]:
        """The parameters of the runs that follow the stream now."""
        streams = self._request("GET", "/streams")
        return next((list(s["parameters"]) for s in streams if s["name"] == self.stream), [])

    def await_parameters(self) -> list[str]:
        while not (names := self.parameters()):
            throttled.warning(
                "Waiting for a run with parameters on stream %r, to learn their names."
                " Or name them with --schema.",
                self.stream,
            )
            self._pause(0.25)
        return names

    def send(self, event: BatchEvent, source: str, sequence: int) -> None:
        """The service ignores a sequence that it has seen, so sending again is always safe."""
        values = {name: value for name, value in event.values.items() if math.isfinite(value)}
        rejected = event.rejected + len(event.values) - len(values)  # a mean may overflow
        if not (values or event.records or rejected):
            return
        answer = self._request(
            "POST",
            f"/streams/{quote(self.stream, safe='')}/events",
            {
                "values": values,
                "source": source,
                "sequence": sequence,
                "records": event.records,
                "rejected": rejected,
            },
        )
        if answer["ignored"]:
            log.info("The service already had batch %d.", sequence)
            return
        self.sent += 1
        (log.info if self.sent == 1 else log.debug)("Sent batch %d: %s", sequence, values)
        if unused := set(answer["unused"]) - self._unused:
            self._unused |= unused
            log.warning("No run on %r has %s yet.", self.stream, ", ".join(sorted(unused)))

    def _request(self, method: str, path: str, body: object = None) -> Any:
        backoff, has_failed = backoff_delays(), False
        while True:
            try:
                response = self._http.request(method, path, json=body)
            except httpx.TransportError as error:
                trouble = str(error) or type(error).__name__
            else:
                if response.status_code < 500 and response.status_code not in _PASSING:
                    if has_failed:
                        log.warning("The service at %s is back.", self.url)
                    return self._answer(response)
                trouble = _explanation(response)
            pause = next(backoff)
            (throttled if has_failed else log).warning(
                "The service at %s is not available (%s). Retrying in %.1f s; nothing is lost.",
                self.url,
                trouble,
                pause,
            )
            has_failed = True
            self._pause(pause)

    def _answer(self, response: httpx.Response) -> Any:
        is_json = "json" in response.headers.get("content-type", "")
        if response.is_success and is_json:
            return response.json()
        advice = ""
        if response.status_code in (401, 403):
            advice = " Give a token that may steer with --token or INDM2_TOKEN."
        elif response.status_code == 404 or not is_json:
            advice = " Is that the address of an InDM2 service?"
        raise DeliveryError(f"{self.url} answered {_explanation(response)}.{advice}")

    def _pause(self, seconds: float) -> None:
        if self._stopping.wait(seconds):
            raise Stopped


def _base_url(url: str) -> str:
    try:
        parsed = httpx.URL(url if "://" in url else f"http://{url}")
    except (httpx.InvalidURL, TypeError):
        parsed = httpx.URL()
    if parsed.scheme not in ("http", "https") or not parsed.host or (parsed.port or 0) > 65535:
        raise InputError("url", f"must be like http://127.0.0.1:8000, got {redact(repr(url), ())}")
    return str(parsed.copy_with(query=None, fragment=None)).rstrip("/").removesuffix("/api/v1")


def _explanation(response: httpx.Response) -> str:
    try:
        detail = str(response.json()["detail"]).rstrip(".")
    except (ValueError, KeyError, TypeError):
        detail = response.reason_phrase
    return f"{response.status_code}: {detail}"
