"""A connection to an MQTT broker, at QoS 1, driven by the caller's thread."""

import re
import ssl
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar
from urllib.parse import unquote, urlsplit

from paho.mqtt.client import Client, MQTTMessage, error_string
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from indm2.errors import InputError
from indm2.inputs.names import unknown
from indm2_streaming.errors import RefusedError, UnavailableError
from indm2_streaming.runtime.logs import log

T = TypeVar("T")

_OPTIONS = ("username", "password", "cafile", "certfile", "keyfile", "keyfile_password", "version")
_VERSIONS = {"5": MQTTProtocolVersion.MQTTv5, "3.1.1": MQTTProtocolVersion.MQTTv311}
_DEFAULT_PORTS = {"mqtt": 1883, "tcp": 1883, "mqtts": 8883, "ssl": 8883}
_KEEPALIVE_SECONDS = 30
_REPLY_SECONDS = 15
_NEVER_EXPIRES = 0xFFFF_FFFF
# Unacknowledged messages that the broker may send: more raise throughput, and repeats after a kill.
_MOST_IN_FLIGHT = 1000
# The reasons of MQTT 5.0, section 2.4, after which a later attempt may succeed.
_TRANSIENT = re.compile("Server (unavailable|busy)|Quota|rate|another server|Unspecified|specific")
_ADVICE = {
    "Unsupported protocol version": " Put version=3.1.1 in --mqtt-config.",
    "Bad user name or password": " See username and password in --mqtt-config.",
    "Not authorized": " See username and password in --mqtt-config, and the user's rights.",
}


class MqttBroker:
    """A broker's address, such as `mqtts://user@host:8883`, and the options of `--mqtt-config`."""

    def __init__(self, address: str, options: Mapping[str, str], flag: str) -> None:
        for key in options.keys() - _OPTIONS:
            # The key is not quoted, since a stray line of the file may be a password.
            place = list(options).index(key) + 1
            raise InputError("--mqtt-config", f"entry {place} is none of {', '.join(_OPTIONS)}")
        given = {key: value.strip() for key, value in options.items()}
        uses_tls = bool(given.keys() & {"cafile", "certfile"})
        if "://" not in address:
            address = f"{'mqtts' if uses_tls else 'mqtt'}://{address}"
        try:
            url = urlsplit(address)
            self.host, self.port = url.hostname or "", url.port or _DEFAULT_PORTS[url.scheme]
            if not self.host or url.scheme not in _DEFAULT_PORTS or url.path.strip("/"):
                raise ValueError
        except (ValueError, KeyError):
            raise InputError(flag, "must be like mqtt://HOST:1883 or mqtts://HOST:8883") from None
        is_secure = url.scheme in ("mqtts", "ssl")
        if uses_tls and not is_secure:
            raise InputError(flag, "must begin with mqtts://, since --mqtt-config has certificates")
        self.username = given.get("username") or unquote(url.username or "")
        self.password = unquote(url.password or "") or options.get("password")
        if self.password and not self.username:
            raise InputError(flag, "needs a user for the password, as in mqtts://USER@HOST")
        version = given.get("version", "5")
        if version not in _VERSIONS:
            raise unknown("--mqtt-config", "version", version, _VERSIONS)
        self.protocol = _VERSIONS[version]
        self.tls = _tls_context(given) if is_secure else None

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


@dataclass
class _Inbox:
    """What the client's callbacks have received. They hold no reference to the connection."""

    connected: list[tuple[bool, ReasonCode]] = field(default_factory=list)
    replies: dict[int, list[ReasonCode]] = field(default_factory=dict)
    messages: list[MQTTMessage] = field(default_factory=list)


class MqttConnection:
    """Every call raises `UnavailableError` if the connection fails, and is then over.

    With `persistent`, the broker keeps the client's subscriptions and messages while it is away.
    """

    def __init__(self, broker: MqttBroker, client_id: str, *, persistent: bool = False) -> None:
        self._broker = broker
        self._is_v5 = broker.protocol == MQTTProtocolVersion.MQTTv5
        self._inbox = inbox = _Inbox()
        self._client = client = Client(
            CallbackAPIVersion.VERSION2,
            client_id,
            clean_session=None if self._is_v5 else not persistent,
            protocol=broker.protocol,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        client.on_connect = lambda _, __, flags, reason, ___: inbox.connected.append(
            (flags.session_present, reason)
        )
        client.on_subscribe = lambda _, __, mid, reasons, ___: inbox.replies.update({mid: reasons})
        client.on_publish = lambda _, __, mid, reason, ___: inbox.replies.update({mid: [reason]})
        client.on_message = lambda _, __, message: inbox.messages.append(message)
        if broker.username:
            client.username_pw_set(broker.username, broker.password)
        if broker.tls:
            client.tls_set_context(broker.tls)
        try:
            self.resumed_session = self._connect(persistent)
        except BaseException:
            self._close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    def subscribe(self, topic_filter: str) -> None:
        if self._is_v5:  # a resumed session has had the retained messages
            once = SubscribeOptions(1, retainHandling=SubscribeOptions.RETAIN_SEND_IF_NEW_SUB)
            _, mid = self._client.subscribe(topic_filter, options=once)
        else:
            _, mid = self._client.subscribe(topic_filter, qos=1)
        granted = self._await_reply(mid, f"the subscription to {topic_filter}")
        if granted.value == 0:
            log.warning("The broker gives %s at QoS 0 only, so messages may be lost.", topic_filter)

    def receive(self, seconds: float) -> list[MQTTMessage]:
        """The messages that are there, or that come within `seconds`, in order."""
        messages = self._inbox.messages
        self._poll(0 if messages else seconds)
        count = 0
        while count < len(messages) < _MOST_IN_FLIGHT:
            count = len(messages)
            self._poll(0)
        received = messages.copy()
        messages.clear()
        return received

    def acknowledge(self, messages: Iterable[MQTTMessage]) -> None:
        for message in messages:
            self._client.ack(message.mid, message.qos)

    def publish(self, topic: str, payload: bytes, *, retain: bool) -> None:
        """Returns once the broker has acknowledged it."""
        sent = self._client.publish(topic, payload, qos=1, retain=retain)
        self._await_reply(sent.mid, f"a message to {topic}")

    def _close(self) -> None:
        self._client.disconnect()
        if socket := self._client.socket():
            socket.close()

    def _connect(self, persistent: bool) -> bool:
        session: dict[str, Any] = {}
        if self._is_v5:
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval = _NEVER_EXPIRES if persistent else 0
            properties.ReceiveMaximum = _MOST_IN_FLIGHT
            session = {"clean_start": not persistent, "properties": properties}
        try:
            self._client.connect(
                self._broker.host, self._broker.port, _KEEPALIVE_SECONDS, **session
            )
        except ssl.SSLCertVerificationError as error:
            raise RefusedError(
                f"The certificate of the MQTT broker at {self._broker} is not trusted:"
                f" {error.verify_message}. Name its authority's as cafile in --mqtt-config."
            ) from None
        except (OSError, UnicodeError) as error:
            raise UnavailableError(str(error)) from None
        try:
            resumed, reason = self._await(lambda: self._inbox.connected)[0]
        except UnavailableError as error:
            other = "a client certificate" if self._broker.tls else "mqtts://"
            raise UnavailableError(f"{error}; it may need {other} or version=3.1.1") from None
        self._check(reason, "the connection")
        return resumed

    def _await_reply(self, mid: int | None, subject: str) -> ReasonCode:
        (reason,) = self._await(lambda: self._inbox.replies.get(mid or 0, []))
        del self._inbox.replies[mid or 0]
        self._check(reason, subject)
        return reason

    def _await(self, arrived: Callable[[], list[T]]) -> list[T]:
        deadline = time.monotonic() + _REPLY_SECONDS
        while not arrived():
            if time.monotonic() > deadline:
                raise UnavailableError("it does not answer")
            try:
                self._poll(0.2)
            except UnavailableError:
                if not arrived():  # a broker closes the connection after a refusal
                    raise
        return arrived()

    def _poll(self, seconds: float) -> None:
        if failure := self._client.loop(seconds):
            raise UnavailableError(error_string(failure).rstrip(".").lower())

    def _check(self, reason: ReasonCode, subject: str) -> None:
        if reason.is_failure and _TRANSIENT.search(str(reason)):
            raise UnavailableError(f"it refused {subject}: {reason}")
        if reason.is_failure:
            advice = _ADVICE.get(str(reason), "")
            raise RefusedError(
                f"The MQTT broker at {self._broker} refused {subject}: {reason}.{advice}"
            )


def check_topic(topic: str, *, wildcards: bool) -> str:
    """MQTT 5.0, section 4.7: `+` stands for one level, and `#` for all the rest."""
    level = r"(?:[^/+#\0]*|\+)"
    form = rf"(?:{level}/)*(?:{level}|#)" if wildcards else r"[^+#\0]+"
    if not topic or not re.fullmatch(form, topic):
        example = "plant/demand, plant/+/demand or plant/#" if wildcards else "plant/decisions"
        raise InputError("--topic", f"must be like {example}, got {topic!r}")
    return topic


class _TlsSocket(ssl.SSLSocket):
    """The client would leave it open after a failed handshake."""

    def do_handshake(self, block: bool = False) -> None:
        try:
            super().do_handshake(block)
        except OSError:
            self.close()
            raise


def _tls_context(options: Mapping[str, str]) -> ssl.SSLContext:
    key = "cafile"
    try:
        context = ssl.create_default_context(cafile=options.get(key))
        if "certfile" in options:
            key = "certfile, keyfile or keyfile_password"
            # With no password at all, OpenSSL would ask for one on the terminal.
            password = options.get("keyfile_password", "")
            context.load_cert_chain(options["certfile"], options.get("keyfile"), password)
    except OSError as error:
        raise InputError("--mqtt-config", f"{key} cannot be used: {error.strerror}") from None
    context.sslsocket_class = _TlsSocket
    return context
