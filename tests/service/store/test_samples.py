"""Databases that releases wrote, which every later release must open whole.

`python -m tests.service.store.test_samples` writes the sample of the present format. Once that
format is released, its sample never changes.
"""

import gzip
import json
from pathlib import Path

import pytest

from benchmarks.servers import Server
from indm2.algorithms.catalogue import ALGORITHMS
from indm2_service.store.database import FILE_NAME
from indm2_service.store.schema import MIGRATIONS
from tests.service.conftest import SHOP, set_parameters, small_run

SAMPLES = Path(__file__).with_name("samples")


def survey(server):
    runs = [server.call("GET", f"/runs/{run['id']}") for run in server.call("GET", "/runs")]
    stream = server.call("GET", "/streams/clock")
    return {
        "runs": runs,
        "fronts": [server.front(run["id"]) for run in runs],
        "histories": [server.history(run["id"]) for run in runs],
        "pins": [server.call("GET", f"/runs/{run['id']}/pins") for run in runs],
        "decisions": [server.call("GET", f"/runs/{run['id']}/decisions") for run in runs],
        "actions": [server.history(run["id"], type="action") for run in runs],
        "stream": {key: value for key, value in stream.items() if key != "age"},
    }


def assert_holds(found, expected):
    """A later release may say more, but nothing else."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(found[key], value)
    elif isinstance(expected, list):
        for own, value in zip(found, expected, strict=True):
            assert_holds(own, value)
    else:
        assert found == expected


@pytest.mark.parametrize("version", range(1, len(MIGRATIONS) + 1))
def test_a_sample_opens_whole_and_its_runs_go_on(tmp_path, version):
    packed = SAMPLES / f"format-{version}.sqlite3.gz", SAMPLES / f"format-{version}.json.gz"
    database, expected = (gzip.decompress(path.read_bytes()) for path in packed)
    (tmp_path / FILE_NAME).write_bytes(database)
    with Server("--workers", "1", data_dir=tmp_path) as server:
        assert_holds(survey(server), json.loads(expected))
        for run in server.call("GET", "/runs"):
            server.call("POST", f"/runs/{run['id']}/resume")
            moved = {name: value + 0.1 for name, value in run["parameters"].items()}
            revision = set_parameters(server, run["id"], **moved)
            frame = server.front(run["id"], revision=revision, settled=True)
            assert frame["generation"] == run["generation"] + 4


def write_sample():
    small = {"population_size": 8, "settle_generations": 4, "stream": "clock"}
    with Server("--workers", "1") as server:
        runs = [small_run(server, algorithm=name, n_variables=4, **small) for name in ALGORITHMS]
        runs.append(small_run(server, problem=SHOP, reference_points=[[1, 0.8]], **small))
        automatic = {"decide": {"min_gain": 0.02}, "max_input_age": 10**9, "limits": {"cost": 9}}
        runs.insert(
            1,
            small_run(
                server,
                problem=SHOP,
                relative=True,
                reference_points=[[0.5, 0.5]],
                **automatic,
                **small,
            ),
        )
        for step in range(1, 3):
            event = {"values": {"t": step / 10, "price": step}, "source": "job", "sequence": step}
            server.call("POST", "/streams/clock/events", event)
            for run in runs:
                server.front(run, settled=True)
        server.call("POST", f"/runs/{runs[-1]}/pins", {"index": 1, "label": "chosen"})
        server.call("POST", f"/runs/{runs[-1]}/decisions", {"note": "by hand"})
        server.call("POST", f"/runs/{runs[0]}/pause")
        contents = {"json": json.dumps(survey(server)).encode()}
        server.stop()
        contents["sqlite3"] = (server.data_dir / FILE_NAME).read_bytes()
    SAMPLES.mkdir(exist_ok=True)
    for kind, content in contents.items():
        (SAMPLES / f"format-{len(MIGRATIONS)}.{kind}.gz").write_bytes(gzip.compress(content))


if __name__ == "__main__":
    write_sample()
