"""A publisher as the whole of a process: its log, its signals and its end."""

import os
import signal

from indm2_streaming.errors import RefusedError
from indm2_streaming.publishing.publisher import Publisher
from indm2_streaming.publishing.targets import PublishTarget
from indm2_streaming.runtime.logs import log, log_to_terminal, redact
from indm2_streaming.settings.publish import PublishSettings


def publish_until_signalled(
    settings: PublishSettings, target: PublishTarget, *, verbose: bool
) -> None:
    """Ctrl-C or SIGTERM ends it at once, which is safe at any moment."""
    publisher = Publisher(settings, target)
    log_to_terminal(publisher.secrets, verbose=verbose)

    def on_signal(*_: object) -> None:
        log.info("Stopped. Decisions delivered: %s.", f"{publisher.health.sent:,}")
        os._exit(0)  # an exception would be lost if the signal came during a client's finaliser

    signal.signal(signal.SIGINT, on_signal)
    signal.signal(signal.SIGTERM, on_signal)
    try:
        publisher.run()
    except RefusedError as error:
        raise RefusedError(redact(str(error), publisher.secrets)) from None
