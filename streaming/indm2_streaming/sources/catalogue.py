"""The sources by name."""

from indm2.inputs.names import lookup
from indm2_streaming.settings.stream import StreamSettings
from indm2_streaming.sources.clock import Clock
from indm2_streaming.sources.files import Files
from indm2_streaming.sources.kafka import Kafka
from indm2_streaming.sources.mqtt import Mqtt
from indm2_streaming.sources.socket import Socket
from indm2_streaming.sources.source import StreamSource

SOURCES: dict[str, type[StreamSource]] = {
    "clock": Clock,
    "files": Files,
    "socket": Socket,
    "kafka": Kafka,
    "mqtt": Mqtt,
}


def choose_source(settings: StreamSettings) -> StreamSource:
    return lookup(SOURCES, settings.source, "--source")(settings)
