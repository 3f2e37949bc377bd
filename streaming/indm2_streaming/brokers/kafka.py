"""A Kafka producer that takes the Java client's options, as the stream job does."""

import logging
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from confluent_kafka import KafkaError, KafkaException, Producer

from indm2.errors import InputError
from indm2_streaming.errors import RefusedError, UnavailableError
from indm2_streaming.runtime.logs import log

_REPLY_SECONDS = 10
_DEFAULTS = {
    "client.id": "indm2",
    "message.timeout.ms": str(1000 * _REPLY_SECONDS),
    "linger.ms": "0",
    "partitioner": "murmur2_random",  # the Java client's
}
_GUARANTEES = {"acks": "all", "enable.idempotence": "true"}
# The Java client's options for PEM files, under the names that librdkafka gives them.
_RENAMED = {
    "ssl.truststore.location": "ssl.ca.location",
    "ssl.truststore.certificates": "ssl.ca.pem",
    "ssl.keystore.certificate.chain": "ssl.certificate.pem",
    "ssl.keystore.key": "ssl.key.pem",
}
_REFUSALS = {
    KafkaError._AUTHENTICATION,
    KafkaError.CLUSTER_AUTHORIZATION_FAILED,
    KafkaError.INVALID_RECORD,
    KafkaError.MSG_SIZE_TOO_LARGE,
    KafkaError.SASL_AUTHENTICATION_FAILED,
    KafkaError.TOPIC_AUTHORIZATION_FAILED,
    KafkaError.TOPIC_EXCEPTION,
}
_JAAS_OPTION = re.compile(r"""(\w+)\s*=\s*(?:(["'])((?:\\.|(?!\2)[^\\])*)\2|([^\s;]+))""")


class KafkaProducer:
    """Sends one message at a time. A call raises `UnavailableError` if another may succeed."""

    def __init__(self, brokers: str, options: Mapping[str, str]) -> None:
        self._options = {**_DEFAULTS, "bootstrap.servers": brokers}
        self._options |= librdkafka_options(options) | _GUARANTEES
        self._errors: list[KafkaError] = []
        self._producer: Producer | None = None

    def check(self, topic: str) -> None:
        """Logs in, and asks for the topic."""
        producer, error = self._open(), None
        for _ in range(_REPLY_SECONDS):
            try:
                error = producer.list_topics(topic, 1).topics[topic].error
                break
            except KafkaException as raised:
                error = raised.args[0]
            producer.poll(0)
            if self._errors:
                break
        self._raise(error)

    def send(self, topic: str, key: str, value: bytes, headers: dict[str, Any]) -> None:
        """Returns once all the replicas in sync have the message."""
        producer, reports = self._open(), []
        try:
            producer.produce(
                topic, value, key, headers=headers, on_delivery=lambda e, _: reports.append(e)
            )
            while not reports:
                producer.poll(0.2)
        except KafkaException as raised:
            reports.append(raised.args[0])
        self._raise(reports[0])

    def _open(self) -> Producer:
        self._errors.clear()
        if self._producer is None:
            details = logging.getLogger("librdkafka")  # shown with --verbose
            try:
                self._producer = Producer(
                    {**self._options, "error_cb": self._errors.append, "logger": details}
                )
            except KafkaException as error:
                raise InputError("--kafka-config", error.args[0].str()) from None
        return self._producer

    def _raise(self, error: KafkaError | None) -> None:
        if error is None:
            return
        # A failed login shows as a timeout. Its cause comes by the error callback.
        producer, self._producer = self._producer, None  # it may be in a fatal state
        with suppress(KafkaException):
            while producer is not None and producer.poll(0):
                pass
        for cause in (error, *self._errors):
            log.debug("Kafka: %s", cause)
            if cause.code() in _REFUSALS or "certificate verify failed" in cause.str():
                raise RefusedError(f"Kafka refused: {cause.str()}")
        raise UnavailableError(error.str())


def librdkafka_options(options: Mapping[str, str]) -> dict[str, str]:
    """Translates the Java client's login line and PEM stores. Other options pass unchanged."""
    given = {key.removeprefix("kafka."): value.strip() for key, value in options.items()}
    for store in ("ssl.truststore", "ssl.keystore"):
        kind = given.pop(f"{store}.type", "").upper()
        location = given.get(f"{store}.location", "")
        is_pkcs12 = store == "ssl.keystore" and kind in ("", "PKCS12")
        if location and kind != "PEM" and (not is_pkcs12 or location.endswith(".jks")):
            raise InputError(
                "--kafka-config",
                f"{store}.location must be a PEM file, with {store}.type=PEM: Java's own stores"
                " cannot be read here. `keytool -exportcert -rfc` writes one",
            )
        if location and kind == "PEM" and store == "ssl.keystore":
            del given["ssl.keystore.location"]
            given |= {"ssl.certificate.location": location, "ssl.key.location": location}
    if given.get("ssl.endpoint.identification.algorithm") == "":
        given["ssl.endpoint.identification.algorithm"] = "none"
    for name, _, quoted, bare in _JAAS_OPTION.findall(given.pop("sasl.jaas.config", "")):
        if name in ("username", "password"):
            given[f"sasl.{name}"] = bare or re.sub(r"\\(.)", r"\1", quoted)
    return {_RENAMED.get(key, key): value for key, value in given.items()}
