"""The figures that `/metrics` reports."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

REGISTRY = CollectorRegistry()
ProcessCollector(registry=REGISTRY)

_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60)


def _counter(name: str, meaning: str) -> Counter:
    return Counter(f"indm2_{name}", meaning, registry=REGISTRY)


def _gauge(name: str, meaning: str, *labels: str) -> Gauge:
    return Gauge(f"indm2_{name}", meaning, labels, registry=REGISTRY)


def _histogram(name: str, meaning: str) -> Histogram:
    return Histogram(f"indm2_{name}_seconds", meaning, buckets=_SECONDS, registry=REGISTRY)


GENERATIONS = _counter("generations", "Generations completed")
EVALUATIONS = _counter("evaluations", "Solutions evaluated")
STEP_SECONDS = _counter("step_seconds", "Processor time that workers spent on generations")
CHANGES = _counter("changes", "Changes journalled")
DECISIONS = _counter("decisions", "Decisions journalled")
EVENTS = _counter("stream_events", "Stream events accepted")
FRAMES_SENT = _counter("frames_sent", "Frames sent to viewers")
FRAMES_SKIPPED = _counter("frames_skipped", "Frames that a newer one replaced before sending")
WORKER_DEATHS = _counter("worker_deaths", "Worker processes that ended unasked")
DECISION_ERRORS = _counter("decision_errors", "Attempts at an automatic decision that failed")
STORAGE_ERRORS = _counter("storage_errors", "Database operations that the disk refused")

CHANGE_TO_FRONT = _histogram("change_to_front", "From a change's arrival to the first front")
COMMIT = _histogram("commit", "Journal commits, each of all the changes then waiting")

RUNS = _gauge("runs", "Runs by status", "status")
VIEWERS = _gauge("viewers", "Open WebSockets and requests that wait for a front")
STREAM_AGE = _gauge("stream_age_seconds", "Time since an event that a run used", "stream")
STREAM_REJECTED = _gauge("stream_rejected_records", "Malformed records reported", "stream")
INPUT_AGE = _gauge("input_age_seconds", "Time since a streamed value came", "run", "parameter")
RUN_STALE = _gauge("run_stale", "1 if the run's inputs are older than its max_input_age", "run")
