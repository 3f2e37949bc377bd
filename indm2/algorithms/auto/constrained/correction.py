"""A Newton step onto the constraints, within the few directions that were probed."""

import numpy as np

from indm2.arrays import BoolArray, FloatArray
from indm2.kernels.algebra import inverses
from indm2.problems.spec import ProblemSpec
from indm2.search.population import Population

# In shares of the variables' ranges. So short a probe stays on one arm of an equality's V.
PROBE, _LONGEST_STEP = 1e-7, 0.3
_OVERSHOOT = 0.05


def corrected(
    spec: ProblemSpec,
    starts: Population,
    probes: Population,
    engaged: BoolArray,
    depths: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """Where each start's step leads (NaN if nowhere), and the objectives to expect there.

    `engaged` (T, c) marks the constraints to heed, and `probes` has a row for each mark. A step
    keeps those that hold as they are, and aims just inside the others, but less than `depths`.
    """
    columns = (~engaged).argsort(axis=1, kind="stable")[:, : engaged.sum(axis=1).max()]
    engaged = np.take_along_axis(engaged, columns, 1)
    rows = engaged.nonzero()[0]

    def rises(probed: FloatArray, level: FloatArray) -> FloatArray:
        result = np.zeros((*engaged.shape, level.shape[1]))
        result[engaged] = probed - level[rows]
        result[rows[probes.violation == np.inf]] = np.nan
        return result

    levels = np.take_along_axis(starts.constraints, columns, 1)
    slopes = rises(np.take_along_axis(probes.constraints, columns[rows], 1), levels)
    excess = np.maximum(levels, 0)
    excess += np.minimum(_OVERSHOOT * excess, np.where(depths > 0, 0.8 * depths, np.inf)[columns])
    amounts = _least_amounts(slopes * engaged[:, None], excess * engaged)
    steps = np.einsum("td,tdn->tn", amounts, rises(probes.variables, starts.variables))
    changes = np.einsum("td,tdm->tm", amounts, rises(probes.objectives, starts.objectives))
    length = np.fmax.reduce(np.abs(steps) / spec.span, axis=1, keepdims=True)
    share = np.where(length > 0, np.minimum(_LONGEST_STEP / length, 1), np.nan)
    x = np.clip(starts.variables + share * steps, spec.lower, spec.upper)
    return x, starts.objectives + share * changes


def _least_amounts(slopes: FloatArray, excess: FloatArray) -> FloatArray:
    """(T, d): how much of each direction takes the excess (T, c) away, given slopes (T, d, c)."""
    norms = np.sqrt(np.einsum("tdc,tdc->tc", slopes, slopes))
    norms[norms == 0] = np.inf
    slopes = slopes / norms[:, None]
    gram = np.einsum("tdc,tde->tce", slopes, slopes) + 1e-9 * np.eye(excess.shape[1])
    multipliers = np.einsum("tce,te->tc", inverses(gram), excess / norms)
    amounts: FloatArray = -np.einsum("tdc,tc->td", slopes, multipliers)
    return amounts
