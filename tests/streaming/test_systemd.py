"""The units of the stream job and the publisher, as systemd reads them."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command

from indm2_cli.main import build_app

UNITS = Path(__file__).parents[2] / "deploy" / "systemd"


@pytest.mark.parametrize("name", ["stream", "publish"])
def test_a_unit_is_valid_and_its_command_parses(name, tmp_path):
    text = (UNITS / f"indm2-{name}@.service").read_text().replace("\\\n", "")
    flags = re.search(r"FLAGS=(.*)", text)[1]
    _, command, *arguments = shlex.split(
        re.search(r"ExecStart=(.*)", text)[1].replace("$FLAGS", flags)
    )
    parsed = get_command(build_app()).commands[command].make_context(command, arguments)
    assert parsed.params["checkpoint"] == "%S/" + re.search(r"StateDirectory=(.*)", text)[1]
    if shutil.which("systemd-analyze"):
        unit = tmp_path / f"indm2-{name}@grid.service"
        unit.write_text(text.replace("/opt/indm2/bin/indm2", sys.executable))
        checked = subprocess.run(
            ["systemd-analyze", "verify", unit], capture_output=True, text=True
        )
        assert (checked.returncode, unit.name in checked.stderr) == (0, False), checked.stderr
