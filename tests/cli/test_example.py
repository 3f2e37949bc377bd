"""`indm2 example`."""

import pytest

import indm2
from indm2_cli import CommandError
from indm2_cli.commands.example import command


def test_a_copy_is_the_example_and_an_edited_one_is_kept(tmp_path):
    command("Route", tmp_path / "mine")
    file = tmp_path / "mine" / "route.toml"
    assert indm2.read_problem(file).recipe == indm2.get_problem("route").recipe
    file.write_text("edited")
    with pytest.raises(CommandError, match="is there already"):
        command("route", tmp_path / "mine")
    assert file.read_text() == "edited"
