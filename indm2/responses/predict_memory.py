"""Past fronts and the parameter values that they were found under."""

import numpy as np

from indm2.arrays import FloatArray
from indm2.search.state import Stateful

MOST_FRONTS = 40
_MOST_SOLUTIONS = 100
_MOST_NUMBERS = 500_000


class Memory(Stateful):
    """A bounded store, the newest last.

    Attributes:
        parameters: (fronts, parameters).
        fronts: Each front's variables, in the unit cube.
    """

    remembered = ("parameters", "fronts")

    def __init__(self) -> None:
        self.parameters: FloatArray = np.empty((0, 0))
        self.fronts: tuple[FloatArray, ...] = ()

    def store(self, parameters: FloatArray, front: FloatArray) -> None:
        """Add a front whose first rows are well spread."""
        solutions = min(_MOST_SOLUTIONS, max(_MOST_NUMBERS // MOST_FRONTS // front.shape[1], 8))
        self.parameters = np.vstack((*self.parameters, parameters))
        self.fronts = (*self.fronts, front[:solutions].copy())
        if len(self.fronts) > MOST_FRONTS:
            self._forget(self._most_redundant())

    @np.errstate(all="ignore")
    def offsets(self, parameters: FloatArray) -> FloatArray:
        """From these values to each front's, with every parameter in units of its own range."""
        ranges = np.ptp(np.vstack((self.parameters, parameters)), axis=0)
        offsets: FloatArray = (self.parameters - parameters)[:, ranges > 0] / ranges[ranges > 0]
        return np.nan_to_num(offsets)

    def _most_redundant(self) -> int:
        """The front with the nearest newer one; the last few are spared, for the trend."""
        places = self.offsets(self.parameters[-1])
        distances = np.abs(places[:, None] - places).sum(axis=2)
        distances[np.tril_indices(len(places))] = np.inf
        return int(distances[:-8].min(axis=1).argmin())

    def _forget(self, index: int) -> None:
        self.parameters = np.delete(self.parameters, index, axis=0)
        self.fronts = self.fronts[:index] + self.fronts[index + 1 :]
