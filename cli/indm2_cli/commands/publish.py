"""`indm2 publish`: a run's decisions, delivered to a webhook, Kafka or MQTT."""

from pathlib import Path
from typing import Annotated

import typer

from indm2_cli import CommandError
from indm2_cli.options.jobs import (
    HealthAddress,
    KafkaConfig,
    KafkaOptions,
    MaxLag,
    MqttConfig,
    option,
)
from indm2_cli.options.server import DEFAULT_URL, To, Token


def command(
    run: Annotated[str, typer.Argument(metavar="RUN", help="The run's id.")],
    to: To = DEFAULT_URL,
    token: Token = None,
    webhook: Annotated[
        str | None, option("URL", "POST each decision here.", envvar="INDM2_WEBHOOK")
    ] = None,
    kafka: Annotated[str | None, option("HOST:PORT", "Or produce it to these brokers.")] = None,
    mqtt: Annotated[
        str | None, option("URL", "Or publish it to mqtt://HOST or mqtts://USER@HOST.")
    ] = None,
    topic: Annotated[str, option("NAME", "kafka, mqtt: the topic.")] = "decisions",
    webhook_headers: Annotated[
        Path | None, option("FILE", "webhook: lines such as 'Authorization: Bearer ...'.")
    ] = None,
    kafka_option: KafkaOptions = None,
    kafka_config: KafkaConfig = None,
    mqtt_config: MqttConfig = None,
    retain: Annotated[
        bool, typer.Option("--retain", help="mqtt: give new subscribers the latest decision.")
    ] = False,
    checkpoint: Annotated[
        str | None, option("DIR", "Keeps the position; by default, in your user's state folder.")
    ] = None,
    after: Annotated[
        str, option("ID|latest", "Leave out decisions up to this, on a first start.")
    ] = "0",
    health: HealthAddress = None,
    max_lag: MaxLag = None,
    verbose: Annotated[bool, typer.Option("--verbose", help="Show each delivery.")] = False,
) -> None:
    """Deliver a run's decisions to a webhook, Kafka or MQTT.

    They arrive in order, and at least once.
    """
    from indm2_streaming.publishing.targets import KafkaTopic, MqttTopic, PublishTarget, Webhook
    from indm2_streaming.publishing.terminal import publish_until_signalled
    from indm2_streaming.settings import flags
    from indm2_streaming.settings.publish import PublishSettings

    target: PublishTarget
    if webhook and not (kafka or mqtt):
        target = Webhook(webhook, flags.read_properties(webhook_headers, "--webhook-headers"))
    elif kafka and not (webhook or mqtt):
        target = KafkaTopic(kafka, topic, flags.kafka_options(kafka_config, kafka_option))
    elif mqtt and not (webhook or kafka):
        target = MqttTopic(mqtt, topic, flags.mqtt_options(mqtt_config), retain=retain)
    else:
        raise CommandError("give one of --webhook (or INDM2_WEBHOOK), --kafka and --mqtt")
    if after != "latest" and not after.isdecimal():
        raise CommandError(f"--after takes a decision's id or 'latest'; got {after!r}")
    settings = PublishSettings(
        to=to,
        run=run,
        token=token,
        checkpoint=flags.local_folder(checkpoint, "--checkpoint") if checkpoint else None,
        after=None if after == "latest" else int(after),
        health=flags.parse_listen_address(health, "--health") if health else None,
        max_lag=flags.parse_duration(max_lag, "--max-lag") if max_lag else None,
    )
    publish_until_signalled(settings, target, verbose=verbose)
