"""The demo works from an installation that has only the declared dependencies."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import httpx
import pytest

from benchmarks.programs import Program
from benchmarks.servers import PATIENCE, free_port
from tests.streaming.jvm import require_spark

ROOT = Path(__file__).parents[1]

pytestmark = [
    pytest.mark.skipif(os.environ.get("CI") != "true", reason="downloads packages; set CI=true"),
    pytest.mark.timeout(800),
]


def run(*command, folder=None):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree, committed in a repository of its own."""
    copy = tmp_path_factory.mktemp("source") / "indm2"
    ignored = shutil.ignore_patterns(".*_cache", ".git", ".venv", "__pycache__", "node_modules")
    shutil.copytree(ROOT, copy, ignore=ignored)
    run("git", "init", folder=copy)
    run("git", "add", ".", folder=copy)
    run("git", "-c", "user.name=test", "-c", "user.email=", "commit", "-m", "All", folder=copy)
    return copy


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    """Built by way of the source distribution."""
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--outdir", folder, repository)
    (wheel,) = folder.glob("*.whl")
    return wheel


def files_in(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return {entry.filename: entry.CRC for entry in archive.infolist()}


def test_installing_from_git_gives_the_same_files_as_the_wheel(repository, wheel, tmp_path):
    source = f"git+{repository.as_uri()}"
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, source)
    assert files_in(tmp_path / wheel.name) == files_in(wheel)


def test_the_demo_and_its_page_work_outside_the_checkout(wheel, tmp_path):
    run(sys.executable, "-m", "venv", tmp_path / "environment")
    environment = tmp_path / "environment" / "bin"
    run(environment / "pip", "install", "--no-compile", "-c", ROOT / "constraints.txt", wheel)

    require_spark()
    port = free_port()
    with (
        Program([environment / "indm2", "demo", "--no-browser", "--port", str(port)]) as demo,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=PATIENCE) as http,
    ):
        demo.says("The demo is at")
        for file in (ROOT / "web").rglob("*.*"):
            path = file.relative_to(ROOT / "web").as_posix().removesuffix("index.html")
            assert http.get(f"/{path}").content == file.read_bytes(), path
        assert http.get("/docs").is_success
        runs = http.get("/api/v1/runs").json()
        assert len(runs) == 3
        for each in runs:
            query = {"revision": 2, "timeout": PATIENCE}
            frame = http.get(f"/api/v1/runs/{each['id']}/front", params=query).json()
            assert frame["parameters"]["t"] > 0
        demo.says("Spark Structured Streaming is advancing t")
        assert http.get("/api/v1/server").json()["notice"] is None
        assert demo.stop() == 0
    run(environment / "indm2", "run", "DF1", "--generations", "2", "--out", tmp_path / "out")
    assert (tmp_path / "out" / "report.html").exists()
