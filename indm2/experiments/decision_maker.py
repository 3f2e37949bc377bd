"""Artificial decision makers: schedules of reference points, the same for every algorithm."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from indm2.arrays import FloatArray
from indm2.errors import InputError
from indm2.experiments.case import Case
from indm2.inputs.documents import read_document
from indm2.inputs.names import unknown
from indm2.inputs.numbers import as_list, finite_vector, whole_number

SCRIPT_VERSION = 1
_OFFSETS = (0.1, 0.3)  # how far from the front a seeded point lies, in shares of its ranges


@dataclass(frozen=True)
class Move:
    """From `generation` on, aim at `points`; none asks for the whole front.

    They are in the problem's own units and signs. If `relative`, 0 is an objective's best value
    on the reference front at that moment and 1 its worst, so one script suits many problems.
    """

    generation: int
    points: tuple[tuple[float, ...], ...]
    relative: bool = False


@dataclass(frozen=True)
class Scripted:
    """Makes the given moves. Before the first there is no point."""

    moves: tuple[Move, ...] = ()

    def __str__(self) -> str:
        return f"scripted, {len(self.moves)} move{'s' * (len(self.moves) != 1)}"

    @property
    def most_points(self) -> int:
        return max((len(move.points) for move in self.moves), default=0)

    def check(self, case: Case) -> None:
        needed = case.problem.n_objectives
        for point in (point for move in self.moves for point in move.points):
            if len(point) != needed:
                raise InputError(
                    "points", f"{case.label} has {needed} objectives, but a point is {list(point)}"
                )

    def generations(self, last: int) -> list[int]:
        return [move.generation for move in self.moves if move.generation <= last]

    def choose(self, generation: int, case: Case, front: FloatArray, seed: int) -> FloatArray:
        """The minimised points of the move at `generation`, when the reference front is `front`."""
        move = next(move for move in self.moves if move.generation == generation)
        points = np.array(move.points).reshape(-1, front.shape[1])
        if not move.relative:
            return points * case.signs
        return front.min(axis=0) + points * np.ptp(front, axis=0) if len(front) else front


@dataclass(frozen=True)
class Seeded:
    """Every so many generations, aims near `most_points` random places of the front.

    Each point is attainable or not with equal chance.
    """

    every: int = 25
    most_points: int = 1

    def __post_init__(self) -> None:
        whole_number(self.every, "every", 1)
        whole_number(self.most_points, "points", 1)

    def __str__(self) -> str:
        return f"seeded, {self.most_points} at a time, every {self.every} generations"

    def check(self, case: Case) -> None:
        """It suits every problem."""

    def generations(self, last: int) -> list[int]:
        return list(range(1, last + 1, self.every))

    def choose(self, generation: int, case: Case, front: FloatArray, seed: int) -> FloatArray:
        if not len(front):
            return front
        rng, shape = np.random.default_rng([seed, generation]), (self.most_points, 1)
        offsets = rng.uniform(*_OFFSETS, shape) * rng.choice([-1, 1], shape)
        return np.asarray(rng.choice(front, self.most_points) + offsets * np.ptp(front, axis=0))


DecisionMaker: TypeAlias = Scripted | Seeded
NOBODY = Scripted()


def read_script(path: Path) -> Scripted:
    """The script in a TOML or JSON file."""
    document = read_document(path)
    try:
        return _script(document)
    except InputError as error:
        raise InputError(str(path), str(error)) from None


def _script(content: Mapping[str, Any]) -> Scripted:
    version = content.get("version", SCRIPT_VERSION)
    if version != SCRIPT_VERSION:
        raise InputError("version", f"this release reads {SCRIPT_VERSION}, not {version!r}")
    _refuse_others(content, "script", ("version", "moves"))
    entries = as_list(content.get("moves"), "moves", "a list of moves")
    moves: dict[int, Move] = {}
    for number, entry in enumerate(entries, 1):
        move = _move(entry, f"move {number}")
        if moves.setdefault(move.generation, move) is not move:
            raise InputError(f"move {number}", f"generation {move.generation} has a move already")
    return Scripted(tuple(moves[generation] for generation in sorted(moves)))


def _move(entry: Any, where: str) -> Move:
    if not isinstance(entry, Mapping):
        raise InputError(where, f"must have a generation and points, got {reprlib.repr(entry)}")
    _refuse_others(entry, where, ("generation", "points", "relative"))
    relative = entry.get("relative", False)
    if not isinstance(relative, bool):
        raise InputError(f"{where}, relative", f"must be true or false, got {relative!r}")
    rows = as_list(entry.get("points"), f"{where}, points", "a list such as [[0.5, 0.5]]")
    return Move(
        whole_number(entry.get("generation"), f"{where}, generation", 1),
        tuple(tuple(finite_vector(row, f"{where}, each point").tolist()) for row in rows),
        relative,
    )


def _refuse_others(content: Mapping[str, Any], where: str, fields: tuple[str, ...]) -> None:
    for name in content:
        if name not in fields:
            raise unknown(where, "field", name, fields)
