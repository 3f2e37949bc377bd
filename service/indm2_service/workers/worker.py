"""The server's end of the socket to one worker."""

import asyncio
import contextlib
import pickle
from collections.abc import Callable

from indm2_service.workers import messages
from indm2_service.workers.messages import Command, Reply
from indm2_service.workers.process import WorkerProcess


class WorkerConnection:
    """`ended` finishes when the process has, and says how."""

    def __init__(
        self, process: WorkerProcess, on_message: Callable[["WorkerConnection", Reply], None]
    ) -> None:
        self.process = process
        self._on_message = on_message
        self._outbox: dict[object, Command] = {}
        self._has_commands = asyncio.Event()
        self.ended = asyncio.create_task(self._communicate())

    def send(self, command: Command) -> None:
        """Orders for one run replace each other, so a stuck worker costs no growing memory."""
        key = command.ticket if isinstance(command, messages.RunOrder) else object()
        self._outbox[key] = command
        self._has_commands.set()

    async def stop(self, patience: float) -> None:
        self.send(messages.Stop())
        await asyncio.wait([self.ended], timeout=patience)
        self.process.kill()
        await asyncio.wait([self.ended])

    async def _communicate(self) -> str:
        reader, writer = await asyncio.open_unix_connection(sock=self.process.socket, limit=2**22)
        writing = asyncio.create_task(self._write(writer))
        try:
            with contextlib.suppress(asyncio.IncompleteReadError, OSError):
                while True:
                    header = await reader.readexactly(messages.LENGTH.size)
                    packed = await reader.readexactly(*messages.LENGTH.unpack(header))
                    for news in pickle.loads(packed):
                        self._on_message(self, news)
        finally:
            writing.cancel()
            writer.transport.abort()
            how = await asyncio.to_thread(self.process.reap)
        return how

    async def _write(self, writer: asyncio.StreamWriter) -> None:
        with contextlib.suppress(OSError):
            while await self._has_commands.wait() and not writer.is_closing():
                self._has_commands.clear()
                commands, self._outbox = self._outbox, {}
                writer.write(messages.pack(list(commands.values())))
                await writer.drain()
