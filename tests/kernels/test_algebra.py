import numpy as np
import pytest
from scipy.optimize import minimize

from indm2.kernels.algebra import bounded_steps, inverses


def definite(rng, n):
    root = rng.normal(size=(n, n))
    return root @ root.T + n * np.eye(n)


def test_inverses_match_and_flag_what_is_not_definite():
    good = definite(np.random.default_rng(0), 6)
    inverse, flagged = inverses(np.stack((good, good - 12 * np.eye(6))))
    assert inverse == pytest.approx(np.linalg.inv(good))
    assert np.isnan(flagged).all()


@pytest.mark.parametrize("seed", range(8))
def test_a_bounded_step_is_the_least_of_its_quadratic(seed):
    rng = np.random.default_rng(seed)
    hessian, gradient = definite(rng, 5), rng.normal(0, 5, 5)
    low, high = np.full(5, -0.3), np.full(5, 0.5)
    exact = minimize(
        lambda d: gradient @ d + d @ hessian @ d / 2,
        np.zeros(5),
        method="SLSQP",
        bounds=list(zip(low, high, strict=True)),
        tol=1e-12,
    ).x
    stacks = (part[None] for part in (np.linalg.inv(hessian), gradient, low, high))
    assert bounded_steps(*stacks)[0] == pytest.approx(exact, abs=1e-3)
