"""Where decisions go: a webhook, a Kafka topic or an MQTT topic."""

import re
import uuid
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

from indm2.errors import InputError
from indm2_streaming.brokers.kafka import KafkaProducer
from indm2_streaming.brokers.mqtt import MqttBroker, MqttConnection, check_topic
from indm2_streaming.errors import RefusedError
from indm2_streaming.runtime import http
from indm2_streaming.runtime.logs import secrets_among
from indm2_streaming.settings.flags import check_brokers


class DecisionMessage(NamedTuple):
    run: str
    id: int
    body: bytes


class PublishTarget(ABC):
    """A call makes one attempt, and raises `UnavailableError` if another may succeed.

    Attributes:
        description: For the log, so it holds no secret.
        identity: Tells this target from others, and stays the same when a password changes.
        secrets: What must be masked in all output.
    """

    description: str
    identity: str
    secrets: list[str]

    def check(self) -> None:
        """Logs in, so that a wrong password is told before the first decision."""
        return

    @abstractmethod
    def deliver(self, message: DecisionMessage) -> None:
        """Returns once the other side has confirmed that it has the message."""


class Webhook(PublishTarget):
    def __init__(self, url: str, headers: Mapping[str, str]) -> None:
        self._url = parsed = http.parse_url(url.strip(), "--webhook", "https://HOST/PATH")
        headers = {name: value.strip() for name, value in headers.items()}
        if not all(text.isascii() and text.isprintable() for text in (*headers, *headers.values())):
            raise InputError("--webhook-headers", "must be printable ASCII")
        self._client = http.new_client(parsed, {"Content-Type": "application/json", **headers})
        # Many webhooks have their key in the path or the query.
        self.description = f"the webhook at {parsed.scheme}://{parsed.netloc.decode()}"
        self.identity = self.description + parsed.path
        words = [parsed.raw_path.decode(), *parsed.params.values(), *headers.values()]
        words += [value.partition(" ")[2] for value in headers.values()]  # after Bearer or Basic
        self.secrets = [parsed.password, *(word for word in words if len(word) > 7)]

    def deliver(self, message: DecisionMessage) -> None:
        headers = {"Idempotency-Key": f"{message.run}-{message.id}"}
        response = http.request(
            self._client, "POST", self._url, content=message.body, headers=headers
        )
        if not response.is_success:
            advice = " See --webhook-headers." if response.status_code in (401, 403) else ""
            raise RefusedError(
                f"Decision {message.id} is not delivered: {self.description} answered"
                f" {http.describe_response(response)}.{advice}"
            )


class KafkaTopic(PublishTarget):
    """The run's id is the key, so that its decisions share a partition and keep their order."""

    def __init__(self, brokers: str, topic: str, options: Mapping[str, str]) -> None:
        if not re.fullmatch(r"[A-Za-z0-9._-]{1,249}", topic):
            raise InputError("--topic", f"may have letters, digits and . _ - only, got {topic!r}")
        self._topic = topic
        self._producer = KafkaProducer(check_brokers(brokers, "--kafka"), options)
        self.description = self.identity = f"Kafka topic {topic} at {brokers}"
        self.secrets = secrets_among(options)

    def check(self) -> None:
        self._producer.check(self._topic)

    def deliver(self, message: DecisionMessage) -> None:
        self._producer.send(self._topic, message.run, message.body, {"id": str(message.id)})


class MqttTopic(PublishTarget):
    """Each decision has a connection of its own, so there is none to keep alive in between."""

    def __init__(
        self, address: str, topic: str, options: Mapping[str, str], *, retain: bool
    ) -> None:
        self._broker = MqttBroker(address, options, "--mqtt")
        self._topic = check_topic(topic, wildcards=False)
        self._retain = retain
        self._client_id = f"indm2{uuid.uuid4().hex[:12]}"
        self.description = self.identity = f"MQTT topic {topic} at {self._broker}"
        self.secrets = [self._broker.password or "", *secrets_among(options)]

    def check(self) -> None:
        with MqttConnection(self._broker, self._client_id):
            pass

    def deliver(self, message: DecisionMessage) -> None:
        with MqttConnection(self._broker, self._client_id) as connection:
            connection.publish(self._topic, message.body, retain=self._retain)
