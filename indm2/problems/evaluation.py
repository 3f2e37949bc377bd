"""What evaluating a batch of solutions gives."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from indm2.arrays import FloatArray
from indm2.errors import EvaluationError
from indm2.problems.constraints import ConstraintLimits


@dataclass(frozen=True, slots=True, eq=False)
class Evaluation:
    """The results for k solutions. A function may return one, and `Problem.evaluate` does.

    Attributes:
        objectives: (k, m), in the user's signs.
        constraints: (k, c), which hold when at most 0. From `Problem.evaluate` they include a
            column |h| - tolerance for each equality.
        equalities: (k, e), the signed values h that must be 0.
        outputs: Further results to show with each solution, by name, each (k, ...).
        two_sided: Set by `Problem.evaluate`: the signed values of all constraints with two limits.
    """

    objectives: FloatArray
    constraints: FloatArray = None  # type: ignore[assignment]  # only a function may omit them
    equalities: FloatArray | None = None
    outputs: Mapping[str, Any] = field(default_factory=dict)
    _: KW_ONLY
    two_sided: FloatArray | None = field(default=None, repr=False)

    @property
    def violation(self) -> FloatArray:
        """The sum of each row's excesses, shape (k,): 0 when feasible."""
        total = np.zeros(len(self.objectives))
        for column in () if self.constraints is None else np.transpose(self.constraints):
            total += np.maximum(column, 0.0)  # in a fixed order, whatever the batch's layout
        return total

    @staticmethod
    def join(parts: Sequence["Evaluation"]) -> "Evaluation":
        """The evaluation of a batch that was evaluated in consecutive parts."""
        counts = [len(part.objectives) for part in parts]
        constraints = [part.constraints if shows_constraints(part) else None for part in parts]
        names = dict.fromkeys(name for part in parts for name in part.outputs)
        joined = _joined(constraints, counts, "constraints")
        width = max(part.constraints.shape[1] for part in parts)
        return Evaluation(
            np.concatenate([part.objectives for part in parts]),
            np.full((sum(counts), width), np.nan) if joined is None else joined,
            _joined([part.equalities for part in parts], counts, "equalities"),
            {name: _joined([p.outputs.get(name) for p in parts], counts, name) for name in names},
            two_sided=_joined([part.two_sided for part in parts], counts, "equalities"),
        )


def from_signed(
    objectives: FloatArray,
    signed: FloatArray,
    limits: ConstraintLimits,
    outputs: Mapping[str, FloatArray] | None = None,
) -> Evaluation:
    """A complete evaluation, from the signed values (k, c) of all constraints."""
    equal = limits.is_equality
    return Evaluation(
        objectives,
        np.ascontiguousarray(limits.excess(signed)),
        signed[:, equal] - limits.upper[equal] if equal.any() else None,
        outputs or {},
        two_sided=signed[:, limits.two_sided] if len(limits.two_sided) else None,
    )


def shows_constraints(evaluation: Evaluation) -> bool:
    """Whether it tells how many constraints there are, which failed simulations may not."""
    if evaluation.constraints.shape[1]:
        return not is_blank(evaluation.constraints)
    objectives = evaluation.objectives
    return not len(objectives) or bool(np.isfinite(objectives).all(axis=1).any())


def is_blank(constraints: FloatArray) -> bool:
    """Whether each row is a single NaN, which does not tell how many constraints there are."""
    return constraints.shape[1] == 1 and bool(np.isnan(constraints).all())


def widened(constraints: FloatArray, width: int) -> FloatArray:
    """Blank constraints as `width` columns of NaN; any others as they are."""
    return np.repeat(constraints, width, 1) if width > 1 and is_blank(constraints) else constraints


def _joined(
    parts: Sequence[FloatArray | None], counts: Sequence[int], name: str
) -> FloatArray | None:
    """The parts' rows, with NaN for a part that gave none."""
    shapes = sorted({part.shape[1:] for part in parts if part is not None})
    if len(shapes) > 1:
        raise EvaluationError(
            f"{name} had shape {shapes[0]} for some solutions, {shapes[1]} for others"
        )
    if not shapes:
        return None
    return np.concatenate(
        [
            np.full((count, *shapes[0]), np.nan) if part is None else part
            for part, count in zip(parts, counts, strict=True)
        ]
    )
