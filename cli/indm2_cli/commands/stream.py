"""`indm2 stream`: a Spark job that feeds a stream."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from indm2_cli.options.jobs import (
    HealthAddress,
    KafkaConfig,
    KafkaOptions,
    MaxLag,
    MqttConfig,
    option,
)
from indm2_cli.options.server import DEFAULT_URL, To, Token
from indm2_cli.options.tables import with_table_options

if TYPE_CHECKING:
    from indm2.tables import TableOptions


@with_table_options
def command(
    stream: Annotated[str, option("NAME", "The stream that runs follow.")],
    source: Annotated[str, option("NAME", "clock, files, socket, kafka or mqtt.")],
    to: To = DEFAULT_URL,
    token: Token = None,
    checkpoint: Annotated[
        str | None, option("DIR", "Go on from here after a restart. By default, start afresh.")
    ] = None,
    every: Annotated[
        str | None, option("TIME", "Between micro-batches; the clock's default is 1s.")
    ] = None,
    steps_per_change: Annotated[int, option("N", "clock: the steps that each t lasts.")] = 1,
    n_t: Annotated[int, option("N", "clock: the changes that take t from 0 to 1.")] = 10,
    path: Annotated[str | None, option("DIR", "files: the folder to watch.")] = None,
    host: Annotated[str, option("NAME", "socket: the server to read lines from.")] = "127.0.0.1",
    port: Annotated[int | None, option("N", "socket: its port; 9999 by default.")] = None,
    brokers: Annotated[
        str | None,
        option("ADDRESS", "kafka: HOST:PORT,HOST:PORT. mqtt: mqtt://HOST or mqtts://USER@HOST."),
    ] = None,
    topic: Annotated[
        str | None, option("NAME", "kafka, mqtt: by default the stream's name, or NAME/# for mqtt.")
    ] = None,
    kafka_option: KafkaOptions = None,
    kafka_config: KafkaConfig = None,
    jars: Annotated[
        list[str] | None, option("PATH", "kafka: the connector's jars or their folder.")
    ] = None,
    mqtt_config: MqttConfig = None,
    format: Annotated[
        str | None,
        option("json|csv|avro", "By default a file's content decides; messages are JSON."),
    ] = None,
    avro_schema: Annotated[Path | None, option("FILE", "The schema of Avro messages.")] = None,
    schema_registry: Annotated[
        str | None,
        option("URL", "Where framed messages' schemas are.", envvar="INDM2_SCHEMA_REGISTRY"),
    ] = None,
    schema: Annotated[
        str | None,
        option("COLUMNS", "As in 'load, price[24], site string'. By default, the parameters."),
    ] = None,
    time_column: Annotated[
        str | None, option("NAME", "The event time, which then decides what is latest.")
    ] = None,
    time_format: Annotated[
        str | None, option("FORMAT", "As in '%d.%m.%Y %H:%M'; or seconds, milliseconds or excel.")
    ] = None,
    window: Annotated[str | None, option("TIME", "Reduce over windows of event time.")] = None,
    watermark: Annotated[
        str | None, option("TIME", "How long a window waits for late records; 0s by default.")
    ] = None,
    aggregate: Annotated[
        str | None, option("mean|min|max", "Of a window; the mean by default.")
    ] = None,
    sql: Annotated[
        str | None, option("QUERY", "Reduce each batch, the table `input`, with this.")
    ] = None,
    dead_letters: Annotated[
        str | None,
        option("DIR", "For malformed records; dead-letters in the checkpoint, or here."),
    ] = None,
    dead_letters_mb: Annotated[
        float, option("N", "The megabytes of them to keep; the oldest go first.")
    ] = 100,
    health: HealthAddress = None,
    max_lag: MaxLag = None,
    master: Annotated[str | None, option("URL", "Spark's; this machine by default.")] = None,
    conf: Annotated[list[str] | None, option("KEY=VALUE", "For Spark; repeatable.")] = None,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Show each event, and Spark's own log.")
    ] = False,
    *,
    reading: "TableOptions",
) -> None:
    """Feed a stream from a clock, folder, socket, Kafka or MQTT.

    It runs on Spark, which needs Java.
    """
    from indm2_streaming.settings import flags
    from indm2_streaming.settings.schema import Schema
    from indm2_streaming.settings.stream import StreamSettings

    def folder(text: str | None, flag: str) -> Path | None:
        return None if text is None else flags.local_folder(text, flag)

    def seconds(text: str | None, flag: str) -> float | None:
        return None if text is None else flags.parse_duration(text, flag)

    jar_paths = [jar for text in jars or () for jar in text.split(",")]
    settings = StreamSettings(
        to=to,
        stream=stream,
        source=source,
        token=token,
        master=master,
        conf=flags.parse_options(conf or [], "--conf"),
        checkpoint=folder(checkpoint, "--checkpoint"),
        dead_letters=folder(dead_letters, "--dead-letters"),
        dead_letters_mb=dead_letters_mb,
        every=seconds(every, "--every"),
        health=flags.parse_listen_address(health, "--health") if health else None,
        max_lag=seconds(max_lag, "--max-lag"),
        steps_per_change=steps_per_change,
        n_t=n_t,
        path=folder(path, "--path"),
        host=host,
        port=port,
        brokers=brokers,
        topic=topic,
        kafka_options=flags.kafka_options(kafka_config, kafka_option),
        mqtt_options=flags.mqtt_options(mqtt_config),
        jars=tuple(flags.local_folder(jar, "--jars") for jar in jar_paths),
        format=format and format.lower(),
        avro_schema=avro_schema,
        schema_registry=schema_registry,
        schema=None if schema is None else Schema.parse(schema),
        reading=reading,
        time_column=time_column,
        time_format=time_format,
        window=seconds(window, "--window"),
        watermark=seconds(watermark, "--watermark"),
        aggregate=aggregate and aggregate.lower(),
        sql=sql,
    )

    from indm2_streaming.job.terminal import run_until_signalled

    run_until_signalled(settings, verbose=verbose)
