"""From the words on a command line to problems, algorithms and a decision maker."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from indm2 import InputError
from indm2.catalogue.problems import SUITES
from indm2.experiments.case import Case
from indm2.experiments.contender import Contender
from indm2.experiments.decision_maker import (
    NOBODY,
    DecisionMaker,
    Move,
    Scripted,
    Seeded,
    read_script,
)
from indm2.experiments.protocol import Protocol
from indm2.problems.blocks import ParameterBlock
from indm2.tables import TableOptions
from indm2_cli.options.values import parse_algorithm, parse_point, parse_problem
from indm2_cli.tasks.reading import load_feed


def choose_cases(
    words: Sequence[str],
    protocol: Protocol,
    variables: int | None,
    objectives: int | None,
    feed: Path | None,
    reading: TableOptions,
) -> list[Case]:
    if feed is None and reading:
        raise InputError("--feed", "is needed for the options that say how to read a table")

    @cache
    def rows(blocks: tuple[ParameterBlock, ...]) -> list[dict[str, Any]]:
        return [row.values for row in load_feed(feed, blocks, reading)] if feed else []

    sources = [name for word in _split(words) for name in SUITES.get(word.upper(), [word])]
    cases: dict[str, tuple[str, Case]] = {}
    for source in sources:
        problem = parse_problem(source, variables, objectives)
        if feed and not problem.parameters:
            raise InputError("--feed", f"{problem.name} has no parameters for it to change")
        case = Case.of(problem, protocol, rows(problem.spec.parameters))
        cases.setdefault(case.key, (source, case))
    if not cases:
        raise InputError("problem", "name at least one")
    uses = Counter(case.label for _, case in cases.values())
    return [
        case if uses[case.label] == 1 else replace(case, label=source)
        for source, case in cases.values()
    ]


def choose_contenders(words: Sequence[str], responses: Mapping[str, str | None]) -> list[Contender]:
    """A design file is labelled with its stem, or with its path where that would be ambiguous."""
    sources = list(dict.fromkeys(_split(words)))
    stems = Counter(Path(source).stem.casefold() for source in sources)
    contenders: dict[str, Contender] = {}
    for source in sources:
        choice, stem = parse_algorithm(source), Path(source).stem
        label = "" if isinstance(choice, str) else stem if stems[stem.casefold()] == 1 else source
        contender = Contender.of(choice, label, responses)
        if contenders.setdefault(contender.label, contender).design != contender.design:
            raise InputError("algorithm", f"two are called {contender.label}; rename the file")
    if not contenders:
        raise InputError("algorithm", "name at least one")
    return list(contenders.values())


def choose_decision_maker(
    choice: str | None, points: Sequence[str], every: int, count: int
) -> DecisionMaker:
    if choice and points:
        raise InputError("--point", "cannot go with --decision-maker; put the points in its script")
    if points:
        return Scripted((Move(1, tuple(map(parse_point, points))),))
    if choice is None:
        return NOBODY
    if choice.casefold() == "seeded":
        return Seeded(every, count)
    if not Path(choice).is_file():
        raise InputError("--decision-maker", f"must be 'seeded' or a file; there is no {choice}")
    return read_script(Path(choice))


def _split(words: Iterable[str]) -> list[str]:
    """Commas separate names too, except within the name of a file."""
    parts = (
        part
        for word in words
        for part in ([word] if Path(word.partition(":")[0]).is_file() else word.split(","))
    )
    return [part.strip() for part in parts if part.strip()]
