"""Following a run's decisions, and delivering each in order and at least once."""

import hashlib
import json
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import platformdirs

from indm2.errors import InputError
from indm2_streaming.checkpoints.checkpoint import open_checkpoint
from indm2_streaming.checkpoints.files import read_json, sync, write_json
from indm2_streaming.delivery.connection import ServiceConnection
from indm2_streaming.errors import RefusedError
from indm2_streaming.publishing.targets import DecisionMessage, PublishTarget
from indm2_streaming.runtime.health import DEFAULT_MAX_LAG, HealthMonitor, serve_health
from indm2_streaming.runtime.logs import log
from indm2_streaming.runtime.retries import Retrier
from indm2_streaming.settings.publish import PublishSettings

_LONG_POLL_SECONDS = 20  # under the HTTP client's timeout, and that of most proxies


class Publisher:
    """The position is stored once the target confirms a decision, so a kill repeats at most one."""

    def __init__(self, settings: PublishSettings, target: PublishTarget) -> None:
        self.secrets = [settings.token or "", *target.secrets]
        max_lag = DEFAULT_MAX_LAG if settings.max_lag is None else settings.max_lag
        self.health = HealthMonitor(max_lag, self.secrets)
        self._settings = settings
        self._run = settings.run
        self._target = target
        self._folder = settings.checkpoint or _default_checkpoint(settings.run, target)
        self._service = ServiceConnection(settings.to, settings.token, health=self.health)
        name = target.description
        self._retrier = Retrier(name[0].upper() + name[1:], health=self.health)

    def run(self) -> None:
        """Ends only by an exception."""
        service = self._service
        self.health.set_fault("start", "It is starting")
        with serve_health(self.health, self._settings.health):
            service.check()
            latest = service.retrier.call(partial(self._page, limit=1))["latest"]
            purpose = {"source": "decisions", "run": self._run}
            with open_checkpoint(self._folder, purpose) as checkpoint:
                last = read_json(checkpoint.delivered) or self._first_position(latest)
                write_json(checkpoint.delivered, last)
                sync(checkpoint.folder)
                self._follow(last, checkpoint.delivered)

    def _follow(self, last: dict[str, Any], position: Path) -> None:
        log.info(
            "Publishing run %s to %s, from decision %d on. The position is kept in %s.",
            self._run,
            self._target.description,
            last["id"] + 1,
            self._folder,
        )
        self._retrier.call(self._target.check)
        self.health.set_fault("start", None)
        while True:
            for decision in self._service.retrier.call(partial(self._decisions_after, last)):
                self._deliver(decision)
                last = {"id": decision["id"], "time": decision["time"]}
                write_json(position, last)

    def _first_position(self, latest: int) -> dict[str, Any]:
        after = latest if self._settings.after is None else self._settings.after
        if after > latest:
            raise InputError("--after", f"the run's latest decision is {latest}, got {after}")
        return {"id": after, "time": self._service.retrier.call(partial(self._time_of, after))}

    def _decisions_after(self, last: dict[str, Any]) -> list[dict[str, Any]]:
        # A restored database gives the same ids to other decisions, which receivers would drop.
        if self._time_of(last["id"]) != last["time"]:
            raise RefusedError(
                f"The service no longer has decision {last['id']} as it was delivered: its database"
                " must have been restored, and it will use some ids again. Tell the receiver, then"
                f" delete {self._folder} and start again with --after ID, the last id before the"
                " backup."
            )
        page = self._page(after=last["id"])
        if not page["decisions"]:
            self.health.behind_since = None
            self._service.retrier.succeeded()
            page = self._page(after=last["id"], timeout=_LONG_POLL_SECONDS)
        return list(page["decisions"])

    def _deliver(self, decision: dict[str, Any]) -> None:
        self.health.behind_since = decision["time"]
        body = json.dumps(decision, separators=(",", ":")).encode()
        message = DecisionMessage(self._run, decision["id"], body)
        self._retrier.call(partial(self._target.deliver, message))
        self.health.sent += 1
        (log.info if self.health.sent == 1 else log.debug)("Delivered decision %d.", message.id)

    def _time_of(self, decision: int) -> float | None:
        found = self._page(after=decision - 1, limit=1)["decisions"] if decision else []
        return found[0]["time"] if found else None

    def _page(self, **query: Any) -> Any:
        path = f"/runs/{quote(self._run, safe='')}/decisions"
        page = self._service.request("GET", path, optional=True, **query)
        if page is None:
            raise RefusedError(f"{self._service.url} has no run with the id {self._run!r}.")
        return page


def _default_checkpoint(run: str, target: PublishTarget) -> Path:
    name = hashlib.sha256(f"{run} {target.identity}".encode()).hexdigest()[:16]
    return platformdirs.user_state_path("indm2") / "publish" / name
