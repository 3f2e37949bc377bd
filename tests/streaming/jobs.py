"""A stream with a run on it, and jobs that feed it from this process's Spark session."""

import gc
import io
import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from types import SimpleNamespace

import fastavro
import httpx

from benchmarks.servers import PATIENCE, until
from indm2_service.store.backup import back_up
from indm2_service.store.database import FILE_NAME
from indm2_streaming.job.job import SPARK_SETTINGS, StreamJob
from indm2_streaming.settings.stream import StreamSettings
from indm2_streaming.spark.session import close_session, shared_session
from tests.streaming.jvm import require_spark

TOKEN = "a-token-for-tests"


class Stream:
    def __init__(self, server, name):
        self.server, self.name = server, name
        self.run = self.add_run("price", "demand")

    def add_run(self, *scalars, **arrays):
        """An array is over `hour`, of 3, or `unit`, which is coal and gas, or both."""
        terms = [*scalars, *(f"sum({name})" for name in arrays)]
        problem = {
            "variables": {"x": [0, 1]},
            "parameters": dict.fromkeys(scalars, 1)
            | {name: {"over": over, "value": 1} for name, over in arrays.items()},
            "objectives": {"a": f"x * ({' + '.join(terms)})", "b": "1 - x"},
        }
        if arrays:
            problem["dimensions"] = {"hour": 3, "unit": ["coal", "gas"]}
        return self.server.create(
            problem=problem,
            stream=self.name,
            algorithm="smpso-rpd",
            population_size=4,
            settle_generations=1,
        )

    def parameters(self, run):
        return self.server.call("GET", f"/runs/{run}")["parameters"]

    def decide(self, count=1):
        self.server.front(self.run, settled=True)
        return [self.server.call("POST", f"/runs/{self.run}/decisions", {}) for _ in range(count)]

    def view(self):
        return self.server.call("GET", f"/streams/{self.name}")

    def shows(self, **wanted):
        view = self.view()
        return view if all(view[key] == value for key, value in wanted.items()) else None

    def changes(self):
        """The values of each change that the run has taken, oldest first."""
        page = self.server.call("GET", f"/runs/{self.run}/history", type="change", limit=1000)
        return [entry["values"] for entry in reversed(page["entries"])]

    @contextmanager
    def job(self, source, **flags):
        """Gives `reaches(**view)`, which waits for the stream or raises what ended the job."""
        job = StreamJob(
            StreamSettings(
                to=self.server.url, stream=self.name, token=TOKEN, source=source, **flags
            )
        )
        with ThreadPoolExecutor(1) as thread:
            running = thread.submit(job.run)

            def reaches(condition=None, **wanted):
                def check():
                    if running.done():
                        running.result()
                    return condition() if condition else self.shows(**wanted)

                try:
                    return until(check, str(wanted))
                except TimeoutError as error:
                    raise TimeoutError(f"{error}; the stream shows {self.view()}") from None

            try:
                yield reaches
            finally:
                job.stop()
        running.result()


@contextmanager
def spark_session(master="local[2]", **settings):
    require_spark()
    close_session()  # another module's, which may have another master
    try:
        # The next job may take the checkpoint at once, so the last one's query must have ended.
        patient = {"spark.sql.streaming.stopTimeout": f"{PATIENCE:.0f}s"}
        yield shared_session(master, SPARK_SETTINGS | patient | settings)
    finally:
        close_session()
        gc.collect()  # so that what was left open is told here, and not in some later test


def copy_database(server, folder):
    """A data folder to go back to. A plain copy could catch the server in the middle of a write."""
    folder.mkdir()
    back_up(server.data_dir, folder / FILE_NAME)
    return folder


def health(port, path="health"):
    return httpx.get(f"http://127.0.0.1:{port}/{path}", timeout=PATIENCE, trust_env=False)


def json_lines(*records):
    return "".join(f"{r if isinstance(r, str) else json.dumps(r)}\n" for r in records)


def drop(folder, name, content):
    """Put a file in a folder in one step."""
    draft = folder / f".{name}"
    draft.write_bytes(content if isinstance(content, bytes) else content.encode())
    draft.rename(folder / name)


def dead_letters(folder):
    files = sorted(folder.glob("[!.]*.jsonl"))
    return [json.loads(line) for file in files for line in file.read_text().splitlines()]


def avro(schema, value):
    message = io.BytesIO()
    fastavro.schemaless_writer(message, schema, value)
    return message.getvalue()


def framed(schema_id, value):
    return b"\0" + schema_id.to_bytes(4) + value


def drain(checkpoint, decode):
    """Takes the rows out of a spool, in the order that the reductions go by."""
    segments = list(checkpoint.spool.glob("ready/*"))
    chunks = (chunk for segment in segments for chunk in segment.glob("[!_]*"))
    inputs = [decode(SimpleNamespace(path=chunk.as_uri())) for chunk in chunks]
    items = [item for found in sorted(inputs, key=lambda i: i.position) for item in found.items]
    for segment in segments:
        shutil.rmtree(segment)
    return items
