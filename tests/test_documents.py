"""Problems, designs and scripts as people type them."""

import pytest

from indm2 import InputError, read_design
from indm2.inputs.documents import parse_document


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("cost = price * x", "needs quotes"),
        ("area = 2*pi", "needs quotes"),
        ("cost = \u201cx\u201d", "plain quotes"),
        ("price = 2,5", "like 0.5"),
        ("price = .5", "like 0.5"),
        ("x = {integer = True}", "lower case"),
        ("λ = 3", "beyond a-z"),
        ('total cost = "x"', "with spaces"),
        ("x + y <= 5", "Give it a name"),
        ("x = {", "on one line"),
        ("x = [0, 2*pi]", "two plain numbers"),
        ("x = [.5, 1]", "two plain numbers"),
        ("x = (0, 10)", "two plain numbers"),
        ("x = [\N{MINUS SIGN}5, 5]", "plain minus"),
        ("price = 2 EUR/t", "number alone"),
        ("rate = 5%", "number alone"),
        ("x = [0, 10] kW", "number alone"),
        ("price = 1.000.000", "like 0.5"),
        ("x = 1 // mine", "begins with #"),
        ("x: 1", "Write ="),
        ('cost = "2 * x', "Close the quote"),
        ('cost = """2 * x', "never closed"),
        ('name = "C:\\Users"', "backslash twice"),
        ("first = 2", "appears twice"),
    ],
)
def test_a_slip_in_toml_is_shown_with_what_to_do(line, advice):
    with pytest.raises(InputError, match=f"line 2, column .*{advice}") as raised:
        parse_document(f"first = 1\n{line}", "model.toml")
    assert f"\n    {line}\n" in str(raised.value)


@pytest.mark.parametrize(
    ("text", "advice"),
    [('{"a": 1,\n}', "No comma"), ('// mine\n{"a": 1}', "no comments"), ("[1]", "one object")],
)
def test_a_slip_in_json_is_shown_with_what_to_do(text, advice):
    with pytest.raises(InputError, match=advice):
        parse_document(text, "model.json")


def test_a_design_is_read_like_any_other_document(tmp_path):
    file = tmp_path / "design.json"
    file.write_text('```json\n{"name":\N{NO-BREAK SPACE}"smpso"}\n```\n', "utf-16")
    assert read_design(file) == {"name": "smpso"}
    file.write_text('{"name": "smpso", "swarm_size": 10, "swarm_size": 20}')
    with pytest.raises(InputError, match="'swarm_size' appears twice"):
        read_design(file)
    file.write_text('{"name": "smpos"}')
    with pytest.raises(InputError, match=r"design\.json: .*Did you mean 'smpso'"):
        read_design(file)
