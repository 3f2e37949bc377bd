"""One run on a server."""

import json
import time
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, cast

from websockets.exceptions import ConnectionClosed
from websockets.sync.client import ClientConnection

from indm2_service.client.answers import Frame, RunState
from indm2_service.client.connection import Connection, ServiceError, by_label, route

if TYPE_CHECKING:
    from indm2.arrays import FloatArray

Points: TypeAlias = "Sequence[Sequence[float]] | FloatArray"

_GONE, _TOO_MANY_VIEWERS = 4404, 4429
_MOST_SKIPPED = 1000  # so that a reader who cannot keep up still gets a frame
_RECONNECT_SECONDS = 0.25
_PAGE = 1_000


class Run:
    """A handle from `Client.create_run` or `Client.run`. Each method asks the server."""

    def __init__(self, connection: Connection, id: str, name: str) -> None:
        self.id = id
        self.name = name
        self._connection = connection
        self._path = route("runs", id)

    def __repr__(self) -> str:
        return f"<Run {self.id}: {self.name}>"

    def state(self) -> RunState:
        """The run's status, wishes, settings and its problem's definition."""
        return cast(RunState, self._call("GET", ""))

    def set_reference_points(self, points: Points, relative: bool = False) -> int:
        """Replace all reference points, and return the change's revision.

        A relative point holds shares of the way from the front's best values to its worst.
        """
        body = _given(points=points, relative=relative or None)
        return int(self._call("POST", "/reference-points", body)["revision"])

    def set_limits(self, limits: Mapping[str, float]) -> int:
        """Replace all limits: objectives' worst acceptable values. Returns the revision."""
        return int(self._call("POST", "/limits", {"limits": limits})["revision"])

    def set_parameters(self, values: Mapping[str, Any]) -> int:
        """Change some parameters of this run alone, and return the change's revision."""
        return int(self._call("POST", "/parameters", {"values": by_label(values)})["revision"])

    def update(self, **settings: Any) -> None:
        """Change `name`, `decide` or `max_input_age`. None turns one of the last two off."""
        self.name = self._call("PATCH", "", settings)["name"]

    def pause(self) -> None:
        """Stop working. Changes are still accepted, and take effect on resuming."""
        self._call("POST", "/pause")

    def resume(self) -> None:
        """Go on after a pause, or try again after a failure."""
        self._call("POST", "/resume")

    def delete(self) -> None:
        """Remove the run from the server, with its history and decisions."""
        self._call("DELETE", "")

    def front(
        self, revision: int | None = None, *, settled: bool = False, timeout: float = 30
    ) -> Frame:
        """The current front, after waiting until it has this revision or has settled."""
        query = {"revision": revision, "settled": settled, "timeout": timeout}
        return cast(Frame, self._call("GET", "/front", **query))

    def recommendation(
        self, revision: int | None = None, *, settled: bool = False, timeout: float = 30
    ) -> dict[str, Any]:
        """The solution to act on for each reference point, under `recommendations`."""
        query = {"revision": revision, "settled": settled, "timeout": timeout}
        return dict(self._call("GET", "/recommendation", **query))

    def evaluate(
        self,
        variables: "Sequence[float] | FloatArray | None" = None,
        *,
        values: Mapping[str, Any] | None = None,
        parameters: Mapping[str, Any] | None = None,
    ) -> dict[str, Any]:
        """What if: one plan, as a flat row or by name, evaluated without changing the run."""
        body = _given(variables=variables, values=by_label(values), parameters=by_label(parameters))
        return dict(self._call("POST", "/evaluate", body))

    def clone(
        self, parameters: Mapping[str, Any] | None = None, *, detached: bool = False, **changes: Any
    ) -> "Run":
        """Another run like this one, perhaps with another `name`, `algorithm` or `seed`.

        A detached one is on no stream, decides nothing by itself, and starts from this front.
        """
        body = _given(parameters=by_label(parameters), detached=detached or None, **changes)
        created = self._call("POST", "/clone", body)
        return Run(self._connection, created["id"], created["name"])

    def decide(
        self,
        index: int | None = None,
        note: str = "",
        *,
        generation: int | None = None,
        values: Mapping[str, Any] | None = None,
        after: int | None = None,
    ) -> dict[str, Any]:
        """Put a plan in force: a row of a front, one given by name, or else the recommendation.

        With `after`, the id of the decision in force (0 for none), a repeated call decides once.
        """
        plan = _given(index=index, generation=generation, values=by_label(values), after=after)
        return dict(self._call("POST", "/decisions", {**plan, "note": note}))

    def decision(
        self, revision: int | None = None, *, settled: bool = False, timeout: float = 30
    ) -> dict[str, Any]:
        """The plan in force, with `now`: how it does under the present parameters.

        Raises:
            ServiceError: With status 404, before the first decision.
        """
        query = {"revision": revision, "settled": settled, "timeout": timeout}
        return dict(self._call("GET", "/decision", **query))

    def decisions(
        self, after: int = 0, limit: int | None = None, *, timeout: float = 0
    ) -> list[dict[str, Any]]:
        """The decisions after that id, oldest first. It waits up to `timeout` seconds for one."""
        found: list[dict[str, Any]] = []
        while len(found) != limit:
            left = _PAGE if limit is None else limit - len(found)
            page = self._call("GET", "/decisions", after=after, limit=left, timeout=timeout)
            found += page["decisions"]
            if not page["decisions"] or (after := found[-1]["id"]) >= page["latest"]:
                break
        return found

    def inputs(self) -> dict[str, Any]:
        """The age of each parameter, the run's `input_age`, and whether that makes it `stale`."""
        return dict(self._call("GET", "/inputs"))

    def export(
        self,
        format: Literal["csv", "json"] = "csv",
        *,
        generation: int | None = None,
        revision: int | None = None,
        settled: bool = False,
        timeout: float = 30,
    ) -> bytes:
        """A file of the current front with named columns, or of the stored one at `generation`."""
        query = {"generation": generation, "revision": revision, "settled": settled or None}
        return self._connection.request(
            "GET", f"{self._path}/export", format=format, timeout=timeout, **query
        ).content

    def frames(
        self, *, variables: bool = False, timeout: float | None = None
    ) -> Generator[Frame, None, None]:
        """The current frame, and then each newer one until the run is deleted.

        A slow loop skips frames, and a lost connection is taken up again for as long as the
        client's timeout. A run that rests sends nothing.

        Raises:
            ServiceError: If the run fails, or the server stays away.
            TimeoutError: If no frame comes for `timeout` seconds.
        """
        last: Frame | None = None
        lost_at: float | None = None
        while True:
            try:
                with self._connection.socket(
                    f"{self._path}/ws?variables={json.dumps(variables)}"
                ) as socket:
                    for frame in _newest_frames(socket, timeout):
                        lost_at = None
                        # After a crash the server starts from a stored front, which may be older.
                        if last is None or (
                            frame != last and frame["revision"] >= last["revision"]
                        ):
                            yield (last := frame)
            except ServiceError as error:
                if last is not None and error.status == 404:
                    return
                lost_at = lost_at or time.monotonic()
                waited = time.monotonic() - lost_at
                if last is None or not error.is_temporary or waited > self._connection.timeout:
                    raise
                time.sleep(_RECONNECT_SECONDS)

    def _call(self, method: str, path: str, body: object = None, **query: Any) -> Any:
        return self._connection.call(method, self._path + path, body, **query)


def _given(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _newest_frames(socket: ClientConnection, timeout: float | None) -> Iterator[Frame]:
    while True:
        try:
            messages = [json.loads(socket.recv(timeout))]
        except ConnectionClosed as closed:
            code, reason = (closed.rcvd.code, closed.rcvd.reason) if closed.rcvd else (0, "")
            status = {_GONE: 404, _TOO_MANY_VIEWERS: 429}.get(code)
            raise ServiceError(reason or "the server closed the connection", status) from None
        except TimeoutError:
            raise TimeoutError(f"no frame came for {timeout} seconds") from None
        with suppress(TimeoutError, ConnectionClosed):
            for _ in range(_MOST_SKIPPED):
                message = json.loads(socket.recv(0))
                messages = [message] if message["type"] == "front" else [*messages, message]
        for message in messages:
            if message["type"] == "error":
                raise ServiceError(message["detail"], message.get("status"), message)
            if message["type"] == "front":
                yield message
