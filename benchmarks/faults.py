"""Kills a server and its workers at seeded moments while writers go on, then audits the journal.

python -m benchmarks.faults [KILLS]
"""

import contextlib
import itertools
import random
import subprocess
import sys
import tempfile
import textwrap
import threading
import time
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import httpx
import psutil

from benchmarks.programs import publisher
from benchmarks.receivers import WebhookReceiver
from benchmarks.report import Report
from benchmarks.servers import PATIENCE, Server, is_alive, until

_ALGORITHMS = (None, "smpso-rpd", "r-nsga-ii")
_VICTIMS = ("server", "worker", "publisher")
_KEEP_ALL = ("--keep-changes", "1000000", "--keep-fronts", "1000000")
# Each decision adds one to `count`, so a `next` that is lost or applied twice shows for good.
_COUNTER = {
    "name": "counter",
    "variables": {"x": [0, 1]},
    "parameters": {"t": 0.0, "count": {"value": 0, "next": "count + 1"}},
    "objectives": {"near": "(x - sin(t)) ** 2", "far": "(1 - x) ** 2"},
}


@dataclass
class Audit:
    acknowledged: int = 0
    lost: int = 0
    doubled: int = 0
    out_of_order: int = 0
    failed_runs: int = 0
    decisions: Counter[str] = field(default_factory=Counter)
    replay: str = ""
    replay_agrees: bool = False


@dataclass
class _Writers:
    """Each change carries a value of its own, by which the journal can be searched for it."""

    server: Server
    runs: list[str]
    counter: str
    stop: threading.Event = field(default_factory=threading.Event)
    points: dict[tuple[str, int], float] = field(default_factory=dict)
    events: list[tuple[str, int]] = field(default_factory=list)
    decisions: list[dict[str, Any]] = field(default_factory=list)

    def decide(self, seed: int) -> None:
        """A decision whose answer is lost is sent again, and `after` keeps it from doubling."""
        rng, path = random.Random(seed), f"/runs/{self.counter}"
        for attempt in itertools.count():
            self._change_counter(rng)
            body = None
            while True:
                if self.stop.wait(rng.uniform(0, 0.1)):
                    return
                with contextlib.suppress(httpx.TransportError):
                    last = body or {"after": self.server.call("GET", path)["decision"] or 0}
                    body = {**last, "note": str(attempt)}
                    answer = self.server.http.post(f"{path}/decisions", json=body)
                    break
            if answer.status_code == 201:
                self.decisions.append(answer.json())
            else:
                assert answer.status_code == 409, answer.text

    def _change_counter(self, rng: random.Random) -> None:
        """It decides on the first change by itself, and a person may beat it to the second."""
        path = f"/runs/{self.counter}"
        with contextlib.suppress(httpx.TransportError):
            self.server.call("POST", f"{path}/parameters", {"values": {"t": rng.random()}})
            self.server.call("GET", f"{path}/decision", settled=True, timeout=PATIENCE)
            self.server.call("POST", f"{path}/parameters", {"values": {"t": rng.random()}})

    def steer(self, seed: int) -> None:
        """A point whose answer is lost may be in the journal, so it is not sent again."""
        rng = random.Random(seed)
        while not self.stop.wait(0.02):
            run, value = rng.choice(self.runs), rng.random()
            with contextlib.suppress(httpx.TransportError):
                body = {"points": [[value, 0.2]]}
                revision = self.server.call("POST", f"/runs/{run}/reference-points", body)[
                    "revision"
                ]
                assert (run, revision) not in self.points, "a revision was given out twice"
                self.points[run, revision] = value

    def feed(self, source: str) -> None:
        """An event is sent until it is acknowledged, as a stream job does."""
        for sequence in itertools.count():
            event = {"values": {"t": sequence / 100}, "source": source, "sequence": sequence}
            while True:
                time.sleep(0.03)
                with contextlib.suppress(httpx.TransportError):
                    self.server.call("POST", "/streams/faults/events", event)
                    break
                if self.stop.is_set():
                    return
            self.events.append((source, sequence))
            if self.stop.is_set():
                return


class _Publisher:
    """`indm2 publish`, which can be killed and started again on its checkpoint."""

    def __init__(self, server: Server, run: str, webhook: str, folder: str) -> None:
        self._start = partial(
            publisher, server.url, run, "--webhook", webhook, "--checkpoint", folder
        )
        self._program = self._start()

    def restart(self) -> None:
        self.close()
        self._program = self._start()

    def close(self) -> None:
        self._program.__exit__()


def survive(kills: int, seed: int, workers: int = 2) -> Audit:
    """The server, one of its workers and the publisher each take a third of the kills."""
    rng = random.Random(seed)
    with contextlib.ExitStack() as stack:
        server = stack.enter_context(Server(*_KEEP_ALL, "--workers", str(workers)))
        receiver = stack.enter_context(WebhookReceiver())
        common = {"population_size": 20, "seed": seed}
        streamed = {"problem": "DF1", "stream": "faults", **common}
        runs = [server.create(algorithm=name, **streamed) for name in _ALGORITHMS]
        # The counter is on no stream, since under that flood it would never settle and decide.
        counter = server.create(problem=_COUNTER, settle_generations=2, decide={}, **common)
        server.call("GET", f"/runs/{counter}/decisions", timeout=PATIENCE)  # the first is automatic
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        delivery = _Publisher(server, counter, receiver.url, folder)
        stack.callback(delivery.close)
        writers, threads = (
            _Writers(server, runs, counter),
            stack.enter_context(ThreadPoolExecutor(5)),
        )
        work = [threads.submit(writers.steer, seed + n) for n in range(2)]
        work += [threads.submit(writers.feed, source) for source in "ab"]
        work.append(threads.submit(writers.decide, seed))
        try:
            for victim in rng.sample([_VICTIMS[n % len(_VICTIMS)] for n in range(kills)], kills):
                _await_progress(server, runs)
                time.sleep(rng.uniform(0, 2.5))  # so that some kills follow a checkpoint
                _kill(victim, server, delivery, rng)
            _await_progress(server, runs)
            until(lambda: writers.decisions, "a decision by hand")
        finally:
            writers.stop.set()
        for writer in work:
            writer.result()
        decisions = _audit_decisions(server, writers, receiver)
        return replace(_audit(server, writers), decisions=decisions)


def _await_progress(server: Server, runs: list[str]) -> None:
    for run in runs:
        server.front(run, revision=server.call("GET", f"/runs/{run}")["revision"] + 1)


def _kill(victim: str, server: Server, delivery: _Publisher, rng: random.Random) -> None:
    if victim == "publisher":
        delivery.restart()
    elif victim == "server":
        family = server.family()
        server.kill()
        until(lambda: not any(map(is_alive, family)), "the workers to end with their server")
        server.start()
    else:
        with contextlib.suppress(psutil.NoSuchProcess):
            rng.choice(server.workers()).kill()


def _audit(server: Server, writers: _Writers) -> Audit:
    audit = Audit(acknowledged=len(writers.points) + len(writers.events))
    for run in writers.runs:
        server.front(run, settled=True)
        audit.failed_runs += server.call("GET", f"/runs/{run}")["status"] == "failed"
        changes = server.history(run, type="change")[::-1]
        points = {c["revision"]: c["points"][0][0] for c in changes if "points" in c}
        events = [(c["source"], c["sequence"]) for c in changes if "values" in c]
        own = {revision: value for (of, revision), value in writers.points.items() if of == run}
        audit.lost += len(own.items() - points.items()) + len({*writers.events} - {*events})
        seen: Counter[Any] = Counter([*events, *points.values()])
        audit.doubled += seen.total() - len(seen)
        audit.out_of_order += [c["revision"] for c in changes] != [*range(1, len(changes) + 1)]
        audit.out_of_order += sorted(events, key=lambda event: event[0]) != sorted(events)
    replay = subprocess.run(
        [sys.executable, "-m", "indm2_service", "replay", "--data-dir", str(server.data_dir)],
        capture_output=True,
        text=True,
    )
    audit.replay, audit.replay_agrees = replay.stdout or replay.stderr, replay.returncode == 0
    return audit


def _audit_decisions(server: Server, writers: _Writers, receiver: WebhookReceiver) -> Counter[str]:
    path = f"/runs/{writers.counter}"
    server.call("GET", f"{path}/decision", settled=True)
    stored: list[dict[str, Any]] = []
    while page := server.call("GET", f"{path}/decisions", after=len(stored))["decisions"]:
        stored += page
    with contextlib.suppress(TimeoutError):
        until(lambda: any(one["id"] == len(stored) for one in receiver.decisions[-1:]), seconds=60)
    delivered = {one["id"]: one for one in receiver.decisions}  # in the order of first arrival
    by_hand = [one["note"] for one in stored if one["by"] != "automatic"]
    automatic = [one["revision"] for one in stored if one["by"] == "automatic"]
    counts = [one["parameters"]["count"] for one in stored]
    counts.append(server.call("GET", path)["parameters"]["count"])
    return Counter(
        by_hand=len(by_hand),
        automatic=len(automatic),
        lost=sum(stored[one["id"] - 1 : one["id"]] != [one] for one in writers.decisions),
        doubled=len(stored) - len({*by_hand}) - len({*automatic}),
        undelivered=sum(delivered.get(one["id"]) != one for one in stored),
        out_of_order=int([*delivered] != sorted(delivered)),
        miscounted=sum(count != expected for expected, count in enumerate(counts)),
    )


def main(arguments: Sequence[str] = ()) -> None:
    kills = int(arguments[0]) if arguments else 200
    with Report(f"{kills} kills of the server, a worker or the publisher") as report:
        audit = survive(kills, seed=1)
        decisions = audit.decisions
        report.add("Changes acknowledged", audit.acknowledged, at_least=100)
        report.add("Lost", audit.lost, at_most=0)
        report.add("Doubled", audit.doubled, at_most=0)
        report.add("Journals out of order", audit.out_of_order, at_most=0)
        report.add("Decisions by hand", decisions["by_hand"], at_least=10)
        report.add("Automatic decisions", decisions["automatic"], at_least=10)
        report.add("Decisions lost", decisions["lost"], at_most=0)
        report.add("Decisions doubled", decisions["doubled"], at_most=0)
        report.add("Decisions not delivered", decisions["undelivered"], at_most=0)
        report.add("Deliveries out of order", decisions["out_of_order"], at_most=0)
        report.add("Values of next lost or applied twice", decisions["miscounted"], at_most=0)
        report.add("Runs that failed", audit.failed_runs, at_most=0)
        report.add("Replays that differ", not audit.replay_agrees, at_most=0)
        print(textwrap.indent(audit.replay.rstrip(), "    "))


if __name__ == "__main__":
    main(sys.argv[1:])
