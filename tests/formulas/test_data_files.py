"""Dimensions and values that come from the user's spreadsheets."""

import json

import pytest

from indm2 import InputError, problem_from_formulas, read_problem
from indm2.formulas import problem_from_text
from indm2.inputs.documents import parse_document

TEXT = """
[dimensions]
hour = 2
unit = { file = "tables/units.csv", column = "name" }

[data]
most = { over = "unit", file = "tables/units.csv", column = "Most (MW)" }
fuel = { over = "unit", file = "fuel.csv" }
share = { over = ["hour", "unit"], file = "share.csv" }

[parameters]
load = { over = "hour", file = "load.csv", column = "MW", where = { site = "north" } }

[variables]
power = { over = "unit", lower = 0, upper = "most" }

[objectives]
cost = "fuel @ power"
gap = "sum(load - share @ power)"
"""
FILES = {
    "tables/units.csv": "name,Most (MW)\ngas,5\ncoal,8\n",
    "fuel.csv": "Unit;Fuel\r\ncoal;1,5\r\ngas;2,5\r\n",
    "share.csv": "unit,0,1\ncoal,0.2,0.4\ngas,0.1,0.3\n",
    "load.csv": "site,MW\nnorth,7\nsouth,1\nnorth,9\nsouth,2\n",
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "tables").mkdir()
    for name, text in {"plant.toml": TEXT, **FILES}.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def test_tables_are_matched_by_label_and_become_part_of_the_document(folder):
    document = read_problem(folder / "plant.toml").recipe["formulas"]
    assert document["dimensions"] == {"hour": 2, "unit": ["gas", "coal"]}
    assert {name: entry["value"] for name, entry in document["data"].items()} == {
        "most": [5, 8],
        "fuel": [2.5, 1.5],
        "share": [[0.1, 0.2], [0.3, 0.4]],
    }
    assert document["parameters"] == {"load": {"over": ["hour"], "value": [7, 9]}}
    assert "csv" not in json.dumps(document)
    assert problem_from_formulas(document).upper.tolist() == [5, 8]


def test_a_path_may_be_written_as_on_windows(folder):
    (folder / "plant.toml").write_text(TEXT.replace('"tables/units.csv"', r"'tables\units.csv'"))
    assert read_problem(folder / "plant.toml").upper.tolist() == [5, 8]


def test_uploaded_tables_need_no_folders():
    files = {name.rpartition("/")[2]: text.encode() for name, text in FILES.items()}
    assert problem_from_text(TEXT, files).upper.tolist() == [5, 8]


def test_a_document_alone_never_reads_a_file(folder, monkeypatch):
    monkeypatch.chdir(folder)
    for text in (TEXT, TEXT.replace("tables/", f"{folder}/tables/")):
        with pytest.raises(InputError, match=r"dimensions.unit: needs the file .* not given"):
            problem_from_text(text)
        with pytest.raises(InputError, match="put the values in the document"):
            problem_from_formulas(parse_document(text, "text"))


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("fuel.csv", "unit,fuel\ngas,1\noil,2\n", "data.fuel: .*fuel.csv.*(coal|oil)"),
        ("fuel.csv", "unit,fuel\ngas,1\ncoal,dear\n", "data.fuel: .*line 3"),
        ("load.csv", "site,MW\nnorth,7\n", "parameters.load: .*load.csv"),
        ("plant.toml", TEXT.replace("fuel.csv", "fuels.csv"), "no file .*Did you mean 'fuel.csv'"),
        ("plant.toml", TEXT.replace('"fuel.csv"', '"tables"'), "data.fuel: there is no file"),
        ("plant.toml", TEXT.replace('"fuel.csv"', "3"), "data.fuel.file: must be text"),
    ],
    ids=range(6),
)
def test_a_table_that_does_not_fit_is_named_with_its_entry(folder, file, content, message):
    (folder / file).write_text(content)
    with pytest.raises(InputError, match=message):
        read_problem(folder / "plant.toml")


def test_only_so_many_entries_read_a_file():
    text = "[data]\n" + "".join(f'a{n} = {{ file = "a.csv", column = "a" }}\n' for n in range(201))
    with pytest.raises(InputError, match=r"data\.a200: at most 200 entries"):
        problem_from_text(text, {"a.csv": b"a\n1\n"})
