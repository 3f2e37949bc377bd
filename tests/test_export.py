import csv
import io
import json

import numpy as np
import pytest

import indm2
from indm2 import Problem
from indm2.export import front_rows, to_csv, to_json
from indm2.views.records import solution_columns, solution_rows

PROBLEM = Problem(
    lambda x, parameters: x,
    lower=[-1, 0],
    upper=[1, 9],
    variables=["x", "größe"],
    integers=["größe"],
    objectives=["x", "=cost"],
    parameters={"t": 0},
    constraints=lambda x, parameters: x,
)
ROWS = solution_rows(PROBLEM.spec, [[-1 / 3, 2]], [[0.1, -5]], [[-1, 0.5]], {"t": 7.0})


def test_every_value_is_exported_exactly_under_a_name_of_its_own():
    assert json.loads(to_json(ROWS)) == [
        {"x": 0.1, "=cost": -5, "x (variable)": -1 / 3, "größe": 2, "t": 7}
        | {"g1": -1, "g2": 0.5, "violation": 0.5}
    ]
    assert to_csv(ROWS).splitlines() == [
        "\ufeffx,'=cost,x (variable),größe,t,g1,g2,violation",
        "0.1,-5.0,-0.3333333333333333,2,7.0,-1.0,0.5,0.5",
    ]


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t=1", "a;=1", "a\n=1"])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_text_stays_text_however_a_spreadsheet_splits_it(name, delimiter):
    text = to_csv([{"label": name, name: 1}])
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=delimiter) for cell in row]
    assert not any(cell.strip().startswith(tuple("=+-@")) for cell in cells)
    assert name in text.replace("'", "")


def test_an_empty_front_is_a_header_alone():
    rows = solution_rows(PROBLEM.spec, np.empty((0, 2)), [], [], {"t": 0})
    assert len(to_csv(rows, solution_columns(PROBLEM.spec)).splitlines()) == 1
    assert json.loads(to_json(rows)) == []


def test_records_that_a_user_added_to_lose_nothing():
    rows = [{"a": 1}, {"a": np.int64(2), "b": np.float32(0.5)}]
    assert to_csv(rows) == "a,b\r\n1,\r\n2,0.5\r\n"
    assert json.loads(to_json(rows)) == [{"a": 1}, {"a": 2, "b": 0.5}]


def test_arrays_choices_and_outputs_are_exported_in_their_own_terms():
    def simulate(v, p):
        total = v["power"] @ p["price"]
        outputs = {"total": total, "odd": np.column_stack([total, total * np.nan])}
        return indm2.Evaluation(np.column_stack([total, -total]), outputs=outputs)

    problem = Problem(
        simulate,
        variables={"power": indm2.Real(0, 1, shape=2), "pipe": indm2.Choice(["pvc", "steel"])},
        objectives=["total", "gain"],
        parameters={"price": [2, 3]},
    )
    optimizer = indm2.Optimizer(problem, "r-nsga-ii", [[1, -1]], population_size=8, seed=1)
    optimizer.step(2)
    front = optimizer.front()
    rows = json.loads(to_json(front_rows(problem, front)))
    assert " ".join(rows[0]) == (
        "total gain power[0] power[1] pipe price[0] price[1]"
        " total (derived) odd[0] odd[1] recommended"
    )
    assert [row["pipe"] for row in rows] == front.values["pipe"].tolist()
    for row in rows:
        assert row["total (derived)"] == pytest.approx(2 * row["power[0]"] + 3 * row["power[1]"])
        assert (row["price[1]"], row["odd[1]"]) == (3, None)
    assert [at for at, row in enumerate(rows) if row["recommended"]] == front.recommended.tolist()
