"""The options that `indm2 stream` and `indm2 publish` share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def option(metavar: str, text: str, **more: Any) -> Any:
    return typer.Option(metavar=metavar, help=text, **more)


KafkaOptions = Annotated[
    list[str] | None, option("KEY=VALUE", "kafka: an option of Kafka's; repeatable.")
]
KafkaConfig = Annotated[
    Path | None, option("FILE", "kafka: such options in a Java properties file, for passwords.")
]
MqttConfig = Annotated[
    Path | None,
    option("FILE", "mqtt: username, password, cafile, certfile and keyfile, as KEY=VALUE."),
]
HealthAddress = Annotated[
    str | None, option("[HOST:]PORT", "Answer /health and /metrics there; on loopback by default.")
]
MaxLag = Annotated[
    str | None, option("TIME", "The lag above which /health fails; a minute by default.")
]
