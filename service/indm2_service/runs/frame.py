"""A front as the service passes it on: one table of numbers, encoded once for all viewers."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import orjson

from indm2 import Front, __version__
from indm2.arrays import FloatArray
from indm2.decisions.plans import Solution, row_values
from indm2.problems.spec import ProblemSpec
from indm2_service.runs.compact import compacted

_CELLS_PER_PIECE = 20_000  # about a millisecond of encoding
_OUTPUT = "output:"
_SAME_IN_A_FRONT = (
    *("parameters", "revision", "generation", "evaluations", "dropped"),
    *("limits", "method", "optimal"),
)


def encode(value: object) -> bytes:
    return orjson.dumps(value, default=_as_list, option=orjson.OPT_SERIALIZE_NUMPY)


def _as_list(array: Any) -> Any:
    """For the arrays that orjson does not take itself: those with gaps, or of text."""
    return np.ascontiguousarray(array) if array.dtype.kind == "f" else array.tolist()


@dataclass(frozen=True, eq=False)
class EncodedFrame:
    """
    Attributes:
        head: What the API says of the front as a whole.
        table: For each solution a row of objectives, variables, constraints, violation and region.
        extras: The outputs, and what else a `Front` needs to explain itself. Keys are stored.
    """

    head: dict[str, Any]
    table: FloatArray
    n_objectives: int
    n_variables: int
    extras: dict[str, FloatArray]

    @classmethod
    def of(cls, front: Front, counts: Mapping[str, Any]) -> Self:
        """`counts` holds the head's `run`, counts, `settled` and `undefined`."""
        steered = len(front.reference_points) > 0
        regions = np.full(len(front), -1)
        if steered:
            regions = np.where(front.regions.any(axis=1), front.regions.argmax(axis=1), regions)
        relative = front.relative_points
        head = {
            "type": "front",
            **counts,
            "time": time.time(),
            "parameters": front.parameters,
            "reference_points": front.reference_points.tolist(),
            "relative_points": None if relative is None else relative.tolist(),
            "limits": front.limits,
            "feasible": front.feasible,
            "least_violation": float(front.violation.min()) if len(front) else None,
            "dropped": front.dropped,
            "reached": front.reached.tolist() if steered else [],
            "attainable": front.attainable.tolist() if steered else [],
            "recommended": front.recommended.tolist() if steered else [],
            "method": front.method,
            "optimal": front.optimal,
            "conflicts": list(front.conflicts),
            "release": __version__,
        }
        extras = {_OUTPUT + name: rows for name, rows in front.outputs.items()}
        if not np.array_equal(front.whole_objectives, front.objectives):
            extras["whole_objectives"] = front.whole_objectives
        if front.constraints.size:
            extras["is_equality"] = front.spec.limits.is_equality.astype(np.float64)
            if front.constraint_spread is not None:
                extras["constraint_spread"] = front.constraint_spread
        columns = front.objectives, front.variables, front.constraints, front.violation, regions
        sizes = front.objectives.shape[1], front.variables.shape[1]
        return cls(head, np.column_stack(columns), *sizes, extras)

    @property
    def generation(self) -> int:
        return int(self.head["generation"])

    @property
    def revision(self) -> int:
        return int(self.head["revision"])

    @property
    def settled(self) -> bool:
        return bool(self.head["settled"])

    @property
    def release(self) -> str:
        return str(self.head["release"])

    @property
    def parameters(self) -> dict[str, Any]:
        parameters: dict[str, Any] = self.head["parameters"]
        return parameters

    @property
    def objectives(self) -> FloatArray:
        return self.table[:, : self.n_objectives]

    @property
    def variables(self) -> FloatArray:
        return self.table[:, self.n_objectives : self.n_objectives + self.n_variables]

    @property
    def details(self) -> dict[str, FloatArray]:
        """What only a whole frame carries."""
        return {
            "variables": self.variables,
            "constraints": self.table[:, self.n_objectives + self.n_variables : -2],
            "violation": self.table[:, -2],
        }

    @property
    def outputs(self) -> dict[str, FloatArray]:
        extras = self.extras.items()
        return {key[len(_OUTPUT) :]: rows for key, rows in extras if key.startswith(_OUTPUT)}

    @cached_property
    def cells(self) -> int:
        return self.table.size + sum(array.size for array in self.extras.values())

    @property
    def is_large(self) -> bool:
        return self.cells > _CELLS_PER_PIECE

    def message(self, whole: bool, compact: bool) -> str:
        """The frame for a WebSocket, which carries no outputs and no details of a large front."""
        key = whole and self.table.size <= _CELLS_PER_PIECE, compact
        if key not in self._messages:
            details = self.details if key[0] else {}
            self._messages[key] = encode(self._brief(compact) | details).decode()
        return self._messages[key]

    def pieces(self, compact: bool = False) -> Iterator[bytes]:
        """The whole frame as JSON, in pieces between which other work can go on."""
        yield encode(self._brief(compact))[:-1] + b","
        yield from _members(self.details)
        if outputs := self.outputs:
            yield b',"outputs":{'
            yield from _members(outputs)
            yield b"}"
        yield b"}"

    def solution(self, spec: ProblemSpec, index: int) -> dict[str, Any]:
        row = slice(index, index + 1)
        values = spec.values(self.variables[row]) | {k: v[row] for k, v in self.outputs.items()}
        columns = {"objectives": self.objectives, **self.details}
        numbers = {name: rows[index].tolist() for name, rows in columns.items()}
        return {"index": index, **numbers, "values": row_values(values, 0)}

    def recommended_rows(self, spec: ProblemSpec) -> list[int]:
        """One for each reference point, or without points the balanced compromise."""
        if self.head["recommended"] or not len(self.table):
            return list(self.head["recommended"])
        return [self.front(spec).explain().index]

    def front(self, spec: ProblemSpec) -> Front:
        head, details, outputs = self.head, self.details, self.outputs
        shapes = {name: rows.shape[1:] for name, rows in outputs.items()}
        equalities = int(np.sum(self.extras.get("is_equality", 0)))
        relative = head["relative_points"]
        return Front(
            objectives=self.objectives,
            variables=details["variables"],
            constraints=details["constraints"],
            violation=details["violation"],
            reference_points=np.reshape(head["reference_points"], (-1, self.n_objectives)),
            signs=spec.signs,
            spec=spec.completed(details["constraints"].shape[1], equalities, shapes),
            whole_objectives=self.extras.get("whole_objectives", self.objectives),
            outputs=outputs,
            relative_points=None if relative is None else np.array(relative),
            conflicts=tuple(head["conflicts"]),
            constraint_spread=self.extras.get("constraint_spread"),
            **{name: head[name] for name in _SAME_IN_A_FRONT},
        )

    @cached_property
    def _messages(self) -> dict[tuple[bool, bool], str]:
        return {}

    def _brief(self, compact: bool) -> dict[str, Any]:
        regions = self.table[:, -1].astype(np.int64)
        whole = self.extras.get("whole_objectives", self.objectives)
        ranges = [(column.min(), column.max()) for column in whole.T] if len(whole) else None
        shown = {"objectives": self.objectives, "regions": regions, "ranges": ranges}
        return compacted(self.head, compact) | shown


def solution_as_json(solution: Solution, index: int | None = None) -> dict[str, Any]:
    fields = ("objectives", "variables", "constraints", "violation", "values")
    return {"index": index, **{name: getattr(solution, name) for name in fields}}


def _members(arrays: Mapping[str, FloatArray]) -> Iterator[bytes]:
    """The members of a JSON object, a few rows at a time."""
    for number, (name, rows) in enumerate(arrays.items()):
        yield (b"," if number else b"") + encode(name) + b":["
        count = max(_CELLS_PER_PIECE * len(rows) // max(rows.size, 1), 1)
        for start in range(0, len(rows), count):
            yield (b"," if start else b"") + encode(rows[start : start + count])[1:-1]
        yield b"]"
