"""Real receivers on loopback, for tests and benchmarks: an HTTP server and Mosquitto."""

import getpass
import json
import queue
import shutil
import socket
import subprocess
import tempfile
import textwrap
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any, Self

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from benchmarks.programs import Program
from benchmarks.servers import PATIENCE, free_port

MQTT_USER, MQTT_PASSWORD = "plant", "c0rrect horse\\battery=é"


class WebhookReceiver:
    """Keeps all that is POSTed to it, in order. It can be stopped and started on one port.

    Attributes:
        decisions: The bodies that it answered with 200, repeats included.
        statuses: What to answer the next POSTs with, before 200 again.
        documents: What it answers a GET with, by path, as a schema registry would.
    """

    def __init__(self, documents: Mapping[str, Any] | None = None) -> None:
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.decisions: list[Any] = []
        self.headers: list[dict[str, str]] = []
        self.statuses: list[int] = []
        self.documents = dict(documents or {})

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self) -> None:
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                status = receiver.statuses.pop(0) if receiver.statuses else 200
                if status == 200:
                    receiver.headers.append(dict(self.headers))
                    receiver.decisions.append(body)
                self.answer(status, {})

            def do_GET(self) -> None:
                found = receiver.documents.get(self.path)
                self.answer(200 if found else 404, found or {"error_code": 40403})

            def answer(self, status: int, body: object) -> None:
                self.send_response(status)
                self.end_headers()
                self.wfile.write(json.dumps(body).encode())

            def log_message(self, format: str, *args: Any) -> None:
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", self.port), Handler)
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def stop(self) -> None:
        self._server.shutdown()
        self._server.server_close()


def find_mosquitto() -> str | None:
    return shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")


class Mosquitto:
    """`address` is open. `guarded` wants TLS with `certificate`, and a password.

    `mutual` wants the same certificate of the client, with `key`. On `guarded` nothing may be
    published under `forbidden/`. Sessions outlive `stop`.
    """

    def __init__(self) -> None:
        self._port, self._guarded_port, self._mutual_port = (free_port() for _ in range(3))
        self.address = f"mqtt://127.0.0.1:{self._port}"
        self.guarded = f"mqtts://127.0.0.1:{self._guarded_port}"
        self.mutual = f"mqtts://127.0.0.1:{self._mutual_port}"

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="indm2-")))
            self.certificate = self._folder / "certificate.pem"
            self.key = self._folder / "key.pem"
            self._configure()
            self.start()
            stack.callback(lambda: self._program.__exit__())
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def start(self) -> None:
        command = [find_mosquitto() or "mosquitto", "-c", "mosquitto.conf"]
        self._program = Program(command, folder=self._folder)
        self._program.until(self._is_listening, "Mosquitto to start")

    def stop(self) -> None:
        with self._program:
            self._program.stop()

    def send(self, *messages: tuple[str, object], retain: bool = False, qos: int = 1) -> None:
        """Pairs of a topic and a payload. All but bytes are sent as JSON."""
        client = Client(CallbackAPIVersion.VERSION2)
        client.connect("127.0.0.1", self._port)
        sent = [
            client.publish(
                topic, body if isinstance(body, bytes) else json.dumps(body), qos, retain
            )
            for topic, body in messages
        ]
        while not sent[-1].is_published():
            if client.loop():
                raise ConnectionError(
                    f"Mosquitto did not take them:\n{self._program.log()[-2000:]}"
                )
        client.disconnect()

    @contextmanager
    def subscription(self, topic: str) -> Iterator[list[Any]]:
        """A list that grows by each JSON message, from a persistent session."""
        received: list[Any] = []
        subscribed: queue.Queue[object] = queue.Queue()
        client = Client(CallbackAPIVersion.VERSION2, f"test-{id(received)}", clean_session=False)
        client.on_connect = lambda client, *_: client.subscribe(topic, 1)
        client.on_subscribe = lambda *_: subscribed.put(None)
        client.on_message = lambda _, __, message: received.append(json.loads(message.payload))
        client.connect("127.0.0.1", self._port)
        client.loop_start()
        try:
            subscribed.get(timeout=PATIENCE)
            yield received
        finally:
            client.disconnect()
            client.loop_stop()

    def _configure(self) -> None:
        certificate = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
        certificate += " -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
        certificate += " -keyout key.pem -out certificate.pem"
        for command in (
            ["openssl", *certificate.split()],
            ["mosquitto_passwd", "-b", "-c", "passwords", MQTT_USER, MQTT_PASSWORD],
        ):
            subprocess.run(command, cwd=self._folder, check=True, capture_output=True)
        (self._folder / "rights").write_text(
            f"user {MQTT_USER}\ntopic deny forbidden/#\ntopic readwrite #\n"
        )
        settings = f"""
            per_listener_settings true
            user {getpass.getuser()}
            persistence true
            max_queued_messages 0
            listener {self._port} 127.0.0.1
            allow_anonymous true
            listener {self._guarded_port} 127.0.0.1
            certfile certificate.pem
            keyfile key.pem
            password_file passwords
            acl_file rights
            listener {self._mutual_port} 127.0.0.1
            allow_anonymous true
            certfile certificate.pem
            keyfile key.pem
            cafile certificate.pem
            require_certificate true
        """
        (self._folder / "mosquitto.conf").write_text(textwrap.dedent(settings))

    def _is_listening(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self._mutual_port)) == 0
