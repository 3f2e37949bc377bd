"""Run a command in this process, through the real entry point."""

import sys

import pytest

from indm2_cli.main import main


@pytest.fixture
def indm2(capsys, monkeypatch, tmp_path):
    """`indm2(*words, status=0)` in an empty folder; returns all that it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())

    def invoke(*words, status=0):
        monkeypatch.setattr(sys, "argv", ["indm2", *map(str, words)])
        with pytest.raises(SystemExit) as ended:
            main()
        printed = "".join(capsys.readouterr())
        assert ended.value.code == status, printed
        return printed

    return invoke
