"""The OpenAPI document: true to the server, and never broken for those who rely on it.

After adding to the API, `python -m tests.service.api.test_openapi` brings the snapshot up to date.
"""

import copy
import json
import subprocess
import sys
from pathlib import Path

import pytest

from indm2_service.api.app import build_app
from indm2_service.runtime.configuration import ServerConfiguration
from tests.service.api.compatibility import breaking_changes
from tests.service.conftest import small_run

SNAPSHOT = Path(__file__).with_name("openapi.json")


def present():
    return build_app(ServerConfiguration()).openapi()


def test_nothing_in_the_snapshot_is_broken_or_missing_from_it():
    snapshot = json.loads(SNAPSHOT.read_text())
    assert breaking_changes(snapshot, present()) == []
    assert snapshot["components"]["schemas"].keys() <= present()["components"]["schemas"].keys()
    assert breaking_changes(present(), snapshot) == [], "the API has grown: renew the snapshot"


@pytest.mark.parametrize(
    "change",
    [
        lambda paths, schemas: paths.pop("/api/v1/streams"),
        lambda paths, schemas: paths["/api/v1/runs"]["post"]["responses"].pop("201"),
        lambda paths, schemas: paths["/api/v1/runs/{id}/front"]["get"]["parameters"].pop(),
        lambda paths, schemas: schemas["NewRun"]["required"].append("seed"),
        lambda paths, schemas: schemas["NewRun"]["properties"].pop("stream"),
        lambda paths, schemas: schemas["NewRun"]["properties"]["population_size"].update(maximum=9),
        lambda paths, schemas: schemas["NewRun"]["properties"]["population_size"].update(default=9),
        lambda paths, schemas: schemas["NewRun"]["properties"]["problem"]["anyOf"].pop(),
        lambda paths, schemas: schemas["Frame"]["properties"].pop("settled"),
        lambda paths, schemas: schemas["Frame"]["required"].remove("settled"),
        lambda paths, schemas: schemas["Frame"]["properties"]["revision"].update(type="string"),
        lambda paths, schemas: schemas["RunStatus"]["enum"].append("sleeping"),
    ],
)
def test_the_comparison_notices_a_break(change):
    snapshot = json.loads(SNAPSHOT.read_text())
    changed = copy.deepcopy(snapshot)
    change(changed["paths"], changed["components"]["schemas"])
    assert breaking_changes(snapshot, changed)


def test_generated_requests_meet_no_server_error(server, tmp_path):
    # Waits are cut short, and the run is spared, so that every route has something to work on.
    run = small_run(server, stream="clock")
    server.front(run, settled=True)
    (tmp_path / "schemathesis.toml").write_text(f'[parameters]\nid = "{run}"\ntimeout = 0\n')
    checks = "not_a_server_error,response_schema_conformance,content_type_conformance"
    result = subprocess.run(
        [
            Path(sys.executable).with_name("schemathesis"),
            *("run", f"{server.url}/openapi.json", "--checks", checks, "--seed", "1"),
            *("--phases", "examples,fuzzing", "--max-examples", "15", "--request-timeout", "120"),
            *("--exclude-operation-id", "delete_run", "--suppress-health-check", "all"),
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout[-6000:] + result.stderr


if __name__ == "__main__":
    SNAPSHOT.write_text(json.dumps(present(), indent=1) + "\n")
