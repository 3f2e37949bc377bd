"""Past fronts and the parameter values that they were found under."""

import numpy as np

from indm2.arrays import FloatArray
from indm2.search.state import Stateful

# Larger limits remember more states and more of each, and make checkpoints larger.
MOST_FRONTS, _MOST_SOLUTIONS, _MOST_NUMBERS = 40, 100, 500_000
_MOST_VALUES = 512  # of the parameters, for each front
# With more changing parameters than this, forecasts go by their principal components.
_FEW_PARAMETERS = 6


def summarized(values: FloatArray) -> FloatArray:
    """The parameters' values along the last axis; if very many, the sums of runs of them."""
    count = values.shape[-1]
    if count <= _MOST_VALUES:
        return values
    return np.add.reduceat(values, np.arange(_MOST_VALUES) * count // _MOST_VALUES, axis=-1)


class Memory(Stateful):
    """A bounded store, the newest last.

    Attributes:
        parameters: (fronts, values), as `summarized` gives them.
        fronts: Each front's variables, in the unit cube.
    """

    remembered = ("parameters", "fronts")

    def __init__(self) -> None:
        self.parameters: FloatArray = np.empty((0, 0))
        self.fronts: tuple[FloatArray, ...] = ()

    def store(self, parameters: FloatArray, front: FloatArray) -> None:
        """Add a front whose first rows are well spread."""
        solutions = min(_MOST_SOLUTIONS, max(_MOST_NUMBERS // MOST_FRONTS // front.shape[1], 8))
        values = summarized(parameters)[None]
        self.parameters = np.concatenate((self.parameters, values)) if self.fronts else values
        self.fronts = (*self.fronts, front[:solutions].copy())
        if len(self.fronts) > MOST_FRONTS:
            self._forget(self._most_redundant())

    @np.errstate(all="ignore")
    def offsets(self, parameters: FloatArray) -> FloatArray:
        """From these values to each front's, with every parameter in units of its own range.

        Many parameters are replaced by coordinates in the space that the offsets span, which has
        at most one dimension for each front, and keeps distances in proportion.
        """
        parameters = summarized(parameters)
        ranges = np.ptp(np.concatenate((self.parameters, parameters[None])), axis=0)
        offsets: FloatArray = (self.parameters - parameters)[:, ranges > 0] / ranges[ranges > 0]
        offsets = np.where(np.isfinite(offsets), offsets, 0.0)
        if offsets.shape[1] <= _FEW_PARAMETERS:
            return offsets
        gram = np.einsum("ap,bp->ab", offsets, offsets) * _FEW_PARAMETERS / offsets.shape[1]
        variances, axes = np.linalg.eigh(gram)
        kept = variances > 1e-10 * variances[-1]
        return np.asarray(axes[:, kept] * np.sqrt(variances[kept]))

    def _most_redundant(self) -> int:
        """The front with the nearest newer one; the last few are spared, for the trend."""
        places = self.offsets(self.parameters[-1])
        distances = np.abs(places[:, None] - places).sum(axis=2)
        distances[np.tril_indices(len(places))] = np.inf
        return int(distances[:-8].min(axis=1).argmin())

    def _forget(self, index: int) -> None:
        self.parameters = np.delete(self.parameters, index, axis=0)
        self.fronts = self.fronts[:index] + self.fronts[index + 1 :]
