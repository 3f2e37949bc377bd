import sys

import pytest

from indm2 import InputError
from indm2.catalogue.sources import installed_problems, load_problem

MODEL = """
import indm2
from pymoo.problems.multi import BNH

def function(x, parameters):
    return x * 2

def build():
    return indm2.Problem(function, lower=[0, 0], upper=[1, 1], objectives=2, processes=2)

def broken():
    return 1 / 0

plant = build()
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    (tmp_path / "plant_model.py").write_text(MODEL)
    yield tmp_path
    sys.modules.pop("plant_model", None)


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("df-1", "DF1"),
        ("plant_model.py:plant", "plant"),
        ("plant_model:build", "build"),
        ("plant_model.py:BNH", "BNH"),
    ],
)
def test_each_form_gives_a_named_problem(source, name):
    assert load_problem(source).name == name


def test_a_files_problem_reaches_the_processes_of_a_pool():
    evaluation = load_problem("plant_model.py:plant").evaluate([[0, 1], [1, 0]])
    assert evaluation.objectives.tolist() == [[0, 2], [2, 0]]


def test_an_installed_package_offers_its_problems(folder, monkeypatch):
    info = folder / "plant-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: plant\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[indm2.problems]\nboiler = plant_model:build\n")
    monkeypatch.syspath_prepend(folder)
    assert installed_problems() == {"boiler": "plant_model:build"}
    assert load_problem("Boiler").name == "boiler"


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("dispach", "Did you mean 'dispatch'"),
        ("plant_model.py", "plant_model.py:NAME"),
        ("absent.py:plant", "no file absent.py"),
        ("absent.toml", "no file absent.toml"),
        ("absent:plant", "No module named 'absent'"),
        ("plant_model.py:plan", "Did you mean 'plant'"),
        ("plant_model.py:function", "is a function; expected an indm2.Problem"),
        ("plant_model.py:broken", r"ZeroDivisionError: .* \(plant_model.py, line 12\)"),
        ("prices.csv", "is a table of data"),
    ],
)
def test_a_wrong_source_says_what_is_wrong(source, message):
    with pytest.raises(InputError, match=message):
        load_problem(source)
