"""The Compose file's own commands and environment, as local processes: there is no Docker here.

Only what a container's walls would give is replaced: host names, ports and folders.
"""

import asyncio
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
import yaml
from starlette.responses import Response

from benchmarks.broker import KAFKA_VERSION, Broker, connector_jars
from benchmarks.programs import Program
from benchmarks.servers import PATIENCE, free_port, jvms, until
from benchmarks.standalone import ENVIRONMENT, MASTER_IS_UP, WORKER_IS_UP
from indm2_service.api.access import Access
from indm2_service.runtime.configuration import ServerConfiguration
from tests.requirements import require
from tests.streaming.jobs import TOKEN
from tests.streaming.jvm import require_spark

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
DOCKERFILE = [
    line.split(None, 1)
    for line in (ROOT / "Dockerfile").read_text().replace("\\\n", "").splitlines()
    if line and not line.startswith("#")
]


def instructions(keyword):
    return [rest for found, rest in DOCKERFILE if found == keyword]


def interpolate(text, given):
    """Compose's `${NAME}`, `${NAME:-default}`, `${NAME:?error}` and `${NAME:+replacement}`."""

    def value(found):
        name, operator, word = found.groups()
        if operator == ":+":
            return word if given.get(name) else ""
        return given.get(name) or (word if operator == ":-" else "")

    while "${" in text:
        text = re.sub(r"\${(\w+)(:[-?+])?([^${}]*)}", value, text)
    return text


class Stack(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        ports = ("8000", "7077", "9092", "9093", "9100", "19092")
        self.ports = {port: str(free_port()) for port in ports}
        self.master = self.local("spark://spark-master:7077")

    def local(self, text):
        text = re.sub(r"\b\d{4,5}\b", lambda port: self.ports.get(port[0], port[0]), text)
        names = "|".join(["0.0.0.0", *SERVICES])
        text = re.sub(rf"(?<![\w.-])({names})(?=:\d)|(?<=--host )({names})\b", "127.0.0.1", text)
        return re.sub(r"(?<![\w/])/data\b", str(self.folder), text)

    def environment(self, name):
        given = {"INDM2_TOKEN": TOKEN, "INDM2_MASTER": "spark://spark-master:7077"}
        image = dict(pair.split("=") for line in instructions("ENV") for pair in line.split())
        del image["NUMBA_CACHE_DIR"]  # this checkout has compiled kernels already
        values = (image if "build" in SERVICES[name] else {}) | SERVICES[name].get(
            "environment", {}
        )
        return {
            key: "127.0.0.1"
            if value in ("0.0.0.0", *SERVICES)
            else self.local(interpolate(value, given))
            for key, value in values.items()
        }

    def run(self, name, command):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        environment = {**ENVIRONMENT, "PATH": path, "INDM2_WORKERS": "1", **self.environment(name)}
        del environment["SPARK_HOME"]  # the image has none
        environment |= {"SPARK_MASTER_WEBUI_PORT": "0", "SPARK_WORKER_WEBUI_PORT": "0"}
        return self.enter_context(Program(command, environment))

    def up(self, name, *more):
        return self.run(name, [*shlex.split(self.local(SERVICES[name]["command"])), *more])

    def is_healthy(self, name="service"):
        (check,) = instructions("HEALTHCHECK")
        command = json.loads(check.partition("CMD")[2])
        if "healthcheck" in SERVICES[name]:
            command = list(map(self.local, SERVICES[name]["healthcheck"]["test"][1:]))
        return self.run(name, command).process.wait(PATIENCE) == 0


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    require_spark()
    with Stack(tmp_path_factory.mktemp("volumes")) as stack:
        assert not stack.is_healthy()
        service = stack.up("service")
        service.says("Ready at")
        service.until(stack.is_healthy, "the health check to pass")
        client = httpx.Client(
            base_url=stack.local("http://service:8000/api/v1"),
            headers={"Authorization": f"Bearer {TOKEN}"},
            timeout=PATIENCE,
            trust_env=False,
        )
        stack.http = stack.enter_context(client)
        yield stack


def create(stack, **body):
    run = stack.http.post("/runs", json={"problem": "DF1", "algorithm": "smpso-rpd", **body})
    return f"/runs/{run.raise_for_status().json()['id']}"


def test_the_file_follows_the_compose_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    done = subprocess.run([*check, ROOT / "docker-compose.yml"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_only_loopback_is_published_and_nothing_runs_as_root():
    ports = [port for service in SERVICES.values() for port in service.get("ports", ())]
    assert [interpolate(port, {}).split(":")[0] for port in ports] == ["127.0.0.1", "127.0.0.1"]
    assert {name for name in SERVICES if "profiles" not in SERVICES[name]} == {"service", "clock"}
    assert instructions("USER") == ["indm2"]
    for line in (ROOT / ".dockerignore").read_text().splitlines():
        assert not line.startswith("!") or (ROOT / line[1:]).exists()


def test_the_step_that_compiles_the_kernels_runs(stack):
    with stack.run("service", json.loads(instructions("RUN")[-1])) as step:
        assert step.process.wait(PATIENCE) == 0, step.log()


@pytest.mark.parametrize(
    ("listed", "statuses"), [("", [200, 200, 200]), ("plant.example", [200, 200, 403])]
)
def test_the_service_answers_to_any_host_name_until_some_are_listed(listed, statuses, monkeypatch):
    """In this process, since the rule is for a server that listens on every address."""
    given = {"INDM2_TOKEN": TOKEN, "INDM2_ALLOWED_HOSTS": listed}
    for key, value in SERVICES["service"]["environment"].items():
        monkeypatch.setenv(key, interpolate(value, given))
    transport = httpx.ASGITransport(Access(Response(), ServerConfiguration(host="0.0.0.0")))

    async def status(host):
        async with httpx.AsyncClient(transport=transport) as client:
            headers = {"Authorization": f"Bearer {TOKEN}"}
            return (await client.get(f"http://{host}/api/v1/runs", headers=headers)).status_code

    hosts = ("service:8000", "plant.example", "other.example")
    assert [asyncio.run(status(host)) for host in hosts] == statuses


def test_the_clock_moves_a_run_behind_the_token_and_ends_quietly(stack):
    run = create(stack, stream="clock")
    assert stack.http.get(run, headers={"Authorization": ""}).status_code == 401
    assert not stack.is_healthy("clock")
    with stack.up("clock") as clock:
        clock.until(lambda: stack.http.get(run).json()["parameters"]["t"] > 0, "t to move")
        clock.until(lambda: stack.is_healthy("clock"), "the job's health check to pass")
        assert clock.stop() == 0
        assert jvms(clock.family()) == []
        until(lambda: not clock.family(), "the programs that Spark started to end")
        assert len(clock.log().splitlines()) == 4, clock.log()
    assert (stack.folder / "clock" / "spark" / "metadata").exists()


def test_the_kafka_profile_moves_a_run(stack):
    require(shutil.which("mvn"), "Maven, to fetch Kafka")
    assert SERVICES["kafka"]["image"].endswith(KAFKA_VERSION)
    # The image makes a property of each variable in this way.
    properties = {
        key.removeprefix("KAFKA_").lower().replace("_", "."): value
        for key, value in stack.environment("kafka").items()
    }
    run = create(stack, stream="parameters")
    with (
        Broker(properties, port=int(stack.ports["9092"])) as broker,
        stack.up("kafka-job", "--jars", connector_jars()) as job,
    ):
        broker.send("parameters", [{"t": 0.7}])
        job.until(lambda: stack.http.get(run).json()["parameters"] == {"t": 0.7}, "the change")


def test_the_spark_profile_evaluates_a_run_as_the_service_itself_would(stack):
    with stack.up("spark-master") as master:
        master.says(MASTER_IS_UP)
        with stack.up("spark-worker") as worker:
            worker.says(WORKER_IS_UP)
            fronts = []
            for evaluator in ("spark", "local"):
                run = create(stack, evaluator=evaluator, seed=1, settle_generations=3)
                query = {"settled": True, "timeout": PATIENCE - 10}
                fronts.append(stack.http.get(f"{run}/front", params=query).json()["objectives"])
            assert "Launching executor" in master.log()
    assert fronts[0] == fronts[1]
