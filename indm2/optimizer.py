"""The front door: a problem, an algorithm, and the changes that reach them."""

import copy
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from indm2 import checkpoint
from indm2.algorithms.catalogue import DEFAULT_ALGORITHM, AlgorithmChoice, choose_algorithm
from indm2.arrays import FloatArray, frozen
from indm2.errors import InputError
from indm2.front import Front
from indm2.inputs.numbers import as_list, by_name, finite_number, finite_vector, plain, whole_number
from indm2.loop.evaluations import Screen
from indm2.loop.generation import Loop, Revision
from indm2.problems.arguments import check_callable
from indm2.problems.outside import Evaluator, as_evaluation, delegate
from indm2.problems.problem import Evaluation, Parameters, Problem
from indm2.problems.spec import ProblemSpec
from indm2.responses.catalogue import ResponseChoice, choose_response
from indm2.responses.response import Evaluating
from indm2.search.state import Snapshot, State

Points: TypeAlias = Sequence[Sequence[float]] | FloatArray
_Told: TypeAlias = tuple[FloatArray, FloatArray, FloatArray]  # variables, objectives, constraints


@dataclass(frozen=True, eq=False)
class Batch:
    """Decision vectors (k, n) to evaluate at `parameters`, for `Optimizer.tell`."""

    variables: FloatArray
    parameters: dict[str, float]
    revision: int


@dataclass(slots=True, eq=False)
class _Dialogue:
    """The front and counts at a generation's first `ask`, and the batches told since."""

    front: Front
    counts: Snapshot
    told: tuple[_Told, ...] = ()


@dataclass(slots=True, eq=False)
class _Underway:
    """A generation that waits for the evaluation of `x`, and the state to fall back on."""

    before: Snapshot
    revision: Revision
    work: Evaluating
    x: FloatArray
    batch: Batch | None = None
    dialogue: _Dialogue | None = None


class Optimizer:
    """Tracks the front of a problem while its parameters and the reference points change.

    >>> import indm2
    >>> optimizer = Optimizer(indm2.get_problem("DF1"), "smpso-rpd", [[0.5, 0.5]], seed=1)
    >>> optimizer.step(50)
    >>> optimizer.set_parameters({"t": 0.1})
    >>> optimizer.step(50)
    >>> optimizer.front()
    <Front of 100 solutions at generation 100, parameters {'t': 0.1}>

    The same seed and the same changes at the same generations give the same bits. A generation
    is all or nothing: if the function raises, the optimizer is as it was before.

    Args:
        algorithm: A name, or a design such as `{"name": "r-nsga-ii", "epsilon": 0.01}`.
        reference_points: Objective vectors to aim at; none asks for the whole front.
        population_size: The most solutions on the front, and most algorithms' batch size.
        on_problem_change, on_preference_change: A response's name or its settings; by default
            the algorithm's own.
        parameters: Values to start from, in place of the problem's.
        cycle_length: The generations over which a swarm's scheduled settings run.
        detect_changes: Look for unannounced changes in every generation: True, or the mean
            squared difference to tolerate in a noisy problem.
        evaluator: `evaluator(problem, x, parameters)` evaluates batches elsewhere.
    """

    def __init__(
        self,
        problem: Problem,
        algorithm: AlgorithmChoice = DEFAULT_ALGORITHM,
        reference_points: Points | None = None,
        population_size: int = 100,
        seed: int | None = None,
        *,
        on_problem_change: ResponseChoice | None = None,
        on_preference_change: ResponseChoice | None = None,
        parameters: Parameters | None = None,
        cycle_length: int = 250,
        detect_changes: bool | float | None = None,
        evaluator: Evaluator | None = None,
    ) -> None:
        _check_problem(problem)
        if evaluator is not None:
            check_callable(evaluator, "evaluator", "problem, x, parameters")
        self._problem = problem
        self._evaluator = evaluator
        self._screen = Screen(problem)
        self._kind = kind = choose_algorithm(algorithm)
        self._size = size = whole_number(population_size, "population_size", 2)
        seed = secrets.randbits(32) if seed is None else whole_number(seed, "seed", 0)
        cycle_length = whole_number(cycle_length, "cycle_length", 1)
        threshold = _detection_threshold(plain(detect_changes))
        responses = {
            name: choose_response(getattr(kind, name) if choice is None else choice, name)
            for name, choice in (
                ("on_problem_change", on_problem_change),
                ("on_preference_change", on_preference_change),
            )
        }
        self._settings = {
            "algorithm": kind.describe(),
            "population_size": size,
            "seed": seed,
            **{name: response.describe() for name, response in responses.items()},
            "cycle_length": cycle_length,
            "detect_changes": threshold,
        }
        points = self.check_reference_points([] if reference_points is None else reference_points)
        self._wanted = Revision(
            0, problem.resolve_parameters(parameters), points * self._screen.signs
        )
        integers = np.flatnonzero(np.isin(problem.variable_names, problem.integers))
        spec = ProblemSpec(
            problem.lower.copy(), problem.upper.copy(), integers, problem.n_objectives
        )
        on_problem, on_preference = (r.implementation(r.settings) for r in responses.values())
        self._loop = Loop(
            kind.implementation(
                spec, kind.settings, size, cycle_length, np.random.default_rng(seed)
            ),
            on_problem,
            on_preference,
            threshold,
            self._wanted,
        )
        self._state, self._counts = State(self._loop), State(self._screen)
        self._underway: _Underway | None = None
        self._loaded_at: int | None = None

    @property
    def problem(self) -> Problem:
        return self._problem

    @property
    def settings(self) -> dict[str, Any]:
        """JSON for the keyword arguments that set up this optimizer, seed and defaults included."""
        return copy.deepcopy(self._settings)

    @property
    def generation(self) -> int:
        """How many generations are complete."""
        return self._loop.generation

    @property
    def evaluations(self) -> int:
        return self._screen.evaluations

    def set_parameters(self, values: Parameters) -> None:
        """Change some parameters from the next generation on. Equal values restart nothing."""
        wanted = self._wanted
        parameters = self._problem.resolve_parameters(values, wanted.parameters)
        self._wanted = replace(wanted, number=wanted.number + 1, parameters=parameters)
        if parameters != wanted.parameters:
            self._abandon()

    def set_reference_points(self, points: Points) -> None:
        """Replace all reference points from the next generation on."""
        minimised = self.check_reference_points(points) * self._screen.signs
        number = self._wanted.number + 1
        self._wanted = replace(self._wanted, number=number, reference_points=minimised)

    def check_reference_points(self, points: Points) -> FloatArray:
        """The points as a (K, m) array, if this problem and algorithm can take them."""
        argument, names, kind = "reference_points", self._problem.objective_names, self._kind
        shape = f"{len(names)} numbers ({', '.join(names)})"
        rows = as_list(by_name(points, names), argument, f"a list of points, each of {shape}")
        most = kind.max_reference_points
        if most is not None and len(rows) > most and not np.isscalar(rows[0]):
            raise InputError(
                argument,
                f"{kind.title} takes {f'at most {most}' if most else 'none'}, because"
                f" {kind.why_limited}; got {len(rows)}. auto, smpso-rpd and r-nsga-ii take several",
            )
        if len(rows) > self._size:
            raise InputError(argument, f"{len(rows)} are more than population_size, {self._size}")
        for row in rows:
            given = len(as_list(row, argument, f"a list of points, each a list of {shape}"))
            if given != len(names):
                raise InputError(argument, f"each point needs {shape}, got {given}")
        return np.array([finite_vector(row, argument) for row in rows]).reshape(-1, len(names))

    def step(self, generations: int = 1) -> None:
        """Run generations. The first one evaluates the initial population."""
        goal = whole_number(generations, "generations", 0) + self.generation
        self._abandon()
        problem, evaluator = self._problem, self._evaluator
        evaluate = problem.evaluate if evaluator is None else partial(delegate, evaluator, problem)
        try:
            while self._loop.generation < goal:
                underway = self._underway or self._begin(self._wanted)
                parameters = underway.revision.parameters
                self._resume(underway, evaluate(underway.x, parameters))
        finally:
            self._abandon()

    def ask(self) -> Batch:
        """The batch to evaluate next; the same one until it is told or the parameters change.

        A generation that follows a change takes more than one batch.
        """
        underway = self._underway or self._begin_dialogue(self._wanted)
        if underway.batch is None:
            revision = underway.revision
            underway.batch = Batch(
                frozen(underway.x.copy()), dict(revision.parameters), revision.number
            )
        return underway.batch

    def tell(
        self, batch: Batch, objectives: ArrayLike, constraints: ArrayLike | None = None
    ) -> bool:
        """Hand in a batch's results. Returns False, ignoring them, if the batch is outdated."""
        if not isinstance(batch, Batch):
            raise InputError("batch", "must be what ask() returned")
        # The batch may have been asked just after saving, and the saved state asks the same one.
        was_saved = self._underway is None and self.generation == self._loaded_at
        if was_saved and not _same(batch, self.ask()):
            self._abandon()
        underway = self._underway
        if underway is None or not _same(batch, underway.batch):
            return False
        x = underway.x
        evaluation = as_evaluation(self._problem, len(x), objectives, constraints)
        self._resume(underway, evaluation)
        if underway.dialogue:
            underway.dialogue.told += ((x, evaluation.objectives, evaluation.constraints),)
        return True

    def front(self) -> Front:
        """The front of the last complete generation; empty before the first."""
        if self._underway and self._underway.dialogue:
            return self._underway.dialogue.front
        loop, screen = self._loop, self._screen
        best = loop.algorithm.result().non_dominated()
        return Front(
            objectives=best.objectives * screen.signs,
            variables=best.variables,
            constraints=best.constraints,
            violation=best.violation,
            parameters=dict(loop.parameters),
            reference_points=loop.algorithm.reference_points * screen.signs,
            signs=screen.signs,
            revision=loop.revision,
            generation=loop.generation,
            evaluations=screen.evaluations,
            dropped=screen.dropped,
        )

    def save(self, file: checkpoint.File) -> None:
        """Write the state, pending changes and told batches to a path or binary file."""
        underway = self._underway
        state: dict[str, Any] = {
            "loop": self._state.labelled(underway.before if underway else self._state.snapshot()),
            "screen": self._counts.labelled(self._counts.snapshot()),
            "wanted": vars(self._wanted),
        }
        if underway and underway.dialogue:
            state["screen"] = self._counts.labelled(underway.dialogue.counts)
            state["dialogue"] = {
                "revision": vars(underway.revision),
                "told": underway.dialogue.told,
            }
        checkpoint.write(file, self._problem, self._settings, state)

    @classmethod
    def load(
        cls,
        file: checkpoint.File,
        problem: Problem | None = None,
        *,
        evaluator: Evaluator | None = None,
    ) -> "Optimizer":
        """Go on from a saved file. Only a problem written in Python has to be given again."""
        if problem is not None:
            _check_problem(problem)
        problem, settings, state = checkpoint.read(file, problem)
        optimizer = cls(problem, **settings, evaluator=evaluator)
        optimizer._state.load(state["loop"])
        optimizer._counts.load(state["screen"])
        if problem.has_constraints and optimizer._screen.n_constraints == 0:
            raise InputError("problem", "has constraints, and the saved one had none")
        optimizer._wanted = Revision(**state["wanted"])
        optimizer._loaded_at = optimizer.generation
        if dialogue := state.get("dialogue"):
            optimizer._retell(Revision(**dialogue["revision"]), dialogue["told"])
        return optimizer

    def _retell(self, revision: Revision, told: Sequence[_Told]) -> None:
        """A half-done generation cannot be stored, but the same answers lead to the same place."""
        self._begin_dialogue(revision)
        batch = self.ask()
        for x, objectives, constraints in told:
            values = constraints if constraints.size else None
            if not self.tell(replace(batch, variables=x), objectives, values):
                return  # another machine rounds otherwise, and asks about other solutions
            batch = self.ask()

    def _begin(self, revision: Revision) -> _Underway:
        work = self._loop.advance(revision)
        self._underway = underway = _Underway(self._state.snapshot(), revision, work, _NOTHING)
        self._resume(underway, None)
        return underway

    def _begin_dialogue(self, revision: Revision) -> _Underway:
        dialogue = _Dialogue(self.front(), self._counts.snapshot())
        underway = self._begin(revision)
        underway.dialogue = dialogue
        return underway

    def _resume(self, underway: _Underway, evaluation: Evaluation | None) -> None:
        """Run the generation up to its next batch, or to its end."""
        algorithm = self._loop.algorithm
        told = None if evaluation is None else self._screen.admit(underway.x, evaluation)
        try:
            x = next(underway.work) if told is None else underway.work.send(told)
            while not len(x):
                x = underway.work.send(algorithm.spec.no_solutions())
        except StopIteration:
            self._underway = None
        except BaseException:
            self._abandon()
            raise
        else:
            x = algorithm.spec.round_integers(np.ascontiguousarray(x), algorithm.rng)
            underway.x, underway.batch = x, None

    def _abandon(self) -> None:
        if self._underway:
            self._state.restore(self._underway.before)
            self._underway = None


_NOTHING = np.empty((0, 0))


def _check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError("problem", "must be an indm2.Problem, as from indm2.get_problem(name)")


def _same(told: Batch, asked: Batch | None) -> bool:
    """By value, since a batch may come back from another process as a copy."""
    return (
        asked is not None
        and (told.revision, told.parameters) == (asked.revision, asked.parameters)
        and np.array_equal(told.variables, asked.variables)
    )


def _detection_threshold(given: bool | float | None) -> float | None:
    if given is None or isinstance(given, bool):
        return 0.0 if given else None
    threshold = finite_number(given, "detect_changes")
    if threshold < 0:
        raise InputError("detect_changes", f"must not be negative, got {threshold}")
    return threshold
