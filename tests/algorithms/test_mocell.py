import numpy as np

import indm2
from indm2.algorithms.catalogue import ALGORITHMS
from indm2.algorithms.genetic.mocell import neighbourhoods
from indm2.indicators import igd
from indm2.search.population import Population
from tests.algorithms.cases import problem


def solutions(objectives):
    count = len(objectives)
    return Population(np.zeros((count, 4)), objectives, np.empty((count, 0)), np.zeros(count))


def test_a_cell_has_the_eight_around_it():
    assert neighbourhoods(100)[55].tolist() == [44, 45, 46, 54, 55, 56, 64, 65, 66]
    assert neighbourhoods(100)[5].tolist() == [94, 95, 96, 4, 5, 6, 14, 15, 16]


def test_a_child_takes_its_cell_unless_it_is_dominated_or_the_worst_around():
    mocell = ALGORITHMS["mocell"].create(problem().spec, 9, 250, np.random.default_rng(1))
    places = np.array([0.0, 10, 20, 30, 40, 41, 42, 70, 80])
    members = np.column_stack((places, 80 - places))
    mocell.start(solutions(members))
    children = members + 1
    children[:4] = [-1, 79], [55, 25], [40.5, 39.5], [71, 11]
    mocell.tell(solutions(children))
    # The first dominates, and the second fills a gap. The third is the most crowded, and the
    # fourth is dominated by a neighbour.
    assert mocell.members.objectives.tolist() == [[-1, 79], [55, 25], *members[2:].tolist()]


def test_it_spaces_a_front_more_evenly_than_nsga_ii():
    zdt1, scores = indm2.get_problem("ZDT1"), {}
    for algorithm in ("mocell", "nsga-ii"):
        optimizer = indm2.Optimizer(zdt1, algorithm, seed=1)
        optimizer.step(250)
        scores[algorithm] = igd(optimizer.front().objectives, zdt1.true_front())
    assert scores["mocell"] < min(0.0045, scores["nsga-ii"])
