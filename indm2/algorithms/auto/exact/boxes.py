"""Where a front may still have solutions that are not known."""

import numpy as np

from indm2.arrays import FloatArray


def local_upper_bounds(front: FloatArray, beyond: float, most: int) -> FloatArray:
    """Corners u such that whatever no row of `front` covers lies below one of them.

    Each row splits the corners above it into one for each objective (Klamroth, Lacour and
    Vanderpooten 2015). Later rows are ignored once there are `most` corners.
    """
    m = front.shape[1]
    if m == 2:
        first, second = front[front[:, 0].argsort(kind="stable")].T
        return np.column_stack((np.append(first, beyond), np.append(beyond, second)))
    corners, each = np.full((1, m), beyond), np.eye(m, dtype=np.bool_)
    for row in front:
        is_above = (row < corners).all(axis=1)
        new = np.where(each, row, corners[is_above, None]).reshape(-1, m)
        corners = np.concatenate((corners[~is_above], new))
        gaps = corners - new[:, None]
        is_covered = (gaps.min(axis=2) >= 0) & (gaps.max(axis=2) > 0)
        corners = np.delete(
            corners, len(corners) - len(new) + np.flatnonzero(is_covered.any(axis=1)), 0
        )
        if len(corners) >= most:
            break
    return corners
