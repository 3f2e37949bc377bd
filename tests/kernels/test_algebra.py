import numpy as np
import pytest

from indm2.kernels.algebra import inverses


def definite(rng, n):
    root = rng.normal(size=(n, n))
    return root @ root.T + n * np.eye(n)


def test_inverses_match_and_flag_what_is_not_definite():
    good = definite(np.random.default_rng(0), 6)
    inverse, flagged = inverses(np.stack((good, good - 12 * np.eye(6))))
    assert inverse == pytest.approx(np.linalg.inv(good))
    assert np.isnan(flagged).all()
