"""Crossover and mutation of bits, choices and permutations."""

import numpy as np
import pytest

import indm2
from indm2.algorithms.components.permutations import mutated, order_crossover
from indm2.algorithms.components.variation import Variation

SPEC = indm2.Problem(
    lambda v, p: v["size"],
    variables={
        "size": indm2.Real(0, 1, shape=2),
        "on": indm2.Binary(6),
        "pipe": indm2.Choice([1, 2, 3, 4, 5], shape=4),
        "order": indm2.Permutation(8),
    },
    objectives=2,
).spec


def test_order_crossover_keeps_a_segment_and_fills_in_the_other_parents_order():
    own, other = np.array([[0, 1, 2, 3, 4, 5]]), np.array([[5, 3, 1, 4, 0, 2]])
    kept = np.array([[0, 0, 1, 1, 0, 0]], dtype=bool)
    assert order_crossover(own, other, kept).tolist() == [[5, 1, 2, 3, 4, 0]]


def test_a_mutated_order_is_one_inversion_insertion_or_swap_away():
    found = mutated(np.tile(np.arange(4), (2000, 1)), np.random.default_rng(1))
    neighbours = "1023 0213 0132 2103 0321 3210 3120 1203 2013 0231 0312 1230 3012"
    assert {"".join(map(str, row)) for row in found} == set(neighbours.split())


def test_two_children_share_out_their_parents_bits_and_choices():
    rng = np.random.default_rng(1)
    x = SPEC.round_integers(SPEC.sample(2, rng), rng)
    x[0, 2:12], x[1, 2:12] = 0, SPEC.upper[2:12]
    children = Variation(crossover_probability=0.5).cross(x, np.tile([0, 1], 500), SPEC, rng)
    assert ((children[:, 2:12] == 0) | (children[:, 2:12] == x[1, 2:12])).all()
    assert (children[::2, 2:12] + children[1::2, 2:12] == x[1, 2:12]).all()
    assert (np.sort(children[:, 12:]) == np.arange(8)).all()
    assert (children[::2] == x[0]).all(axis=1).mean() == pytest.approx(0.5, abs=0.07)


def test_mutation_changes_one_variable_in_n_and_a_choice_to_any_other():
    rng = np.random.default_rng(1)
    parent = np.array([0.5, 0.5, *[0, 1] * 3, 0, 2, 4, 4, *range(8)])
    x = np.tile(parent, (8000, 1))
    Variation().mutate(x, SPEC, rng)
    changed = x != parent
    assert changed[:, :12].mean(axis=0) == pytest.approx(1 / 20, abs=0.01)
    assert changed[:, 12:].any(axis=1).mean() == pytest.approx(8 / 20, abs=0.02)
    assert np.array_equal(x, SPEC.round_integers(x, rng))
    shares = np.bincount(x[changed[:, 8], 8].astype(int)) / changed[:, 8].sum()
    assert shares == pytest.approx([0, 0.25, 0.25, 0.25, 0.25], abs=0.07)
