"""HTTP calls that tell a passing failure from a refusal."""

from typing import Any

import httpx

from indm2.errors import InputError
from indm2_streaming.errors import UnavailableError

_TRANSIENT_STATUSES = {408, 425, 429}  # and every 5xx
_LOOPBACK = {"127.0.0.1", "::1", "localhost"}


def parse_url(text: str, argument: str, example: str, shown: str | None = None) -> httpx.URL:
    """`shown` is what an error may quote of `text`."""
    try:
        url = httpx.URL(text)
    except (httpx.InvalidURL, TypeError):
        url = httpx.URL()
    if url.scheme not in ("http", "https") or not url.host or (url.port or 0) > 65535:
        got = "" if shown is None else f", got {shown}"
        raise InputError(argument, f"must be like {example}{got}")
    return url


def new_client(url: httpx.URL, headers: dict[str, str] | None = None) -> httpx.Client:
    """It keeps no connection open, so it needs no closing: a sink is never closed."""
    return httpx.Client(
        headers=headers,
        timeout=httpx.Timeout(30, connect=5),
        trust_env=url.host not in _LOOPBACK,  # which no proxy can reach
        limits=httpx.Limits(max_keepalive_connections=0),
    )


def request(client: httpx.Client, method: str, url: httpx.URL | str, **more: Any) -> httpx.Response:
    """One attempt. Raises `UnavailableError` if another may succeed."""
    try:
        response = client.request(method, url, **more)
    except httpx.RequestError as error:
        raise UnavailableError(str(error) or type(error).__name__) from None
    if response.status_code >= 500 or response.status_code in _TRANSIENT_STATUSES:
        raise UnavailableError(describe_response(response))
    return response


def describe_response(response: httpx.Response) -> str:
    try:
        detail = str(response.json()["detail"]).rstrip(".")[:500]
    except (ValueError, KeyError, TypeError):
        detail = response.reason_phrase
    return f"{response.status_code}: {detail}"
