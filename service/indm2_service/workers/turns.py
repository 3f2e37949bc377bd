"""Which of a worker's runs goes next."""

import time

from indm2_service.workers.task import RunTask

_URGENT_SECONDS = 0.1  # after this long on changes alone, the other runs get one turn
# With more runs waiting to answer a change, each gives a preview first. That costs a frame more,
# and spares the last in line a wait of many generations.
_CROWD = 8


class TurnQueue:
    """Round robin, with priority for new wishes, and after those for new parameters.

    Call `update` whenever a task's order or state has changed. Choosing then takes about the same
    time however many runs there are.

    Attributes:
        is_crowded: From when many runs wait to answer a change, until none does.
    """

    def __init__(self) -> None:
        self.is_crowded = False
        self._busy: dict[int, RunTask] = {}
        self._outdated: dict[int, RunTask] = {}
        self._steered: dict[int, RunTask] = {}
        self._urgent_since: float | None = None

    def __len__(self) -> int:
        return len(self._busy)

    def update(self, task: RunTask) -> None:
        """A task that is in the queue already keeps its place."""
        ticket, busy = task.order.ticket, task.has_work
        outdated = busy and task.outdated
        for tasks, belongs in (
            (self._busy, busy),
            (self._outdated, outdated),
            (self._steered, outdated and task.steered),
        ):
            if belongs:
                tasks[ticket] = task
            else:
                tasks.pop(ticket, None)

    def remove(self, ticket: int) -> None:
        for tasks in (self._busy, self._outdated, self._steered):
            tasks.pop(ticket, None)

    def choose(self) -> tuple[RunTask | None, bool]:
        """The next task, and whether its turn is only to answer a change."""
        self.is_crowded = len(self._outdated) > (0 if self.is_crowded else _CROWD)
        waiting = (self._steered or self._outdated).values()
        due = next((task for task in waiting if task.change_is_due), None)
        now = time.monotonic()
        if due is None:
            self._urgent_since = None
            return next(iter(self._busy.values()), None), False
        if self._urgent_since is None:
            self._urgent_since = now
        elif now - self._urgent_since > _URGENT_SECONDS:
            self._urgent_since = None
            if other := next((t for t in self._busy.values() if not t.change_is_due), None):
                return other, False
        return due, True
