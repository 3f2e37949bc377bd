"""The manual and the docstrings stay true."""

import doctest
import importlib
import re
import shlex
import sys

import pytest
import typer

from indm2 import Optimizer
from indm2.formulas import problem_from_text
from indm2_cli.main import build_app
from tests.manual import PAGES, ROOT, assert_printed, blocks
from tests.test_surface import MODULES

# tests/examples/test_tutorial.py follows the first two. The others show Spark, which
# tests/streaming runs.
NEED_A_SERVER_OR_SPARK = ("tutorial.md", "client.md", "cluster.md", "streams.md")


def read(page):
    return page.read_text(encoding="utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", read(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", read(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_lists_every_page():
    readme = read(ROOT / "README.md")
    addresses = {page.relative_to(ROOT).as_posix() for page in PAGES} - {"README.md"}
    assert [address for address in addresses if f"({address})" not in readme] == []


def test_the_python_reference_has_every_public_name():
    listed = re.findall(r"^::: (.*)", read(ROOT / "docs" / "python.md"), re.MULTILINE)
    for module in set(MODULES) - {*listed, "indm2_service"}:  # whose names are the client's
        for name in importlib.import_module(module).__all__:
            assert f"{module}.{name}" in listed


def test_the_list_of_commands_has_each_one():
    page = read(ROOT / "docs" / "commands.md")
    for command in build_app().registered_commands:
        assert f"`indm2 {command.name}`" in page


def test_every_command_and_option_in_the_manual_exists():
    commands = typer.main.get_command(build_app()).commands
    text = "".join(map(read, PAGES)).replace("\\\n", "")
    uses = re.findall(r"(?:^|`|\$ )indm2 ([a-z]+)([^`\n]*)", text, re.MULTILINE)
    assert uses
    for name, rest in uses:
        options = {flag for given in commands[name].params for flag in given.opts} | {"--help"}
        assert set(re.findall(r"(?<= )--[a-z-]+", rest)) <= options, f"indm2 {name}{rest}"


@pytest.mark.parametrize(
    "page",
    [
        page
        for page in PAGES
        if page.name not in NEED_A_SERVER_OR_SPARK
        and any(block.language in ("python", "sh") for block in blocks(read(page)))
    ],
    ids=lambda page: page.name,
)
def test_a_reader_who_follows_a_page_sees_what_it_shows(page, tmp_path, monkeypatch, capsys):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    names, printed = {}, None
    for file, language, text in blocks(read(page)):
        if file:
            (tmp_path / file).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, names)
        elif language == "sh":
            for line in text.splitlines():
                program, *arguments = shlex.split(line, comments=True)
                assert program == "indm2"
                arguments += ["--seed", "1"] * (arguments[0] == "run")
                assert not build_app()(arguments, standalone_mode=False)
        elif language == "text" and printed is not None:
            assert_printed(text, printed)
        printed = capsys.readouterr().out if language in ("python", "sh") else None


@pytest.mark.parametrize("page", ["own-problems.md", "formulas.md"])
def test_the_problem_that_opens_a_page_can_be_solved(page):
    problem = problem_from_text(blocks(read(ROOT / "docs" / page))[0].text)
    optimizer = Optimizer(problem, seed=1)
    optimizer.step(10)
    assert optimizer.front().feasible


@pytest.mark.parametrize(
    "module", ["catalogue.problems", "formulas.reading", "optimizer", "problems.problem"]
)
def test_docstring_examples_run(module):
    failed, attempted = doctest.testmod(importlib.import_module(f"indm2.{module}"))
    assert attempted > failed == 0
