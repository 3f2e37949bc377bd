"""A plan in its own shape, and first on the screen."""

import re

import numpy as np
from playwright.sync_api import expect

BLUE = [0, 114, 178]


def picture(console, name):
    return console.plan.get_by_role("img", name=re.compile(f"^{name},"))


def test_on_a_phone_the_schedule_and_its_reasons_are_on_the_first_screen(server, viewer):
    phone = {"viewport": {"width": 390, "height": 800}, "has_touch": True, "is_mobile": True}
    console = viewer(server, color_scheme="dark", **phone)
    run = console.start("battery", algorithm="auto")
    best = console.recommended(run)
    console.shows(best["objectives"])
    reason = console.plan.get_by_text(best["explanation"]["sentences"][0])
    for part in (console.button("Accept"), reason, picture(console, "discharge")):
        expect(part).to_be_in_viewport(ratio=1)
    expect(picture(console, "price")).to_have_accessible_name(
        "price, as steps over hour: from 46 to 146.6"
    )

    for more in ("As numbers", "Constraints and bounds"):
        console.plan.get_by_text(more).click()
    cells = console.plan.locator(".grid tbody td:nth-child(2)")
    expect(cells).to_have_count(24)
    shown = [float(text) for text in cells.all_inner_texts()]
    np.testing.assert_allclose(shown, best["values"]["charge"], atol=1e-4)
    assert not re.search(r"\de-\d", console.plan.inner_text())
    console.inspect()


def test_switches_are_a_strip_whichever_way_round_time_lies(console):
    for over in (["pump", "hour"], ["hour", "pump"]):
        wanted = np.array([[1, 0, 0, 1], [0, 1, 1, 1]])
        problem = {
            "dimensions": {"pump": ["small", "large"], "hour": 4},
            "data": {"wanted": {"over": ["pump", "hour"], "value": wanted.tolist()}},
            "variables": {"x": {"over": over, "binary": True}},
            "objectives": {"a": "sum(x)", "b": "-sum(x)"},
            "constraints": {"fixed": "x == wanted"},
        }
        console.start(problem, algorithm="auto")
        strip = picture(console, "x")
        expect(strip).to_have_accessible_name("x, as a strip: on in 5 of 8 places")
        middles = """(canvas) => [0, 1].map((row) => [0, 1, 2, 3].map((hour) => {
            const copy = new OffscreenCanvas(1, 1).getContext("2d");
            copy.drawImage(canvas, -(52 + (canvas.width - 52) * (hour + 0.5) / 4), -12 - 24 * row);
            return [...copy.getImageData(0, 0, 1, 1).data.slice(0, 3)];
        }))"""
        console.until(lambda: ((np.array(strip.evaluate(middles)) == BLUE).all(2) == wanted).all())  # noqa: B023


def test_an_allocation_is_sorted_bars_and_a_matrix_a_heat_map(console):
    run = console.start("transport", algorithm="auto")
    best = console.recommended(run)
    console.shows(best["objectives"])
    expect(picture(console, "ship")).to_have_accessible_name(re.compile("heat map of 10 by 10"))
    bars = console.plan.get_by_role("group", name="output").locator(".number")
    made = sorted((tonnes for tonnes in best["values"]["output"] if tonnes > 0.01), reverse=True)
    np.testing.assert_allclose([float(text) for text in bars.all_inner_texts()], made, atol=0.01)


def test_a_route_is_a_map_where_it_has_coordinates_and_else_a_list(console):
    towns, east = ["Ash", "Box", "Elm", "Fir"], {"over": "town", "value": [0, 3, 1, 2]}
    problem = {
        "dimensions": {"town": towns},
        "variables": {"route": {"permutation": "town"}},
        "objectives": {"a": "east[route[0]]", "b": "east[route[1]]"},
    }
    quick = {"algorithm": "nsga-ii", "settle_generations": 2, "population_size": 8}
    run = console.start(problem | {"data": {"east": east}}, **quick)
    order = console.recommended(run)["values"]["route"]
    expect(console.plan.locator(".chips li")).to_have_text(
        [f"{k}: {t}" for k, t in enumerate(order)]
    )

    run = console.start(problem | {"data": {"east": east, "x": east, "y": east}}, **quick)
    order = ", ".join(console.recommended(run)["values"]["route"])
    expect(picture(console, "route")).to_have_accessible_name(f"route, on a map: {order}")


def test_a_changed_element_of_a_large_parameter_reaches_the_page(console):
    run = console.start("battery", algorithm="auto")
    console.change(run, **{"price[3]": 500})
    expect(picture(console, "price")).to_have_accessible_name(re.compile("from 47.2 to 500$"))
    expect(console.panel("Parameters").locator(".field:has(.changed:visible)")).to_have_text(
        re.compile("^price")
    )


def test_a_python_functions_arrays_choices_and_outputs_are_shown_and_edited(console):
    run = console.start("boilers", algorithm="nsga-ii", settle_generations=10)
    values = console.recommended(run)["values"]
    for name in ("heat", "demand", "made"):
        expect(picture(console, name)).to_have_accessible_name(re.compile("steps over position"))
    expect(console.plan.get_by_role("row", name="wall")).to_contain_text(values["wall"])
    expect(console.plan.get_by_role("row", name="peak")).to_be_visible()
    console.button("What if…").click()
    console.button("Edit by hand…").click()
    (other,) = {"brick", "steel"} - {values["wall"]}
    console.page.get_by_role("dialog").get_by_label("wall").select_option(other)
    console.button("Use these").click()
    expect(console.plan).to_contain_text("Your plan")
    expect(console.plan.get_by_role("row", name="wall")).to_contain_text(other)
