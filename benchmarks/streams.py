"""Streams and clusters: a record's way to a frame, records a second, and the evaluator's gain."""

import argparse
import json
import os
import statistics
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np
from websockets.sync.client import connect

import indm2
from benchmarks.broker import Broker, connector_jars
from benchmarks.programs import Program, stream_job
from benchmarks.receivers import Mosquitto
from benchmarks.report import Report
from benchmarks.servers import PATIENCE, Server, until
from benchmarks.standalone import Cluster
from indm2.arrays import FloatArray
from indm2.problems.outside import Evaluator
from indm2.problems.parameters import Parameters
from indm2_streaming import SparkEvaluator, spark_map
from indm2_streaming.spark.session import close_session

MILLION, MQTT_MESSAGES, ELEMENTS = 1_000_000, 20_000, 10_000
WARM_UP, SAMPLES = 5, 25


def latencies(server: Server, run: str, write: Callable[[float], None]) -> list[float]:
    """Milliseconds from just before each record is written to the first frame under it."""
    times = []
    with connect(server.socket_url(f"/runs/{run}/ws"), max_queue=None) as frames:
        for number in range(1, WARM_UP + SAMPLES + 1):
            server.front(run, settled=True)
            time.sleep(0.1 + 0.003 * number)  # so that writes fall in every phase of the polling
            t, started = number / 100, time.perf_counter()
            write(t)
            while json.loads(frames.recv(PATIENCE))["parameters"]["t"] != t:
                pass
            times.append(1000 * (time.perf_counter() - started))
    return times[WARM_UP:]


def report_latency(report: Report, source: str, times: list[float]) -> None:
    work, note = f"{source}: record written to first frame, median", f"worst {max(times):.0f} ms"
    report.add(work, statistics.median(times), "ms", at_most=300, note=note)


def report_rate(
    report: Report,
    work: str,
    server: Server,
    job: Program,
    release: Callable[[], object],
    count: int = MILLION,
) -> None:
    """`release` makes `count` records available."""
    (before,) = server.call("GET", "/streams")
    started = time.perf_counter()
    release()

    def has_arrived() -> bool:
        time.sleep(0.05)
        return bool(server.call("GET", "/streams")[0]["records"] == before["records"] + count)

    job.until(has_arrived, f"{count:,} records")
    seconds = time.perf_counter() - started
    events = server.call("GET", "/streams")[0]["events"] - before["events"]
    report.add(work, count / seconds, "records/s", note=f"events: {events}")


def files(report: Report) -> None:
    with Server() as server, tempfile.TemporaryDirectory() as scratch:
        run, folder = server.create(problem="DF1", stream="files"), Path(scratch)

        def write(t: float) -> None:
            (folder / f"{t}.json").write_text(json.dumps({"t": t}) + "\n")

        with stream_job(server.url, "files", "files", "--path", folder) as job:
            job.says("Streaming from")
            report_latency(report, "File", latencies(server, run, write))
            for name, header, row in (("JSON Lines", "", '{{"t": {}}}\n'), ("CSV", "t\n", "{}\n")):
                draft = folder / ".draft"
                draft.write_text(header + "".join(row.format(n / 8) for n in range(MILLION)))
                release = partial(draft.rename, folder / name)
                report_rate(report, f"File: a million rows of {name}", server, job, release)


def kafka(report: Report) -> None:
    with Server() as server, Broker() as broker:
        run = server.create(problem="DF1", stream="kafka")
        broker.create("kafka", partitions=2)
        flags = ("--brokers", broker.address, "--jars", connector_jars())

        def send_a_million() -> None:
            for partition in range(2):
                messages = (b'{"t": %g}' % (n / 8) for n in range(MILLION // 2))
                broker.send("kafka", messages, partition)

        with stream_job(server.url, "kafka", "kafka", *flags) as job:
            job.says("Streaming from")
            times = latencies(server, run, lambda t: broker.send("kafka", [{"t": t}]))
            report_latency(report, "Kafka", times)
            work = "Kafka: a million messages, producing them included"
            report_rate(report, work, server, job, send_a_million)


def mqtt(report: Report) -> None:
    problem = {
        "dimensions": {"step": ELEMENTS},
        "variables": {"x": [0, 1]},
        "parameters": {"t": 0, "price": {"over": "step", "value": 1}},
        "objectives": {"a": "x * (t + mean(price))", "b": "1 - x"},
    }
    with Server() as server, Mosquitto() as broker, tempfile.TemporaryDirectory() as checkpoint:
        run, rng = server.create(problem=problem, stream="mqtt"), np.random.default_rng(1)
        flags = ("--brokers", broker.address, "--checkpoint", checkpoint)

        def send_array(t: float) -> None:
            broker.send(("mqtt", {"t": t, "price": rng.uniform(0, 99, ELEMENTS).round(2).tolist()}))

        with stream_job(server.url, "mqtt", "mqtt", *flags) as job:
            job.says("Streaming from")
            times = latencies(server, run, lambda t: broker.send(("mqtt/t", t)))
            report_latency(report, "MQTT", times)
            work = f"MQTT: a list of {ELEMENTS:,} written to first frame, median"
            report.add(work, statistics.median(latencies(server, run, send_array)), "ms")
            messages = [("mqtt/t", n / 8) for n in range(MQTT_MESSAGES)]
            work = f"MQTT: {MQTT_MESSAGES:,} messages at QoS 1, publishing them included"
            report_rate(report, work, server, job, partial(broker.send, *messages), MQTT_MESSAGES)


def compute(seconds: float) -> None:
    deadline = time.thread_time() + seconds
    while time.thread_time() < deadline:
        pass


def slow_problem(spend: Callable[[float], None]) -> indm2.Problem:
    def function(x: FloatArray, parameters: Parameters) -> list[float]:
        spend(0.05)
        return [x[0], 1 - x[0] + float(np.sum(x[1:] ** 2))]

    return indm2.Problem(function, lower=[0] * 5, upper=[1] * 5, objectives=2, vectorized=False)


def seconds_a_generation(
    problem: indm2.Problem, evaluator: Evaluator | None, generations: int
) -> tuple[float, bytes]:
    optimizer = indm2.Optimizer(problem, "smpso-rpd", seed=1, evaluator=evaluator)
    started = time.perf_counter()
    optimizer.step(generations)
    return (time.perf_counter() - started) / generations, optimizer.front().objectives.tobytes()


def whose_turn(_: int) -> int:
    time.sleep(0.2)
    return os.getpid()


def cluster(report: Report) -> None:
    with Cluster(workers=2) as standalone, ExitStack() as stack:
        stack.callback(close_session)
        evaluator, quick = SparkEvaluator(standalone.url), indm2.get_problem("DF1")
        both = partial(spark_map, whose_turn, range(4), standalone.url)
        until(lambda: len(set(both())) == 2, "two executors", PATIENCE)
        seconds_a_generation(quick, evaluator, 10)
        cost, _ = seconds_a_generation(quick, evaluator, 20)
        report.add("Evaluator: Spark's own cost for a generation", 1000 * cost, "ms")
        for verb, spend in (("waits", time.sleep), ("computes", compute)):
            shared, front = seconds_a_generation(slow_problem(spend), evaluator, 2)
            alone, local_front = seconds_a_generation(slow_problem(spend), None, 2)
            if front != local_front:
                raise AssertionError("the cluster's front differs from the local one")
            work = f"Evaluator: two workers, a function that {verb} 50 ms"
            note = f"{alone:.2f} s a generation alone, {shared:.2f} s shared"
            report.add(work, alone / shared, "x", at_least=1.6, note=note)


def main() -> None:
    parts = {"files": files, "kafka": kafka, "mqtt": mqtt, "cluster": cluster}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args().only
    with Report("Streams and clusters") as report:
        for name, part in parts.items():
            if only in (None, name):
                part(report)


if __name__ == "__main__":
    main()
