import sys

import pytest

from indm2_cli import CommandError
from indm2_cli.main import build_app


@pytest.mark.parametrize("words", [["serve"], ["demo"], ["replay"], ["backup", "copy"]])
def test_without_unix_the_servers_commands_say_what_to_do(monkeypatch, words):
    monkeypatch.setitem(sys.modules, "fcntl", None)
    with pytest.raises(CommandError, match="WSL"):
        build_app()(words, standalone_mode=False)
