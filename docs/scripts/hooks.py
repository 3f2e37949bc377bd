"""MkDocs hooks: add the README and the other files beside docs/, and the commands' help."""

import re
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from typer.testing import CliRunner

from indm2_cli.main import build_app

ROOT = Path(__file__).parents[2]
BESIDE_DOCS = ("*.md", "CITATION.cff", "LICENSE", "examples/*.*", "examples/data/*")
HELP_MARK = "<!-- each command's help -->"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for pattern in BESIDE_DOCS:
        for path in sorted(ROOT.glob(pattern)):
            address = path.relative_to(ROOT).as_posix()
            files.append(File.generated(config, address, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    """The site has the pages and those files in one folder, so links between them get shorter."""
    if HELP_MARK in markdown:
        markdown = markdown.replace(HELP_MARK, commands_help())
    return re.sub(r"\]\((?:\.\./|docs/)", "](", markdown)


def commands_help() -> str:
    app, sections = build_app(), []
    for command in app.registered_commands:
        text = CliRunner().invoke(app, f"{command.name} --help", prog_name="indm2").output
        sections.append(f"## indm2 {command.name}\n\n```text\n{text}```\n")
    return "\n".join(sections)
