"""The log of a long-running command: repeats are throttled, and secrets are masked."""

import logging
import re
import time
from collections.abc import Iterable, Mapping

_SECONDS_BETWEEN_REPEATS = 10
_SECRET_KEY = re.compile(r"password|secret|token|jaas|\.key$", re.IGNORECASE)
_QUOTED = r'"((?:[^"\\]|\\.)+)"'
_JAAS_WORDS = re.compile(r"required|optional|username|password|[\w.]+LoginModule")


class _Throttle(logging.Filter):
    def __init__(self) -> None:
        super().__init__()
        self.quiet_until: dict[object, float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        now = time.monotonic()
        if now < self.quiet_until.get(record.msg, now):
            return False
        self.quiet_until = {kind: end for kind, end in self.quiet_until.items() if end > now}
        self.quiet_until[record.msg] = now + _SECONDS_BETWEEN_REPEATS
        return True


log = logging.getLogger("indm2_streaming")
# For conditions that last: each kind of message gets through once in a while.
throttled = log.getChild("throttled")
throttled.addFilter(_Throttle())


def secrets_among(options: Mapping[str, str]) -> list[str]:
    """The secret values of Kafka's, MQTT's or Spark's options."""
    found = []
    for key, value in options.items():
        if _SECRET_KEY.search(key):
            found.append(value)
        if "jaas" in key.lower():
            # Kafka's complaint about a login line quotes the word at which it stumbled.
            words = re.findall(r"""[^\s"'=;]{3,}""", value) + re.findall(_QUOTED, value)
            found += [word for word in words if not _JAAS_WORDS.fullmatch(word)]
    return found


def redact(text: str, secrets: Iterable[str]) -> str:
    for secret in sorted(filter(None, secrets), key=len, reverse=True):
        text = text.replace(secret, "***")
    return re.sub(r"(?<=://)[^/\s]\S*@", "***@", text)


class _Redacting(logging.Formatter):
    def __init__(self, secrets: Iterable[str]) -> None:
        super().__init__("%(asctime)s %(message)s", "%H:%M:%S")
        self._secrets = list(secrets)

    def format(self, record: logging.LogRecord) -> str:
        # A record's text may be quoted, and must not steer the terminal.
        return re.sub(
            r"[\x00-\x08\x0b-\x1f\x7f]", "?", redact(super().format(record), self._secrets)
        )


def log_to_terminal(secrets: Iterable[str], *, verbose: bool) -> None:
    """Py4J's and PySpark's own traces are shown only on request."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Redacting(secrets))
    if not verbose:
        handler.addFilter(logging.Filter(log.name))
    logging.basicConfig(handlers=[handler], force=True)
    logging.captureWarnings(True)
    log.setLevel(logging.DEBUG if verbose else logging.INFO)
