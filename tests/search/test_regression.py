import numpy as np
import pytest

from indm2.search.regression import covariances, kriging, local_linear


def test_a_plane_is_reproduced_between_its_points():
    rng = np.random.default_rng(0)
    known, queries, slopes = rng.random((80, 2)), rng.uniform(0.2, 0.8, (20, 2)), [[1, 0], [2, -3]]
    found = local_linear(known, known @ slopes + 5, queries)
    assert found == pytest.approx(queries @ slopes + 5, abs=1e-3)


def test_points_that_coincide_give_their_mean():
    found = local_linear(np.zeros((2, 1)), np.array([[1.0], [3.0]]), np.zeros((1, 1)))
    assert found == pytest.approx(2)


def test_kriging_knows_the_error_of_leaving_a_point_out():
    places, length = np.linspace(0, 1, 9)[:, None], np.array([0.6])
    values = np.sin(4 * places[:, 0])
    covariance = covariances(places, places, length)
    whole = kriging(covariance, np.array([1e-6]))[0][0]
    precision, mean = kriging(covariance[:, 1:, 1:].copy(), np.array([1e-6]))
    estimate = (mean[0] + covariance[0, 0, 1:] @ precision[0]) @ values[1:]
    assert values[0] - estimate == pytest.approx(whole[0] @ values / whole[0, 0])
    assert estimate == pytest.approx(values[0], abs=0.1)
