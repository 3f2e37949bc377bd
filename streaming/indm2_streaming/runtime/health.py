"""A command's health and lag, served over HTTP for a supervisor or for Prometheus."""

import json
import socket
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from indm2.errors import InputError
from indm2_streaming.runtime.logs import redact

DEFAULT_MAX_LAG = 60.0


class HealthMonitor:
    """A command is healthy while none of its parts has a fault and its lag is within `max_lag`.

    Attributes:
        behind_since: All input from before this time has been delivered; None if all of it has.
        sent: The events or decisions that this process has delivered.
    """

    def __init__(self, max_lag: float = DEFAULT_MAX_LAG, secrets: Iterable[str] = ()) -> None:
        self.behind_since: float | None = None
        self.sent = 0
        self._max_lag = max_lag
        self._secrets = list(secrets)
        self._faults: dict[str, str | None] = {}

    def set_fault(self, part: str, fault: str | None) -> None:
        self._faults[part] = fault and redact(fault, self._secrets)

    def report(self) -> dict[str, Any]:
        since = self.behind_since
        lag = 0.0 if since is None else max(time.time() - since, 0.0)
        faults = [fault for fault in list(self._faults.values()) if fault]
        if lag > self._max_lag:
            faults.append(f"The lag is over {self._max_lag:g} s")
        return {
            "healthy": not faults,
            "faults": faults,
            "lag_seconds": round(lag, 3),
            "sent": self.sent,
        }


@contextmanager
def serve_health(monitor: HealthMonitor, address: tuple[str, int] | None) -> Iterator[None]:
    """Answers `/health` (200 or 503) and `/metrics` at `address`, if there is one."""
    if address is None:
        yield
        return
    kind = _Ipv6Server if ":" in address[0] else ThreadingHTTPServer
    try:
        server = kind(address, partial(_HealthHandler, monitor))
    except OSError as error:
        where = f"{address[0]}:{address[1]}"
        raise InputError("--health", f"cannot listen on {where}: {error.strerror}") from None
    with server:
        threading.Thread(target=server.serve_forever, name="health", daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()


class _Ipv6Server(ThreadingHTTPServer):
    address_family = socket.AF_INET6


class _HealthHandler(BaseHTTPRequestHandler):
    timeout = 10

    def __init__(self, monitor: HealthMonitor, *request: Any) -> None:
        self._monitor = monitor
        super().__init__(*request)

    def do_GET(self) -> None:
        report, path = self._monitor.report(), self.path.partition("?")[0]
        if path == "/health":
            self._answer(200 if report["healthy"] else 503, "application/json", json.dumps(report))
        elif path == "/metrics":
            self._answer(200, "text/plain; version=0.0.4", _as_metrics(report))
        else:
            self._answer(404, "text/plain", "Ask for /health or /metrics.")

    def log_message(self, format: str, *args: Any) -> None:
        pass

    def _answer(self, status: int, content_type: str, text: str) -> None:
        self.send_response(status)
        self.send_header("Content-Type", content_type)
        self.end_headers()
        self.wfile.write(text.encode())


def _as_metrics(report: dict[str, Any]) -> str:
    metrics = (
        ("indm2_job_healthy", "gauge", int(report["healthy"])),
        ("indm2_job_lag_seconds", "gauge", report["lag_seconds"]),
        ("indm2_job_sent_total", "counter", report["sent"]),
    )
    return "".join(f"# TYPE {name} {kind}\n{name} {value}\n" for name, kind, value in metrics)
