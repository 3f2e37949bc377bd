"""What each family of problems provides."""

import hashlib
import inspect
import sys
import tempfile
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

import numpy as np

import indm2
from benchmarks.engineering import programs
from benchmarks.engineering.programs import MatrixProgram
from indm2.arrays import FloatArray

Inputs = dict[str, Any]
PARAMETER_SETS = 5


class Instance(ABC):
    """One problem of a family, with two objectives, and the parameter sets that it goes through.

    Neither side of a comparison sees this object: each gets one of its three statements.
    """

    def __init__(self, size: int, seed: int = 0) -> None:
        self.size, self.seed = size, seed
        self.rng = np.random.default_rng([size, seed])
        self.draw_data()
        self.parameter_sets = [self.draw_parameters() for _ in range(PARAMETER_SETS)]

    @abstractmethod
    def draw_data(self) -> None:
        """Draw what stays the same."""

    @abstractmethod
    def draw_parameters(self) -> Inputs:
        """Draw one set of what changes."""

    @abstractmethod
    def function(self) -> indm2.Problem:
        """The problem as a Python function: a black box."""

    @abstractmethod
    def formulas(self) -> dict[str, Any]:
        """The problem as a document for `indm2.problem_from_formulas`."""

    def program(self, p: Inputs) -> MatrixProgram | None:
        """The problem as matrices, if SciPy can solve it so."""
        return None

    @abstractmethod
    def solve(self, p: Inputs) -> FloatArray:
        """The exact front, with both objectives minimised. It uses nothing of InDM2."""

    def exact_front(self, index: int) -> FloatArray:
        """That of one parameter set. It is kept on disk for as long as the code stays the same."""
        code = inspect.getsource(sys.modules[self.__module__]) + inspect.getsource(programs)
        which = f"{type(self).__name__} {self.size} {self.seed} {index}"
        key = hashlib.sha256((code + which).encode()).hexdigest()[:24]
        file = Path(tempfile.gettempdir(), "indm2-exact-fronts", f"{key}.npy")
        if not file.exists():
            file.parent.mkdir(exist_ok=True)
            with tempfile.NamedTemporaryFile(dir=file.parent, delete=False) as draft:
                np.save(draft, self.solve(self.parameter_sets[index]))
            Path(draft.name).replace(file)
        return np.asarray(np.load(file))

    def first(self, name: str, *over: str) -> dict[str, Any]:
        """A parameter's entry in a document, with its first value."""
        return table(self.parameter_sets[0][name], *over)

    def daily_curve(self, steps: int, days: float, peak_hour: float, noise: float) -> FloatArray:
        """About -1 to 1: a daily wave with a second harmonic, both shifted at random."""
        angle = 2 * np.pi * (np.arange(steps) * days / steps - peak_hour / 24)
        first, second = self.rng.normal(0, 0.4, 2)
        wave = 0.7 * np.cos(angle + first) + 0.3 * np.cos(2 * angle + second)
        return np.asarray(wave + noise * self.rng.uniform(-1, 1, steps))


def table(values: Any, *over: str) -> dict[str, Any]:
    """The entry of an array in a document."""
    return {"over": list(over), "value": np.asarray(values).tolist()}


def hypervolume_share(found: FloatArray, exact: FloatArray) -> float:
    """With the objectives scaled by the exact ideal and nadir, and the reference point at 1.1."""

    def area(front: FloatArray) -> float:
        unit = np.minimum((front - exact.min(axis=0)) / np.ptp(exact, axis=0), 1.1)
        unit = unit[unit[:, 0].argsort()]
        return float(np.diff(unit[:, 0], append=1.1) @ (1.1 - np.minimum.accumulate(unit[:, 1])))

    return area(found) / area(exact) if len(found) else 0.0
