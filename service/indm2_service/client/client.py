"""The client of one server: its runs and streams."""

import os
from collections.abc import Mapping
from typing import Any, Self, cast

from indm2_service.client.answers import Receipt, StreamState
from indm2_service.client.connection import Connection, ServiceError, by_label, route
from indm2_service.client.run import Points, Run


class Client:
    """Talks to `indm2 serve`. Whatever the server refuses raises `ServiceError` with its words.

        with Client("http://127.0.0.1:8000") as client:
            run = client.create_run("dispatch", stream="grid")
            run.set_reference_points([[620, 0.2]])
            client.push("grid", {"demand": 3.1})
            for frame in run.frames():
                print(frame["revision"], len(frame["objectives"]))

    Args:
        token: By default the environment's `INDM2_TOKEN`.
        timeout: Seconds to wait for an answer.
    """

    def __init__(
        self, url: str = "http://127.0.0.1:8000", token: str | None = None, *, timeout: float = 30
    ) -> None:
        token = os.environ.get("INDM2_TOKEN") if token is None else token
        self._connection = Connection(url, token, timeout)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections. The runs go on."""
        self._connection.close()

    def create_run(
        self,
        problem: str | Mapping[str, Any] | os.PathLike[str],
        algorithm: str | Mapping[str, Any] | None = None,
        reference_points: "Points | None" = None,
        *,
        name: str | None = None,
        stream: str | None = None,
        parameters: Mapping[str, Any] | None = None,
        population_size: int | None = None,
        seed: int | None = None,
        **settings: Any,
    ) -> Run:
        """Start a run.

        Args:
            problem: A name that the server knows, the tables of a formula problem, or the path
                of a formula file, which is read here and sent with the data that it names.
            settings: Any further field of `POST /runs`, such as `limits`, `decide` or `initial`.
                The server refuses unknown ones.
        """
        fields = {
            "problem": _sendable(problem),
            "algorithm": algorithm,
            "reference_points": reference_points,
            "name": name,
            "stream": stream,
            "parameters": by_label(parameters),
            "population_size": population_size,
            "seed": seed,
            **settings,
        }
        body = {key: value for key, value in fields.items() if value is not None}
        created = self._connection.call("POST", "/runs", body)
        return Run(self._connection, created["id"], created["name"])

    def runs(self) -> list[Run]:
        """Every run, oldest first."""
        listed = self._connection.call("GET", "/runs")
        return [Run(self._connection, run["id"], run["name"]) for run in listed]

    def run(self, id_or_name: str) -> Run:
        """The run with this id, or the only one with this name."""
        runs = self.runs()
        found = [run for run in runs if run.id == id_or_name] or [
            run for run in runs if run.name == id_or_name
        ]
        if len(found) == 1:
            return found[0]
        listed = ", ".join(f"{run.id} ({run.name})" for run in (found or runs)[-20:])
        if found:
            raise ServiceError(f"several runs are called {id_or_name!r}; give an id: {listed}", 409)
        raise ServiceError(
            f"there is no run {id_or_name!r}. The server has {listed or 'none'}", 404
        )

    def push(
        self,
        stream: str,
        values: Mapping[str, Any],
        *,
        source: str | None = None,
        sequence: int | None = None,
    ) -> Receipt:
        """Send parameter values to every run on a stream: numbers, arrays or elements.

        With a `source` and its rising `sequence`, sending the same event again does no harm.
        """
        if not stream or "/" in stream:  # no route would match
            raise ValueError(f"stream: must be a name without slashes, got {stream!r}")
        fields = {"values": by_label(values), "source": source, "sequence": sequence}
        body = {key: value for key, value in fields.items() if value is not None}
        return cast(
            Receipt, self._connection.call("POST", route("streams", stream, "events"), body)
        )

    def streams(self) -> list[StreamState]:
        """The streams that have a run or have had an event."""
        return list(self._connection.call("GET", "/streams"))


def _sendable(problem: object) -> object:
    is_file_name = isinstance(problem, str) and problem.lower().endswith((".toml", ".json"))
    if isinstance(problem, str | os.PathLike) and (is_file_name or not isinstance(problem, str)):
        from indm2 import read_problem

        return (read_problem(problem).recipe or {})["formulas"]
    if not isinstance(problem, str | Mapping):
        raise ValueError(
            "problem: must be a name, formulas or a formula file. A server takes no code:"
            " register a Python problem with `indm2 serve --problem FILE.py:NAME`"
        )
    return problem
