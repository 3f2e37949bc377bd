"""`indm2 stream`: a Spark job that feeds a stream."""

from pathlib import Path
from typing import Annotated, Any

import typer

from indm2_cli.options.server import DEFAULT_URL, To, Token
from indm2_cli.options.tables import Columns, Decimal, Encoding, assignments


def _option(metavar: str, text: str, **more: Any) -> Any:
    return typer.Option(metavar=metavar, help=text, **more)


def command(
    stream: Annotated[str, _option("NAME", "The stream that runs follow.")],
    source: Annotated[str, _option("NAME", "clock, files, socket or kafka.")],
    to: To = DEFAULT_URL,
    token: Token = None,
    checkpoint: Annotated[
        str | None, _option("DIR", "Go on from here after a restart. By default, start afresh.")
    ] = None,
    every: Annotated[
        str | None, _option("TIME", "Between micro-batches; the clock's default is 1s.")
    ] = None,
    steps_per_change: Annotated[int, _option("N", "clock: the steps that each t lasts.")] = 1,
    n_t: Annotated[int, _option("N", "clock: the changes that take t from 0 to 1.")] = 10,
    path: Annotated[str | None, _option("DIR", "files: the folder to watch.")] = None,
    host: Annotated[str, _option("NAME", "socket: the server to read lines from.")] = "127.0.0.1",
    port: Annotated[int, _option("N", "socket: its port.")] = 9999,
    brokers: Annotated[str, _option("HOST:PORT", "kafka: separated by commas.")] = "127.0.0.1:9092",
    topic: Annotated[str | None, _option("NAME", "kafka: by default, the stream's name.")] = None,
    kafka_option: Annotated[
        list[str] | None, _option("KEY=VALUE", "kafka: for the client or connector; repeatable.")
    ] = None,
    kafka_config: Annotated[
        Path | None, _option("FILE", "kafka: such options in a file, which suits passwords.")
    ] = None,
    jars: Annotated[
        list[str] | None, _option("PATH", "kafka: the connector's jars or their folder.")
    ] = None,
    format: Annotated[
        str | None, _option("json|csv", "By default a file's content decides; messages are JSON.")
    ] = None,
    schema: Annotated[
        str | None, _option("COLUMNS", "As in 'load, site string'. By default, the parameters.")
    ] = None,
    columns: Columns = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    time_column: Annotated[
        str | None, _option("NAME", "The event time, which then decides what is latest.")
    ] = None,
    time_format: Annotated[
        str | None, _option("FORMAT", "As in '%d.%m.%Y %H:%M'; or seconds, milliseconds or excel.")
    ] = None,
    window: Annotated[str | None, _option("TIME", "Reduce over windows of event time.")] = None,
    watermark: Annotated[
        str | None, _option("TIME", "How long a window waits for late records; 0s by default.")
    ] = None,
    aggregate: Annotated[
        str | None, _option("mean|min|max", "Of a window; the mean by default.")
    ] = None,
    sql: Annotated[
        str | None, _option("QUERY", "Reduce each batch, the table `input`, with this.")
    ] = None,
    dead_letters: Annotated[
        str | None,
        _option("DIR", "For malformed records; dead-letters in the checkpoint, or here."),
    ] = None,
    master: Annotated[str | None, _option("URL", "Spark's; this machine by default.")] = None,
    conf: Annotated[list[str] | None, _option("KEY=VALUE", "For Spark; repeatable.")] = None,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Show each event, and Spark's own log.")
    ] = False,
) -> None:
    """Feed a stream from a clock, a folder, a socket or Kafka, with Spark."""
    from indm2.inputs.text import decode
    from indm2_streaming.settings import (
        Schema,
        StreamSettings,
        local_folder,
        parse_duration,
        parse_options,
    )

    def folder(text: str | None, flag: str) -> Path | None:
        return None if text is None else local_folder(text, flag)

    def seconds(text: str | None, flag: str) -> float | None:
        return None if text is None else parse_duration(text, flag)

    stored = decode(kafka_config.read_bytes(), str(kafka_config)) if kafka_config else ""
    settings = StreamSettings(
        to=to,
        stream=stream,
        source=source,
        token=token,
        master=master,
        conf=parse_options(conf or [], "--conf"),
        checkpoint=folder(checkpoint, "--checkpoint"),
        dead_letters=folder(dead_letters, "--dead-letters"),
        every=seconds(every, "--every"),
        steps_per_change=steps_per_change,
        n_t=n_t,
        path=folder(path, "--path"),
        host=host,
        port=port,
        brokers=brokers,
        topic=topic,
        kafka_options=parse_options([stored], "--kafka-config")
        | parse_options(kafka_option or [], "--kafka-option"),
        jars=tuple(local_folder(jar, "--jars") for text in jars or () for jar in text.split(",")),
        format=format and format.lower(),
        schema=None if schema is None else Schema.parse(schema),
        columns=assignments(columns, "--column"),
        decimal=decimal,
        encoding=encoding,
        time_column=time_column,
        time_format=time_format,
        window=seconds(window, "--window"),
        watermark=seconds(watermark, "--watermark"),
        aggregate=aggregate and aggregate.lower(),
        sql=sql,
    )

    from indm2_streaming.job.terminal import run_until_signalled

    run_until_signalled(settings, verbose=verbose)
