"""A front as the service passes it on: one table of numbers, encoded once for all viewers."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import orjson

from indm2 import Front
from indm2.arrays import FloatArray

_CELLS_PER_PIECE = 20_000  # about a millisecond of encoding


def encode(value: object) -> bytes:
    return orjson.dumps(value, default=np.ascontiguousarray, option=orjson.OPT_SERIALIZE_NUMPY)


@dataclass(frozen=True, eq=False)
class EncodedFrame:
    """`head` is what the API says of the front as a whole.

    A row of `table` holds a solution's objectives, variables, constraints, violation and region.
    """

    head: dict[str, Any]
    table: FloatArray
    n_objectives: int
    n_variables: int

    @classmethod
    def of(cls, front: Front, run: str, revision: int, settled: bool) -> "EncodedFrame":
        steered = len(front.reference_points) > 0
        regions = np.full(len(front), -1)
        if steered:
            regions = np.where(front.regions.any(axis=1), front.regions.argmax(axis=1), regions)
        head = {
            "type": "front",
            "run": run,
            "revision": revision,
            "generation": front.generation,
            "evaluations": front.evaluations,
            "settled": settled,
            "time": time.time(),
            "parameters": front.parameters,
            "reference_points": front.reference_points.tolist(),
            "feasible": front.feasible,
            "least_violation": float(front.violation.min()) if len(front) else None,
            "dropped": front.dropped,
            "reached": front.reached.tolist() if steered else [],
            "attainable": front.attainable.tolist() if steered else [],
            "recommended": front.recommended.tolist() if steered else [],
        }
        columns = front.objectives, front.variables, front.constraints, front.violation, regions
        return cls(
            head, np.column_stack(columns), front.objectives.shape[1], front.variables.shape[1]
        )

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
    def objectives(self) -> FloatArray:
        return self.table[:, : self.n_objectives]

    @property
    def details(self) -> dict[str, FloatArray]:
        """What only a whole frame carries."""
        split = self.n_objectives + self.n_variables
        return {
            "variables": self.table[:, self.n_objectives : split],
            "constraints": self.table[:, split:-2],
            "violation": self.table[:, -2],
        }

    @cached_property
    def text(self) -> str:
        """The frame without its details, as JSON."""
        regions = self.table[:, -1].astype(np.int64)
        return encode({**self.head, "objectives": self.objectives, "regions": regions}).decode()

    def pieces(self) -> Iterator[bytes]:
        """The whole frame as JSON, in pieces between which other work can go on."""
        yield self.text[:-1].encode()
        for name, rows in self.details.items():
            yield f',"{name}":['.encode()
            count = max(_CELLS_PER_PIECE * len(rows) // max(rows.size, 1), 1)
            for start in range(0, len(rows), count):
                yield (b"," if start else b"") + encode(rows[start : start + count])[1:-1]
            yield b"]"
        yield b"}"

    @property
    def is_large(self) -> bool:
        return self.table.size > _CELLS_PER_PIECE

    @cached_property
    def whole_text(self) -> str:
        return b"".join(self.pieces()).decode()

    def solution(self, index: int) -> dict[str, Any]:
        columns = {"objectives": self.objectives, **self.details}
        return {"index": index, **{name: rows[index].tolist() for name, rows in columns.items()}}

    def front(self, signs: FloatArray) -> Front:
        head = self.head
        return Front(
            objectives=self.objectives,
            variables=self.details["variables"],
            constraints=self.details["constraints"],
            violation=self.details["violation"],
            reference_points=np.reshape(head["reference_points"], (-1, self.n_objectives)),
            signs=signs,
            **{
                name: head[name]
                for name in ("parameters", "revision", "generation", "evaluations", "dropped")
            },
        )
