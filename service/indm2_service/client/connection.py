"""Requests and WebSockets to one server, with its failures as one kind of exception."""

import itertools
import json
from collections.abc import Iterable, Mapping
from typing import Any
from urllib.parse import quote

import httpx
from websockets.exceptions import InvalidStatus, WebSocketException
from websockets.sync.client import ClientConnection, connect

_PREFIX = "/api/v1"
_LOOPBACK = ("127.0.0.1", "localhost", "::1")


class ServiceError(OSError):
    """The server refused a call, in the words of this message, or could not be reached.

    Attributes:
        status: The HTTP status; None if there was no answer.
        details: The server's problem details, with `field`, `formula` and `column` where known.
    """

    def __init__(
        self, message: str, status: int | None = None, details: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(message)
        self.status = status
        self.details = dict(details or {})

    @property
    def is_temporary(self) -> bool:
        """Whether the same call may succeed later."""
        return self.status in (None, 429, 502, 503, 504, 507)


def route(*segments: str) -> str:
    """A path in which names stay names, whatever slashes or dots they hold."""
    return "".join(f"/{quote(segment, safe='').replace('.', '%2E')}" for segment in segments)


def by_label(values: Any) -> Any:
    """Named arrays, with each series or data frame that has labels as its single elements.

    The server then matches them by label, where a list would go by position.
    """
    if not isinstance(values, Mapping):
        return values
    named = {}
    for name, value in values.items():
        axes = getattr(value, "axes", ())
        if not any(all(isinstance(label, str) for label in axis) for axis in axes):
            named[name] = value.to_numpy() if axes else value
            continue
        parts = [
            [label if isinstance(label, str) else str(place) for place, label in enumerate(axis)]
            for axis in axes
        ]
        for place, number in zip(itertools.product(*parts), value.to_numpy().flat, strict=True):
            named[f"{name}[{','.join(place)}]"] = number
    return named


class Connection:
    def __init__(self, url: str, token: str | None, timeout: float) -> None:
        try:
            address = httpx.URL(url if "://" in url else f"http://{url}")
        except httpx.InvalidURL:
            address = httpx.URL()
        if address.scheme not in ("http", "https") or not address.host:
            raise ValueError(f"url: expected an address like http://127.0.0.1:8000, got {url!r}")
        token = (token or "").strip()
        if not (token.isascii() and token.isprintable()):
            raise ValueError("token: may hold only printable ASCII characters")
        # The console's own address, with a run after the #, will do too.
        path = address.path.rstrip("/").removesuffix(_PREFIX)
        self.url = str(address.copy_with(path=path, query=None, fragment=None, userinfo=b""))
        self.timeout = timeout
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}
        # A proxy from the environment would take this machine's address for its own.
        self._direct = address.host in _LOOPBACK
        self._http = httpx.Client(
            base_url=self.url + _PREFIX, headers=self._headers, trust_env=not self._direct
        )

    def close(self) -> None:
        self._http.close()

    def call(self, method: str, path: str, body: object = None, **query: Any) -> Any:
        response = self.request(method, path, body, **query)
        try:
            return response.json() if response.content else None
        except ValueError:
            raise ServiceError(
                f"{self.url} does not answer like an InDM2 server", response.status_code
            ) from None

    def request(self, method: str, path: str, body: object = None, **query: Any) -> httpx.Response:
        try:
            response = self._http.request(
                method,
                path,
                content=None if body is None else _encode(body),
                headers={} if body is None else {"Content-Type": "application/json"},
                params={key: value for key, value in query.items() if value is not None},
                timeout=self.timeout + (query.get("timeout") or 0),
            )
        except httpx.RequestError as error:
            raise self._unreachable(error) from error
        if not response.is_success:
            raise self._refusal(response.status_code, response.content)
        return response

    def socket(self, path: str) -> ClientConnection:
        try:
            return connect(
                f"ws{self.url.removeprefix('http')}{_PREFIX}{path}",
                additional_headers=self._headers,
                proxy=None if self._direct else True,
                open_timeout=self.timeout,
                close_timeout=1,
                max_size=None,
            )
        except InvalidStatus as error:
            raise self._refusal(error.response.status_code, error.response.body) from None
        except (OSError, WebSocketException) as error:
            raise self._unreachable(error) from error

    def _unreachable(self, error: Exception) -> ServiceError:
        return ServiceError(f"no answer from {self.url} ({error}). Is `indm2 serve` running there?")

    def _refusal(self, status: int, body: bytes | bytearray) -> ServiceError:
        try:
            details = json.loads(body)
            return ServiceError(str(details["detail"]), status, details)
        except (ValueError, KeyError, TypeError):
            phrase = httpx.codes.get_reason_phrase(status)
            return ServiceError(f"{self.url} answered {status} {phrase}", status)


def _encode(body: object) -> str:
    def plain(value: Any) -> Any:
        if isinstance(getattr(value, "variables", None), Iterable):  # a front, or a solution
            return value.variables
        if hasattr(value, "tolist"):  # NumPy's arrays and numbers
            return value.tolist()
        if isinstance(value, Mapping):
            return dict(value)
        raise ValueError(f"cannot send a {type(value).__name__} as JSON")

    try:
        return json.dumps(body, default=plain, allow_nan=False)
    except ValueError as error:
        raise ValueError(f"only finite numbers, text and lists can be sent: {error}") from None
