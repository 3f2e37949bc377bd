"""The optimizer: a problem, an algorithm, and the changes that reach them."""

import copy
import itertools
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from indm2.algorithms.catalogue import DEFAULT_ALGORITHM, AlgorithmChoice
from indm2.arrays import FloatArray
from indm2.checkpoints import contents, saving
from indm2.checkpoints.archive import File
from indm2.decisions.plans import Decision, Solution
from indm2.errors import InputError
from indm2.front import Front
from indm2.inputs.numbers import whole_number
from indm2.loop.ask_tell import Batch
from indm2.loop.budget import DEFAULT_SIZE
from indm2.loop.engine import Engine, distinct
from indm2.loop.revision import Points, Revision, check_limits, check_reference_points
from indm2.loop.settings import LoopSettings
from indm2.problems.arguments import as_text, check_callable
from indm2.problems.evaluation import Evaluation
from indm2.problems.outside import Evaluator, checked
from indm2.problems.parameters import Parameters, same_parameters
from indm2.problems.problem import Problem
from indm2.problems.solutions import as_row, as_rows
from indm2.responses.catalogue import ResponseChoice
from indm2.search.population import Population


class Optimizer:
    """Tracks the front of a problem while its parameters and the reference points change.

    The same seed and the same changes at the same generations give the same bits. A generation
    is all or nothing: if the function raises, the optimizer is as it was before.

    Examples:
        >>> import indm2
        >>> problem = indm2.get_problem("DF1")
        >>> optimizer = indm2.Optimizer(problem, "smpso-rpd", [[0.5, 0.5]], seed=1)
        >>> optimizer.step(50)
        >>> optimizer.set_parameters({"t": 0.1})
        >>> optimizer.step(50)
        >>> optimizer.front()
        <Front of 100 solutions at generation 100, parameters {'t': 0.1}>

    Args:
        problem: What to solve, as from `Problem`, `read_problem` or `get_problem`.
        algorithm: A name, or a design such as `{"name": "r-nsga-ii", "epsilon": 0.01}`.
        reference_points: Objective vectors to aim at; none asks for the whole front.
        population_size: The most solutions on the front, and most algorithms' batch size. By
            default 100, or less under a small budget.
        seed: Makes the run repeatable. By default one is drawn, and shown in `settings`.
        on_problem_change: How the search is renewed when parameters change: a response's name or
            its settings. By default the algorithm's own.
        on_preference_change: The same, for when the reference points change.
        parameters: Values to start from, in place of the problem's.
        initial: Known solutions to start from: flat rows, values by name, or a front.
        relative: Whether the reference points are shares of the front's ranges.
        limits: The worst acceptable value of some objectives, by name.
        max_evaluations: The most evaluations at the start, and again after each change.
        max_seconds: The same in seconds. The number of generations then varies from run to run.
            Compiling or loading kernels, in a process's first run, counts for at most half.
        decide: `{"min_gain": 0.02}` makes the optimizer decide at each settled front.
        cycle_length: The generations over which a swarm's scheduled settings run, and after
            which a front without a budget counts as settled at the latest.
        detect_changes: Look for unannounced changes in every generation: True, or the mean
            squared difference to tolerate in a noisy problem.
        evaluator: `evaluator(problem, x, parameters)` evaluates batches elsewhere.
    """

    def __init__(
        self,
        problem: Problem,
        algorithm: AlgorithmChoice = DEFAULT_ALGORITHM,
        reference_points: Points | None = None,
        population_size: int | None = None,
        seed: int | None = None,
        *,
        on_problem_change: ResponseChoice | None = None,
        on_preference_change: ResponseChoice | None = None,
        parameters: Parameters | None = None,
        initial: Any = None,
        relative: bool = False,
        limits: Mapping[str, float] | None = None,
        max_evaluations: int | None = None,
        max_seconds: float | None = None,
        decide: Mapping[str, float] | None = None,
        cycle_length: int = 250,
        detect_changes: bool | float | None = None,
        evaluator: Evaluator | None = None,
    ) -> None:
        _check_problem(problem)
        if evaluator is not None:
            check_callable(evaluator, "evaluator", "problem, x, parameters")
        settings = LoopSettings.checked(
            algorithm,
            population_size,
            seed,
            on_problem_change,
            on_preference_change,
            cycle_length,
            detect_changes,
            max_evaluations,
            max_seconds,
            decide,
        )
        spec, size = problem.spec, settings.population_size or DEFAULT_SIZE
        points = [] if reference_points is None else reference_points
        first = Revision(
            0,
            problem.resolve_parameters(parameters),
            check_reference_points(points, spec, settings.algorithm, size, relative),
            bool(relative) and len(points) > 0,
            check_limits({} if limits is None else limits, spec),
        )
        self._engine = Engine(problem, settings, first, evaluator)
        if initial is not None:
            self._engine.loop.initial = as_rows(spec, initial, "initial")
        self._loaded_at: int | None = None
        self._resumed_exactly = True

    @property
    def problem(self) -> Problem:
        """The problem that is being solved."""
        return self._engine.problem

    @property
    def settings(self) -> dict[str, Any]:
        """The keyword arguments that set up this optimizer, with its seed and all defaults."""
        return copy.deepcopy(self._engine.settings.describe())

    @property
    def generation(self) -> int:
        """How many generations are complete."""
        return self._engine.loop.generation

    @property
    def evaluations(self) -> int:
        """How many solutions the search has had evaluated."""
        return self._engine.log.evaluations

    @property
    def settled(self) -> bool:
        """Whether all changes have taken effect, and the search has converged or run its course."""
        return self._engine.settled

    @property
    def resumed_exactly(self) -> bool:
        """False if `load` had to start the algorithm anew, from another release's solutions."""
        return self._resumed_exactly

    def set_parameters(self, values: Parameters) -> None:
        """Change some parameters from the next generation on. Equal values restart nothing."""
        engine = self._engine
        engine.change(parameters=self.problem.resolve_parameters(values, engine.wanted.parameters))
        engine.decisions.awaits_input = False

    def set_reference_points(self, points: Points, relative: bool = False) -> None:
        """Replace all reference points from the next generation on.

        A relative point's coordinates are shares of the way from the front's best value, 0, to
        its worst, 1. It moves with the front.
        """
        rows = self.check_reference_points(points, relative)
        self._engine.change(points=rows, relative=bool(relative) and len(rows) > 0)

    def set_limits(self, limits: Mapping[str, float]) -> None:
        """Replace all limits. Each is an objective's worst acceptable value: `{"cost": 90}`."""
        self._engine.change(limits=check_limits(limits, self.problem.spec))

    def check_reference_points(self, points: Points, relative: bool = False) -> FloatArray:
        """The points as a (K, m) array. Raises `InputError` if they do not suit this run."""
        settings = self._engine.settings
        size = settings.population_size or DEFAULT_SIZE
        return check_reference_points(points, self.problem.spec, settings.algorithm, size, relative)

    def step(self, generations: int = 1, *, progress: bool = False) -> None:
        """Run generations, or fewer if a budget is spent. The first evaluates the first population.

        `progress` shows a bar, in a terminal or a notebook.
        """
        count = whole_number(generations, "generations", 0)
        self._engine.driver.abandon()
        for _ in _turns(count, progress):
            if self._engine.exhausted:
                break
            self._engine.run_generation()

    def settle(self, *, progress: bool = False) -> Front:
        """Run until the front has converged or the budget is spent, and return it."""
        engine = self._engine
        engine.driver.abandon()
        wanted = engine.wanted  # an automatic decision may start the next change
        for _ in _turns(None, progress):
            if engine.settled or engine.wanted is not wanted:
                break
            engine.run_generation()
        return self.front()

    def ask(self) -> Batch:
        """The batch to evaluate next; the same one until it is told or the parameters change.

        A generation may take more than one batch, or none if all that it proposes is known. Under
        a budget the batch is empty if the front has settled without another evaluation.
        """
        if self._engine.exhausted:
            raise InputError("budget", "is spent until the next change; ask only while not settled")
        return self._engine.ask()

    def tell(
        self,
        batch: Batch,
        objectives: ArrayLike | Evaluation,
        constraints: ArrayLike | None = None,
        equalities: ArrayLike | None = None,
    ) -> bool:
        """Hand in a batch's results: arrays, or one `Evaluation`.

        Returns False, ignoring them, if the batch is outdated.
        """
        if not isinstance(batch, Batch):
            raise InputError("batch", "must be what ask() returned")
        if not len(batch.variables):
            return True
        engine, ask_tell = self._engine, self._engine.ask_tell
        # The batch may have been asked just after saving, and the saved state asks the same one.
        if self.generation == self._loaded_at and not (ask_tell.dialogue or engine.exhausted):
            engine.ask()
            if not ask_tell.awaits(batch):
                engine.driver.abandon()
        if not ask_tell.awaits(batch):
            return False
        parts: Any = objectives, constraints, equalities
        given = objectives if isinstance(objectives, Evaluation) else Evaluation(*parts)
        engine.tell(checked(self.problem, len(batch.variables), given))
        return True

    def front(self) -> Front:
        """The front of the last complete generation; empty before the first."""
        return self._engine.front()

    def evaluate(
        self,
        variables: ArrayLike | None = None,
        *,
        values: Mapping[str, Any] | None = None,
        parameters: Parameters | None = None,
    ) -> Solution:
        """Evaluate one plan, given as a flat row or by name, without touching the search.

        `parameters` change the latest ones, for this evaluation only.
        """
        if (variables is None) == (values is None):
            raise InputError("variables", "give either a flat row, or values by name")
        spec, wanted = self.problem.spec, self._engine.wanted
        given = (variables, "variables") if values is None else (values, "values")
        resolved = spec.resolve_parameters(parameters, wanted.parameters)
        return self._engine.solution(as_row(spec, *given), replace(wanted, parameters=resolved))

    def clone(self, parameters: Parameters | None = None) -> "Optimizer":
        """Another optimizer with the same settings and wishes, starting from these solutions.

        It makes no automatic decisions, and nothing done to it touches this optimizer.
        """
        engine, wanted = self._engine, self._engine.wanted
        with engine.ask_tell.last_complete_generation():
            kept = distinct(Population.join(engine.loop.kept())).variables
            initial = np.concatenate((self.front().variables, engine.loop.initial, kept))
        first = np.sort(np.unique(initial, axis=0, return_index=True)[1])
        return Optimizer(
            self.problem,
            **self.settings | {"decide": None},
            reference_points=wanted.points,
            parameters=self.problem.resolve_parameters(parameters, wanted.parameters),
            initial=initial[first][: engine.loop.algorithm.size],
            relative=wanted.relative,
            limits=wanted.limits,
            evaluator=engine.evaluator,
        )

    def decide(self, index: int | None = None, note: str = "") -> Decision:
        """Put a row of the front in force; by default the first recommendation.

        It must be feasible under the latest parameters. Those with a `next` take their new values.
        """
        engine, wanted, front = self._engine, self._engine.wanted, self.front()
        solution, note = front.solution(index), as_text(note, "note")
        is_current = front.limits == wanted.limits and same_parameters(
            front.parameters, wanted.parameters
        )
        engine.carry(engine.decisions.accept(solution, wanted, is_current, "hand", note))
        return engine.decisions.decisions[-1]

    @property
    def decision(self) -> Decision | None:
        """The plan in force, with `now`: how it does under the parameters of the present front."""
        if not self._engine.decisions.decisions:
            return None
        front = self.front()
        revision = replace(self._engine.wanted, parameters=front.parameters, limits=front.limits)
        return self._engine.decisions.in_force(front, revision)

    @property
    def decisions(self) -> tuple[Decision, ...]:
        """Every decision, oldest first."""
        return tuple(self._engine.decisions.decisions)

    def save(self, file: File) -> None:
        """Write the state, pending changes and told batches to a path or binary file."""
        contents.write(file, saving.contents_of(self._engine))

    @classmethod
    def load(
        cls, file: File, problem: Problem | None = None, *, evaluator: Evaluator | None = None
    ) -> "Optimizer":
        """Go on from a saved file. Only a problem written in Python has to be given again."""
        if problem is not None:
            _check_problem(problem)
        saved = contents.read(file, problem)
        optimizer = cls(saved.problem, **saved.settings, evaluator=evaluator)
        optimizer._resumed_exactly = saving.restore(optimizer._engine, saved)
        optimizer._loaded_at = saved.generation
        return optimizer


def _check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError("problem", "must be an indm2.Problem, as from indm2.get_problem(name)")


def _turns(count: int | None, progress: bool) -> Iterable[int]:
    turns = itertools.count() if count is None else range(count)
    if not progress:
        return turns
    from rich.progress import track

    return track(turns, "Generations", count)
