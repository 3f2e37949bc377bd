import base64
import csv
import gzip
from pathlib import Path

import pytest

from indm2.catalogue.examples import EXAMPLES, example_problem
from indm2.formulas import problem_from_text
from indm2_service.runs.formula_text import as_toml

PRICES = Path(__file__).parents[3] / "examples" / "synthetic_prices.csv"
TEXT = """name = "crème"
dimensions.unit = { file = "data/units.csv", column = "unit" }
data.cost = { over = "unit", file = "data/units.csv", column = "Kosten" }
parameters.demand = 1
variables.power = { over = "unit", lower = 0, upper = 2 }
objectives = { money = "sum(cost * power)", "größe" = "demand - sum(power)" }
"""


def encoded(content):
    return base64.b64encode(content).decode()


FILES = {"units.csv": encoded(b"unit;Kosten\ngas;1,5\ncoal;2,25\n")}


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_document_reads_back_from_its_text(name):
    recipe = example_problem(name).recipe
    assert problem_from_text(as_toml(recipe["formulas"])).recipe == recipe


def test_a_problem_file_is_read_with_its_tables_and_becomes_a_run(server):
    upload = {"content": encoded(TEXT.encode("utf-16")), "files": FILES}
    read = server.call("POST", "/uploads/problem", upload)
    assert read["text"] == TEXT
    assert read["tables"][1] == {
        "name": "cost",
        "file": "units.csv",
        "column": "Kosten",
        "shape": [2],
        "first": [1.5, 2.25],
    }
    run = server.call("POST", "/uploads/runs", {"problem": {"text": TEXT}, "files": FILES})
    text = server.call("GET", f"/runs/{run['id']}/formulas")["text"]
    assert problem_from_text(text).recipe == {"formulas": run["settings"]["formulas"]}


def test_a_missing_table_is_named_and_never_looked_for_on_the_disk(server):
    text = TEXT.replace("data/units.csv", PRICES.as_posix())
    refusal = server.http.post("/uploads/problem", json={"text": text})
    assert refusal.status_code == 422
    assert "which was not given" in refusal.json()["detail"]


def test_the_battery_comes_with_a_month_that_is_read_as_a_forecast(server):
    (content,) = server.call("GET", "/examples/battery")["files"].values()
    assert base64.b64decode(content).decode() == PRICES.read_text()
    run = server.create(problem="battery")
    page = server.call("POST", f"/runs/{run}/rows", {"name": "p", "content": content, "start": 1})
    prices = [float(row["price"]) for row in csv.DictReader(PRICES.read_text().splitlines())]
    assert (page["horizon"], page["total"]) == ("hour", 721)
    assert page["rows"][0]["values"]["price"] == prices[1:25]

    frame = server.front(run, settled=True)
    plan = server.http.get(f"/runs/{run}/solutions/3/export").text.splitlines()
    assert [float(row["charge"]) for row in csv.DictReader(plan)] == frame["variables"][3][:24]


def test_a_table_without_the_column_offers_its_own(server):
    run, table = server.create(problem="DF1"), {"name": "a", "content": encoded(b"p,q\n1,2\n")}
    assert server.call("POST", f"/runs/{run}/rows", table, quiet=True)["offered"] == ["p", "q"]
    page = server.call("POST", f"/runs/{run}/rows", table | {"options": {"columns": {"t": "q"}}})
    assert page["rows"][0]["values"] == {"t": 2}


def test_uploads_are_bounded_packed_or_not(server):
    run, blank = server.create(problem="DF1"), b"t\n" + b" " * 40_000_000
    large = {"name": "a.csv", "content": encoded(blank[:7_000_000])}
    assert server.http.post(f"/runs/{run}/rows", json=large).status_code == 413
    packed = encoded(gzip.compress(blank))
    for path, body in (
        (f"/runs/{run}/rows", {"name": "a.csv.gz", "content": packed}),
        ("/uploads/problem", {"text": TEXT, "files": {"units.csv": packed}}),
    ):
        refusal = server.http.post(path, json=body)
        assert refusal.status_code == 422
        assert "unpacks" in refusal.json()["detail"]
