"""A front as a data frame, a plot and a table."""

import sys

import numpy as np
import pytest

import indm2


def front_of(problem, points=None):
    optimizer = indm2.Optimizer(problem, "smpso-rpd", points, population_size=30, seed=1)
    assert optimizer.front()._repr_html_().startswith("<p>Front of 0")
    assert optimizer.front().to_frame().empty
    assert optimizer.front().plot().data
    optimizer.step(10)
    return optimizer.front()


def test_a_front_becomes_a_data_frame_with_its_recommendation_marked(monkeypatch):
    front = front_of(indm2.get_problem("DF1", 3), [[0.5, 0.5]])
    frame = front.to_frame()
    assert list(frame) == ["f1", "f2", "x1", "x2", "x3", "t", "recommended"]
    np.testing.assert_array_equal(frame[["x1", "x2", "x3"]], front.variables)
    assert frame[frame.recommended].index.tolist() == front.recommended.tolist()
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ModuleNotFoundError, match="pip install pandas"):
        front.to_frame()


@pytest.mark.parametrize(("count", "kind"), [(2, "scatter"), (3, "scatter3d"), (5, "parcoords")])
def test_a_front_is_plotted_in_as_many_dimensions_as_it_has(count, kind):
    front = front_of(indm2.get_problem("DTLZ2", n_objectives=count), [[0.5] * count])
    traces = front.plot().data
    assert {trace.type for trace in traces} == {kind}
    first = traces[0].dimensions[0].values if count > 3 else [x for t in traces for x in t.x]
    expected = [*front.objectives[:, 0], front.objectives[front.recommended[0], 0], 0.5]
    assert sorted(first) == pytest.approx(sorted(expected), rel=1e-6)


def test_a_front_shows_itself_as_a_short_table_of_text():
    problem = indm2.Problem(
        lambda x, p: np.column_stack([x[:, 0], 1 - x[:, 0]]),
        lower=[0] * 40,
        upper=[1] * 40,
        objectives=["<img src=x>", "b"],
    )
    table = front_of(problem)._repr_html_()
    assert "&lt;img src=x&gt;" in table
    assert "<img" not in table
    assert table.count("recommended") == 1
    assert table.count("<tr") <= 12
    assert table.count("<th>") == 14
