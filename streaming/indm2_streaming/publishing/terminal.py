"""A publisher as the whole of a process: its log, its signals and its end."""

import signal
from contextlib import suppress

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
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            publisher.run()
    except RefusedError as error:
        raise RefusedError(redact(str(error), publisher.secrets)) from None
    log.info("Stopped. Decisions delivered: %s.", f"{publisher.health.sent:,}")
