"""What Spark's progress reports tell of a running query: its lag, and late records."""

import json
from datetime import datetime
from typing import Any

from pyspark.sql.streaming.query import StreamingQuery

from indm2_streaming.runtime.health import HealthMonitor
from indm2_streaming.runtime.logs import throttled


class ProgressReader:
    def __init__(self, query: StreamingQuery, health: HealthMonitor) -> None:
        self._query = query
        self._health = health
        self._last_timestamp = ""

    def read(self) -> None:
        """Goes through the triggers that have ended since the last call. Idle ones report too."""
        reports = self._query._jsq.recentProgress()
        unread = []
        for index in reversed(range(len(reports))):
            report = json.loads(reports[index].json())  # one call, where the fields take one each
            if report["timestamp"] == self._last_timestamp:
                break
            unread.append(report)
        for report in reversed(unread):
            self._take(report)

    def _take(self, report: dict[str, Any]) -> None:
        self._last_timestamp = report["timestamp"]
        self._health.set_fault("spark", None)
        if not any(map(_has_backlog, report["sources"])):
            # The trigger took all the input that there was when it began.
            self._health.behind_since = datetime.fromisoformat(report["timestamp"]).timestamp()
        if any(state.get("numRowsDroppedByWatermark") for state in report["stateOperators"]):
            throttled.warning("Dropped records whose window had closed. --watermark waits longer.")


def _has_backlog(source: dict[str, Any]) -> bool:
    """As when `maxOffsetsPerTrigger` limits a batch of Kafka's."""
    return float(source.get("metrics", {}).get("maxOffsetsBehindLatest", 0)) > 0
