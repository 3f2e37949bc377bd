"""The moves, the additive model and the annealing, each against known answers."""

import itertools

import numpy as np
import pytest

import indm2
from indm2.algorithms.auto.archive import Archive
from indm2.algorithms.auto.discrete.additive_model import AdditiveModel
from indm2.algorithms.auto.discrete.arrays import variable_arrays
from indm2.algorithms.auto.discrete.least_squares import least_squares
from indm2.algorithms.auto.discrete.local_search import LocalSearch
from indm2.algorithms.auto.discrete.moves import MoveSelection
from indm2.algorithms.auto.discrete.terms import model_forms
from indm2.kernels import discrete_moves as moves
from indm2.kernels.discrete_annealing import AdditiveTables, AnnealingRun, Candidates, anneal
from indm2.kernels.discrete_fitting import effect_rows, summed_effects
from indm2.kernels.random import new_stream
from indm2.search.population import Population


def spec_of(**variables):
    return indm2.Problem(lambda v, p: 0, variables=variables, objectives=2).spec


def samples(spec, count, rng):
    return spec.round_integers(spec.sample(count, rng), rng)


def results_of(kind, spec, start, donor=None, stride=1):
    """Every row that one move of this kind leads to, on the first array."""
    table = MoveSelection(spec, variable_arrays(spec)).table
    move = np.flatnonzero((table.rows[:, 0] == kind) & (table.rows[:, 3] == stride))[0]
    x, donors = (np.tile(np.array(list(row), float), (3000, 1)) for row in (start, donor or start))
    stream = new_stream(np.random.default_rng(1))
    moves.make_moves(x, donors, np.full((len(x), 1), move), table, stream)
    return {"".join(f"{value:.0f}" for value in row) for row in x} - {start}


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        (moves.SWAP, "1023 2103 3120 0213 0321 0132"),
        (moves.REVERSE, "1023 2103 3210 0213 0321 0132"),
        (moves.INSERT, "1023 0213 0132 1203 2013 0231 0312 1230 3012 2301"),
        (moves.GUIDED_SWAP, "0321"),
        (moves.GUIDED_REVERSE, "0321 2103"),
        (moves.GUIDED_INSERT, "0312"),
    ],
)
def test_the_neighbours_of_a_permutation(kind, expected):
    found = results_of(kind, spec_of(order=indm2.Permutation(4)), "0123", donor="0321")
    assert found == set(expected.split())


@pytest.mark.parametrize(
    ("kind", "stride", "expected"),
    [
        (moves.CHANGE, 1, "010000 100000 111000 110100 110010 110001"),
        (moves.FILL, 3, "010000 100000 110100 110010"),
        (moves.SWAP, 3, "010100 100010"),
        (moves.SWAP_SLICES, 3, "010100 100010 000110"),
        (moves.GUIDED_CHANGE, 1, "010000 110001"),
        (moves.GUIDED_SWAP, 1, "010001"),
        (moves.GUIDED_COPY, 3, "010000 110001"),
    ],
)
def test_the_neighbours_of_a_table_of_bits(kind, stride, expected):
    found = results_of(kind, spec_of(on=indm2.Binary((2, 3))), "110000", "010001", stride)
    assert found == set(expected.split())


def test_a_transfer_keeps_the_sum_and_sets_the_bits_that_go_with_it():
    spec = spec_of(amount=indm2.Integer(0, 5, shape=2), used=indm2.Binary(2))
    assert results_of(moves.TRANSFER, spec, "2010") == {"1111", "0201", "1110", "0210"}


def test_any_series_of_moves_leaves_a_valid_solution():
    spec = spec_of(
        count=indm2.Integer([-3, 0, 2], [4, 900, 2]),
        size=indm2.Real([0, -1, 5], [1, 7, 6]),
        pipe=indm2.Choice([1, 2, 3], shape=3),
        on=indm2.Binary((2, 3, 2)),
        orders=indm2.Permutation(5, shape=2),
        alone=indm2.Binary(),
    )
    rng, selection = np.random.default_rng(1), MoveSelection(spec, variable_arrays(spec))
    x, chosen = samples(spec, 2000, rng), selection.draw(8000, rng).reshape(-1, 4)
    moves.make_moves(x, samples(spec, 2000, rng), chosen, selection.table, new_stream(rng))
    assert np.array_equal(x, spec.round_integers(x, rng).clip(spec.lower, spec.upper))


def test_a_move_that_succeeds_is_drawn_more_and_none_is_given_up():
    spec = spec_of(order=indm2.Permutation(9))
    selection = MoveSelection(spec, variable_arrays(spec))
    selection.note(np.column_stack((np.full(6, 100), [0, 0, 30, 0, 0, 0])))
    shares = np.bincount(selection.draw(5000, np.random.default_rng(1))) / 5000
    assert shares[2] > 0.7
    assert shares.min() > 0.02


def test_least_squares_agrees_with_a_dense_solution():
    rng = np.random.default_rng(1)
    rows, targets = rng.integers(12, size=(60, 3)), rng.normal(size=(60, 2))
    design = (rows[:, :, None] == np.arange(12)).sum(axis=1)
    effects = least_squares(rows, targets, rng.normal(size=(12, 2)), np.zeros(2), 50)
    best = targets - design @ np.linalg.lstsq(design, targets)[0]
    assert (targets - design @ effects).std(axis=0) == pytest.approx(best.std(axis=0), rel=0.01)


COSTS = np.random.default_rng(0).random((12, 12))
ORDER, BITS = {"x": indm2.Permutation(12)}, {"x": indm2.Binary((4, 3))}
SUMS = {
    "places": (ORDER, lambda x: COSTS[np.arange(12), x].sum(axis=1)),
    "tour": (ORDER, lambda x: (COSTS + COSTS.T)[np.roll(x, 1, axis=1), x].sum(axis=1)),
    "directed tour": (ORDER, lambda x: COSTS[np.roll(x, 1, axis=1), x].sum(axis=1)),
    "path": (ORDER, lambda x: COSTS[x[:, :-1], x[:, 1:]].sum(axis=1) + COSTS[0, x[:, 0]]),
    "starts": (BITS, lambda x: (x[:, 3:] > x[:, :-3]).sum(axis=1) + x @ COSTS[0]),
    "flat starts": ({"x": indm2.Binary(12)}, lambda x: (x[:, 3:] > x[:, :-3]).sum(axis=1)),
    "integers": ({"x": indm2.Integer(-2, 3, shape=12)}, lambda x: x**2 @ COSTS[0]),
}


def learnt(spec, function, model=None, seed=1):
    """The model, and the probes that it took."""
    model = model or AdditiveModel(model_forms(spec, variable_arrays(spec)))
    rng, count = np.random.default_rng(seed), 0
    model.restart()
    while model.is_learning:
        x, count = samples(spec, 70, rng), count + 70
        model.add(x, function(x.astype(int)).reshape(70, -1).astype(float))
    return model, count


@pytest.mark.parametrize("name", SUMS)
def test_a_sum_of_effects_is_learnt_exactly_and_known_again_at_once(name):
    variables, function = SUMS[name]
    spec = spec_of(**variables)
    model, count = learnt(spec, function)
    assert model.is_exact.all()
    assert count <= 420
    form, effects = model.best(np.array([True]))
    x = samples(spec, 50, np.random.default_rng(2))
    predicted = summed_effects(effect_rows(x, form.terms), effects)[:, 0]
    assert np.ptp(predicted - function(x.astype(int))) < 1e-4
    assert learnt(spec, lambda x: 1e9 * function(x) + 5, model)[1] == 70


def test_what_is_no_sum_of_effects_is_soon_given_up():
    spec = spec_of(x=indm2.Binary(200))
    model, count = learnt(spec, lambda x: x.sum(axis=1) % 2)
    assert model.error > 0.8
    assert count <= 800


def test_unlucky_probes_do_not_make_it_give_up_a_right_form():
    spec = spec_of(x=indm2.Binary((24, 3)))
    for seed in range(30):
        assert learnt(spec, SUMS["flat starts"][1], seed=seed)[0].is_exact.all()


def test_annealing_finds_the_front_of_a_knapsack_and_nothing_known_or_too_heavy():
    rng, spec = np.random.default_rng(1), spec_of(x=indm2.Binary(12))
    items = rng.integers(1, 30, (12, 3)) * [-1.0, -1.0, 1.0]
    every = np.array(list(itertools.product((0, 1), repeat=12))) @ items
    fitting = np.unique(every[every[:, 2] <= 80, :2], axis=0)
    front = fitting[(fitting[:, None] >= fitting).all(axis=2).sum(axis=1) == 1]
    assert len(front) > 3

    arrays = variable_arrays(spec)
    form, table = model_forms(spec, arrays)[0], MoveSelection(spec, arrays).table
    effects = np.stack((0 * items, items), axis=1).reshape(24, 3)
    limits = np.full(3, -np.inf), np.array([np.inf, np.inf, 80])
    model = AdditiveTables(form.terms, form.terms_of(12), effects, *limits)
    known = np.vstack((np.full((30, 2), np.inf), front[:1]))
    found, tally = (
        Candidates(np.zeros((30, 12)), known, np.zeros(30)),
        np.zeros((len(table.rows), 2)),
    )
    for share in np.linspace(0, 1, 5):
        weights, every_move = np.array([share, 1 - share]), np.arange(len(table.rows))
        run = AnnealingRun(np.zeros(3), weights, 0.0, 15.0, 1.0, 200_000, every_move, np.eye(12))
        anneal(np.zeros(12), run, model, table, found, tally, new_stream(rng))
    reached = found.variables[found.leads > 0] @ items
    assert sorted(reached[:, :2].tolist()) == front[1:].tolist()
    assert reached[:, 2].max() <= 80


def test_a_climber_takes_its_best_proposal_even_if_that_only_ties():
    spec, rng = spec_of(x=indm2.Binary(40)), np.random.default_rng(1)

    def evaluated(x):
        """Only the first two bits count, and each helps both objectives."""
        missing = 2 - x[:, :2].sum(axis=1, keepdims=True)
        return Population(x, np.hstack((missing, missing)), np.empty((len(x), 0)), np.zeros(len(x)))

    archive = Archive(spec, 10)
    archive.restart(np.empty((0, 2)), evaluated(np.zeros((10, 40))))
    search = LocalSearch(spec, archive, rng)
    search.restart()
    results = evaluated(search.propose(200))
    search.learn(results)
    best = [results.objectives[search.owners == climber, 0].min() for climber in range(8)]
    assert min(best) < max(best) == 2
    assert search.climbers.objectives[:, 0].tolist() == best
    could_move = [results.variables[search.owners == climber].any() for climber in range(8)]
    assert sum(could_move) > 4
    assert search.climbers.variables.any(axis=1).tolist() == could_move
