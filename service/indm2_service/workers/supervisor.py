"""Starts and replaces worker processes: shared ones for quick runs, and isolated ones."""

import asyncio
import contextlib
import logging
from collections.abc import Callable, Sequence

from indm2_service.runtime import metrics
from indm2_service.runtime.configuration import ServerConfiguration
from indm2_service.workers import messages
from indm2_service.workers.process import WorkerProcess
from indm2_service.workers.worker import WorkerConnection

_COLD_PENALTY = 4  # a worker that is still warming up counts as holding this many more runs
_RESPAWN_SECONDS = 1.0
_STOP_SECONDS = 3.0

_log = logging.getLogger(__name__)


def begin_warm_up(processes: Sequence[WorkerProcess], only: Sequence[str]) -> None:
    """This needs no event loop, so that workers can warm up while the server is still importing."""
    for index, process in enumerate(processes):
        with contextlib.suppress(OSError):  # a worker that has ended is noticed once connected
            process.socket.sendall(messages.pack([messages.WarmUp(index / len(processes), only)]))


class Supervisor:
    """
    Attributes:
        isolated: The worker of each group: one run's id, or "spark" for all that use Spark.
        warm_up_shares: How much of its warm-up each shared worker has done, from 0 to 1.
        warms_up_only: The algorithms that a worker prepares before it takes runs; by default all.
    """

    def __init__(
        self,
        configuration: ServerConfiguration,
        on_message: Callable[[messages.RunReport], None],
        on_exit: Callable[[WorkerConnection, str], None],
    ) -> None:
        self.warm_up_shares: dict[WorkerConnection, float] = {}
        self.isolated: dict[str, WorkerConnection] = {}
        self.warms_up_only: Sequence[str] = ()
        self.ready = asyncio.Event()
        self._configuration = configuration
        self._report = on_message
        self._on_exit = on_exit
        self._all: set[WorkerConnection] = set()
        self._retired: set[WorkerConnection] = set()
        self._spare: WorkerConnection | None = None
        self._stopping = False

    def start(self, launched: Sequence[WorkerProcess], spare: bool) -> None:
        """The `launched` workers have been told to warm up."""
        for process in launched:
            self.warm_up_shares[self._connect(process)] = 0.0
        self._spare = self._spawn() if spare else None

    def shared(self, load: Callable[[WorkerConnection], int]) -> WorkerConnection:
        self.replenish()
        return min(
            self.warm_up_shares,
            key=lambda w: load(w) + _COLD_PENALTY * (self.warm_up_shares[w] < 1),
        )

    def dedicated(self, group: str, load: Callable[[WorkerConnection], int]) -> WorkerConnection:
        """The group's own worker; once there are as many as allowed, the least busy of them."""
        if group not in self.isolated:
            spawned = set(self.isolated.values())
            if len(spawned) >= self._configuration.max_isolated_workers:
                self.isolated[group] = min(spawned, key=load)
            elif self._spare:
                self.isolated[group], self._spare = self._spare, self._spawn()
            else:
                self.isolated[group] = self._spawn()
        return self.isolated[group]

    def hand_over(self, worker: WorkerConnection, group: str) -> None:
        """Leave a shared worker to the run that holds it up."""
        del self.warm_up_shares[worker]
        self.isolated[group] = worker
        self.replenish()

    def retire(self, worker: WorkerConnection, kill: bool) -> None:
        """End a worker on purpose. Its runs move to others, and none counts as crashed."""
        self._forget(worker)
        self._retired.add(worker)
        if kill:
            worker.process.kill()
        else:
            worker.send(messages.Stop())

    def replenish(self) -> None:
        while len(self.warm_up_shares) < self._configuration.workers and not self._stopping:
            self.warm_up_shares[self._spawn()] = 0.0

    async def stop(self) -> None:
        self._stopping = True
        warming = {
            worker for worker, warm_up_shares in self.warm_up_shares.items() if warm_up_shares < 1
        }
        await asyncio.gather(
            *(w.stop(0 if w in warming or w is self._spare else _STOP_SECONDS) for w in self._all)
        )

    def _spawn(self) -> WorkerConnection:
        process = WorkerProcess()
        begin_warm_up([process], self.warms_up_only)
        return self._connect(process)

    def _connect(self, process: WorkerProcess) -> WorkerConnection:
        worker = WorkerConnection(process, self._on_message)
        worker.ended.add_done_callback(lambda _: self._reap(worker))
        self._all.add(worker)
        return worker

    def _on_message(self, worker: WorkerConnection, news: messages.Reply) -> None:
        if isinstance(news, messages.RunReport):
            self._report(news)
        elif isinstance(news, messages.WarmUpProgress) and worker in self.warm_up_shares:
            self.warm_up_shares[worker] = news.done / news.total
            if min(self.warm_up_shares.values()) == 1:
                self.ready.set()

    def _forget(self, worker: WorkerConnection) -> None:
        self.warm_up_shares.pop(worker, None)
        self.isolated = {group: w for group, w in self.isolated.items() if w is not worker}
        self._spare = None if self._spare is worker else self._spare

    def _reap(self, worker: WorkerConnection) -> None:
        self._all.remove(worker)
        if self._stopping:
            return
        # One that dies as it starts would do so again at once.
        delay = _RESPAWN_SECONDS if self.warm_up_shares.get(worker, 1) < 1 else 0
        asyncio.get_running_loop().call_later(delay, self.replenish)
        self._forget(worker)
        how = ""
        if worker in self._retired:
            self._retired.remove(worker)
        else:
            how = "an error in the server" if worker.ended.exception() else worker.ended.result()
            metrics.WORKER_DEATHS.inc()
            _log.warning(
                "Worker %d ended (%s)", worker.process.pid, how, exc_info=worker.ended.exception()
            )
        self._on_exit(worker, how)
