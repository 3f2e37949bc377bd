"""What a user asks for at one moment: parameters, reference points and limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from indm2.algorithms.algorithm import AlgorithmKind
from indm2.arrays import FloatArray
from indm2.errors import InputError
from indm2.inputs.names import unknown
from indm2.inputs.numbers import as_list, as_mapping, by_name, finite_number, finite_vector
from indm2.problems.parameters import same_parameters
from indm2.problems.spec import ProblemSpec

Points: TypeAlias = Sequence[Sequence[float]] | FloatArray

# Shares a little outside 0 to 1 ask for more than the front offers; far outside they are slips.
_LEAST_SHARE, _MOST_SHARE = -1.0, 2.0


@dataclass(frozen=True, eq=False)
class Revision:
    """One frozen version of the wishes, in the user's units and signs.

    Attributes:
        points: (K, m). If `relative`, shares of the way from the front's best to its worst values.
        limits: The worst acceptable value of some objectives, in their order.
    """

    number: int
    parameters: dict[str, Any]
    points: FloatArray
    relative: bool = False
    limits: dict[str, float] = field(default_factory=dict)

    def same_problem(self, other: "Revision") -> bool:
        return self.limits == other.limits and same_parameters(self.parameters, other.parameters)

    def same_preferences(self, other: "Revision") -> bool:
        return self.relative == other.relative and np.array_equal(self.points, other.points)


def check_reference_points(
    points: Points, spec: ProblemSpec, kind: AlgorithmKind, size: int, relative: bool = False
) -> FloatArray:
    """The points as a (K, m) array, if this problem and algorithm can take them."""
    argument, names = "reference_points", spec.objective_names
    shape = f"{len(names)} numbers ({', '.join(names)})"
    rows = as_list(by_name(points, names), argument, f"a list of points, each of {shape}")
    most = kind.max_reference_points
    if most is not None and len(rows) > most and not np.isscalar(rows[0]):
        raise InputError(
            argument,
            f"{kind.title} takes {f'at most {most}' if most else 'none'}, because"
            f" {kind.why_limited}; got {len(rows)}. auto, smpso-rpd and r-nsga-ii take several",
        )
    if len(rows) > size:
        raise InputError(argument, f"{len(rows)} are more than population_size, {size}")
    for row in rows:
        given = len(as_list(row, argument, f"a list of points, each a list of {shape}"))
        if given != len(names):
            raise InputError(argument, f"each point needs {shape}, got {given}")
    checked = np.array([finite_vector(row, argument) for row in rows]).reshape(-1, len(names))
    if not isinstance(relative, bool | np.bool_):
        raise InputError("relative", f"must be True or False, got {relative!r}")
    for share in checked[relative & ((checked < _LEAST_SHARE) | (checked > _MOST_SHARE))][:1]:
        raise InputError(
            argument,
            f"a relative point holds shares from 0, the best value, to 1, the worst; got {share:g}",
        )
    return checked


def check_limits(limits: Mapping[str, float], spec: ProblemSpec) -> dict[str, float]:
    given, names = as_mapping(limits), spec.objective_names
    if not isinstance(given, Mapping):
        raise InputError("limits", f"must map objectives to numbers, as in {{{names[0]!r}: 90}}")
    for name in given:
        if name not in names:
            raise unknown("limits", "objective", name, names)
    return {key: finite_number(given[key], "limits", repr(key)) for key in names if key in given}
