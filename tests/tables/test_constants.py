"""A model's dimensions and data from spreadsheets."""

import pytest

from indm2 import InputError
from indm2.tables import Axis, read_array, read_labels
from tests.tables.test_workbooks import workbook

UNIT, HOUR = Axis.of("unit", ["gas", "coal"]), Axis.of("hour", 3)
SITE = Axis.of("site", ["North", "Mid 2", "South"])
UNITS = (
    b"Our plants\nname;kind;Size (MW)\n"
    b"Coal;gas;2,5\noil;x;9\ngas;coal;1\nTotal;;12,5\n\nAs of May\n"
)


def test_labels_are_a_columns_distinct_texts():
    assert read_labels(UNITS, "name") == ["Coal", "oil", "gas"]
    assert read_labels(b"city\nNew York\nSan Jose\nNew York\n", "city") == ["New York", "San Jose"]
    assert read_labels(workbook(a=[["id", "x"], [1, 5], [2.0, 6], ["depot", 7]]), "id") == [
        "1",
        "2",
        "depot",
    ]


def test_a_column_is_matched_by_label_or_else_row_by_row():
    assert read_array(UNITS, [UNIT], "size").tolist() == [1, 2.5]
    assert read_array(b"load\n4\n5\n6\n", [HOUR], "load").tolist() == [4, 5, 6]
    assert read_array(b"hour,load\n3,6\n1,4\n2,5\n", [HOUR], "load").tolist() == [4, 5, 6]
    assert read_array(b"load\n4\n5\n", [UNIT], "load").tolist() == [4, 5]
    assert read_array(b"loss,size\n0.1,4\n", [], "size").tolist() == 4


@pytest.mark.parametrize(
    ("text", "column"),
    [
        (",North,Mid 2,South\ngas,1,2,3\ncoal,4,5,6", None),
        ("Costs\nto,south,mid 2,north,Total\ncoal,6,5,4,15\ngas,3,2,1,6\nTotal,9,7,5,21", None),
        ("site,coal,gas\nNorth,4,1\nSouth,6,3\nMid 2,5,2", None),
        (
            "site,unit,cost\nNorth,gas,1\nMid 2,gas,2\nSouth,gas,3\n"
            "North,coal,4\nMid 2,coal,5\nSouth,coal,6",
            "cost",
        ),
    ],
)
def test_two_dimensions_are_matched_by_both_labels(text, column):
    assert read_array(text.encode(), [UNIT, SITE], column).tolist() == [[1, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize(
    "text",
    [
        "unit,0,1,2\ngas,1,2,3\ncoal,4,5,6",
        "unit,1,2,3\ngas,1,2,3\ncoal,4,5,6",
        "unit,early,noon,late\ngas,1,2,3\ncoal,4,5,6",
        "time,gas,coal\n00:00,1,4\n01:00,2,5\n02:00,3,6",
    ],
)
def test_a_dimension_without_labels_goes_by_position(text):
    assert read_array(text.encode(), [UNIT, HOUR]).tolist() == [[1, 2, 3], [4, 5, 6]]


def test_distances_may_lack_their_diagonal():
    assert read_array(b",coal,gas\ngas,7,-\ncoal,,9\n", [UNIT, UNIT]).tolist() == [[0, 7], [9, 0]]


@pytest.mark.parametrize("axes", [[UNIT, UNIT], [UNIT, UNIT._replace(name="to")]])
@pytest.mark.parametrize("text", [b"coal,gas\n0,9\n7,0\n", b"coal,gas\n,9\n7,\n"])
def test_a_square_tables_unlabelled_rows_follow_its_headings(text, axes, caplog):
    assert read_array(text, axes).tolist() == [[0, 7], [9, 0]]
    assert "they are read as 'coal', 'gas'" in caplog.text


def test_a_square_table_of_positions_follows_its_headings_too():
    stop = Axis.of("stop", 2)
    assert read_array(b"1,0\n0,9\n7,0\n", [stop, stop]).tolist() == [[0, 7], [9, 0]]
    assert read_array(b"a,b\n,9\n7,\n", [stop, stop]).tolist() == [[0, 9], [7, 0]]


def test_a_square_table_with_other_labels_is_refused():
    with pytest.raises(InputError, match="has the labels 'x', 'y'"):
        read_array(b",coal,gas\nx,0,9\ny,7,0\n", [UNIT, UNIT])


def test_a_table_over_one_dimension_twice_keeps_its_direction():
    stop = Axis.of("stop", ["1", "2"])
    assert read_array(workbook(a=[[None, 2, 1], [1, 7, 0], [2, 0, 9]]), [stop, stop]).tolist() == [
        [0, 7],
        [9, 0],
    ]


@pytest.mark.parametrize(
    ("text", "axes", "column", "words"),
    [
        ("name,size\ngas,1\n", [UNIT], "size", "no value of 'size' for 'coal'"),
        ("name,size\ngas,1\ncoal,\n", [UNIT], "size", "no value of 'size' for 'coal'"),
        ("name,size\ngas,1\ncoal,2\ngas,3\n", [UNIT], "size", "line 4: size: 'gas' has a value"),
        ("name,size\nwind,1\nsun,2\n", [UNIT], "size", "labels 'wind', 'sun', but unit has 'gas'"),
        ("name,size\ngas,1\ncoal,2\n", [UNIT], "sise", "Did you mean 'size'"),
        ("load\n1\n2\n", [HOUR], "load", "2 rows of values, but hour has 3"),
        ("at,load\n00:00,1\n01:00,-\n02:00,3\n", [HOUR], "load", "line 3: load has no value"),
        (",North,South\ngas,1,3\ncoal,4,6", [UNIT, SITE], None, "no column named 'Mid 2'"),
    ],
)
def test_an_incomplete_array_is_refused_by_name(text, axes, column, words):
    with pytest.raises(InputError, match=words):
        read_array(text.encode(), axes, column)
