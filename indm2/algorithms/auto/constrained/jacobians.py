"""The directions in which the constraints change fastest, wherever descent has surveyed."""

import numpy as np

from indm2.algorithms.auto.local_model import LocalModel
from indm2.arrays import FloatArray, IntArray
from indm2.kernels.distances import neighbours
from indm2.problems.spec import ProblemSpec
from indm2.search.state import Stateful

_MOST_SITES, _MOST_NUMBERS = 32, 100_000


class Jacobians(Stateful):
    """They outlast changes, since a rough direction serves nearly as well as an exact one.

    Attributes:
        sites: (S, n), surveyed centres in the unit cube, the newest last.
        slopes: (S, c, n), the constraints' slopes there. An equality's may have either sign.
    """

    remembered = ("sites", "slopes")

    def __init__(self, spec: ProblemSpec) -> None:
        self._spec = spec
        self.sites: FloatArray = np.empty((0, spec.n_variables))
        self.slopes: FloatArray = np.empty((0, 0, spec.n_variables))

    def note(self, local: LocalModel) -> None:
        stencil, spec = local.stencil, self._spec
        count = stencil.values.shape[1] - spec.n_objectives
        if not count:
            return
        slopes = np.zeros((len(stencil.centres), count, spec.n_variables))
        slopes[:, :, stencil.block] = np.nan_to_num(local.constraints.normals[:, :count])
        slopes[:, :, spec.integers] = 0
        if len(self.sites):
            slopes = np.concatenate((self.slopes, slopes))
        kept = min(max(_MOST_NUMBERS // slopes[0].size, 1), _MOST_SITES)
        self.slopes = slopes[-kept:]
        self.sites = np.concatenate((self.sites, spec.to_unit(stencil.centres)))[-kept:]

    def directions(self, x: FloatArray, constraints: IntArray) -> FloatArray:
        """For each row and its constraint, a unit normal that leaves variables on their bounds."""
        unit = self._spec.to_unit(x)
        nearest = neighbours(self.sites, unit, 1)[0][:, 0]
        normals: FloatArray = self.slopes[nearest, constraints] * ((unit > 0) & (unit < 1))
        normals /= np.sqrt(np.einsum("kn,kn->k", normals, normals))[:, None] + 1e-300
        return normals
