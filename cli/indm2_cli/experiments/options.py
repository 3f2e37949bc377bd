"""The shared flags. This module is imported for `--help`, so it stays light."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Problems = Annotated[
    list[str],
    Argument(
        metavar="PROBLEM...",
        help="Suites (DF, FDA, ZDT, DTLZ, WFG, RE), built-in names, formula files or FILE.py:NAME.",
    ),
]
Out = Annotated[
    Path, Option(metavar="DIR", help="Where results go. The same folder again resumes the work.")
]
Variables = Annotated[int | None, Option(min=1, help="Of the built-in problems.")]
Objectives = Annotated[int | None, Option(min=2, help="Of the built-in problems that scale.")]
PopulationSize = Annotated[int, Option(min=2, help="The most solutions on a front.")]
Evaluations = Annotated[int, Option(min=2, help="The budget of a run on a static problem.")]
FirstGenerations = Annotated[int, Option(min=1, help="Generations before the first change.")]
Generations = Annotated[int, Option(min=1, help="Generations after each change.")]
Changes = Annotated[
    int | None, Option(min=0, help="Changes in a run.  [default: 30 of t, or all of the feed]")
]
ChangesPerUnit = Annotated[int, Option(min=1, help="Changes in which t grows by 1.")]
Feed = Annotated[
    Path | None, Option(metavar="FILE", help="A table with one row of parameters per environment.")
]
Processes = Annotated[int | None, Option(min=1, help="Local processes.  [default: one per core]")]
Master = Annotated[
    str | None, Option(metavar="URL", help="Run on this Spark master, not on local processes.")
]


def command_line() -> str:
    """The command as typed, for a report to show."""
    return shlex.join(["indm2", *sys.argv[1:]])
