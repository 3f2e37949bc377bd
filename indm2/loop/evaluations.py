"""Turning a problem's results into the populations that algorithms are told."""

import math
from dataclasses import replace

import numpy as np

from indm2.arrays import FloatArray
from indm2.errors import EvaluationError
from indm2.kernels.rows import minimise_and_screen
from indm2.problems.blocks import Values, with_columns
from indm2.problems.evaluation import Evaluation, shows_constraints
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population
from indm2.search.state import Stateful


class EvaluationLog(Stateful):
    """Counts evaluations, flips maximised objectives, and marks what is not finite.

    It also learns what a Python function shows only by its results.

    Attributes:
        n_constraints: None until it is known. Equalities count too.
        output_shapes: Those of the outputs that come with each evaluation, by name.
        constraint_spread: (c,), each constraint's range over the first batch: a scale by which
            to tell whether it binds.
    """

    remembered = (
        "evaluations",
        "dropped",
        "n_constraints",
        "n_equalities",
        "output_shapes",
        "constraint_spread",
    )

    def __init__(self, spec: ProblemSpec, units: dict[str, str]) -> None:
        self._stated = spec
        self._units = units
        self._completed: tuple[object, ProblemSpec] = (None, spec)
        self.evaluations = 0
        self.dropped = 0
        self.n_constraints = len(spec.limits) if spec.open_tolerance is None else None
        self.n_equalities = 0
        self.output_shapes: dict[str, tuple[int, ...]] = {}
        self.constraint_spread: FloatArray | None = None

    def admit(self, x: FloatArray, evaluation: Evaluation) -> Population:
        spec, objectives, constraints = self._stated, evaluation.objectives, evaluation.constraints
        count, width = len(x), self.n_constraints
        if width is None:
            width = constraints.shape[1]
        elif width and constraints.shape[1] != width and not shows_constraints(evaluation):
            constraints = np.full((len(constraints), width), np.nan)
        shapes = (count, spec.n_objectives), (count, width)
        if (objectives.shape, constraints.shape) != shapes:
            raise EvaluationError(
                f"expected objectives of shape {shapes[0]} and constraints of shape {shapes[1]},"
                f" got {objectives.shape} and {constraints.shape}"
            )
        outputs = self._flat_outputs(evaluation) if evaluation.outputs else None
        if self.constraint_spread is None and shows_constraints(evaluation):
            self.n_constraints = width
            finite = constraints[np.isfinite(constraints).all(axis=1)]
            self.constraint_spread = np.ptp(finite, axis=0) if len(finite) else None
        if evaluation.two_sided is not None:
            self.n_equalities = evaluation.two_sided.shape[1]
        self.evaluations += count
        minimised, excesses, violation = np.empty(shapes[0]), np.empty(shapes[1]), np.empty(count)
        self.dropped += minimise_and_screen(
            objectives, constraints, spec.signs, minimised, excesses, violation
        )
        return Population(x, minimised, excesses, violation, evaluation.two_sided, outputs)

    def outputs_of(self, solutions: Population) -> Values:
        blocks, flat = self.spec.outputs, solutions.outputs
        if flat is None:
            flat = np.full((len(solutions), sum(block.size for block in blocks)), np.nan)
        return {
            block.name: flat[:, columns].reshape(len(flat), *block.shape)
            for block, columns in with_columns(blocks)
        }

    @property
    def spec(self) -> ProblemSpec:
        """The problem's spec, with the constraints and outputs that its results have shown."""
        if self.n_constraints is None:
            return self._stated
        shown = self.n_constraints, self.n_equalities, self.output_shapes
        if self._completed[0] != shown:
            self._completed = shown, self._stated.completed(*shown, self._units)
        return self._completed[1]

    def _flat_outputs(self, evaluation: Evaluation) -> FloatArray:
        count = len(evaluation.objectives)
        shapes = {name: values.shape[1:] for name, values in evaluation.outputs.items()}
        if self.output_shapes and shapes != self.output_shapes:
            raise EvaluationError(
                f"the outputs of a solution had the shapes {self.output_shapes}, and now {shapes}"
            )
        self.output_shapes = self.output_shapes or shapes
        return np.hstack(
            [
                evaluation.outputs[name].reshape(count, math.prod(shape))
                for name, shape in self.output_shapes.items()
            ]
        )


def with_limits(solutions: Population, spec: ProblemSpec, limits: dict[str, float]) -> Population:
    """With a first constraint for each limit on an objective: by how much it is passed."""
    columns = [spec.objective_names.index(name) for name in limits]
    worst = np.array(list(limits.values())) * spec.signs[columns]
    excess = np.where(solutions.defined[:, None], solutions.objectives[:, columns] - worst, 0.0)
    return replace(
        solutions,
        constraints=np.hstack((excess, solutions.constraints)),
        violation=solutions.violation + np.maximum(excess, 0).sum(axis=1),
    )


def unevaluated(x: FloatArray, like: Population) -> Population:
    """Solutions that a budget had no room for, as failed ones with the columns of `like`."""
    objectives, constraints = (
        np.zeros((len(x), table.shape[1])) for table in (like.objectives, like.constraints)
    )
    return Population(x, objectives, constraints, np.full(len(x), np.inf))


def mean_square_difference(old: Population, new: Population) -> float:
    """Between two evaluations of the same solutions: the greater of objectives and constraints.

    Rounding does not count: a matrix product's last bits vary with the size of the batch.
    """

    def between(before: FloatArray, after: FloatArray) -> float:
        if before.shape != after.shape:
            return np.inf
        difference = np.abs(after - before)
        real = difference > 1e-12 * np.abs(before).max(initial=0.0, axis=0) + 1e-14
        return float(np.sum(difference[real] ** 2)) / max(before.size, 1)

    return max(between(old.objectives, new.objectives), between(old.constraints, new.constraints))
