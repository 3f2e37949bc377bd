import pytest
from playwright.sync_api import expect

ALGORITHMS = ("smpso-rpd", "wasf-ga", "r-nsga-ii")


def test_runs_share_their_axes_and_are_steered_together(console, server):
    runs = [
        server.create(problem="DF1", algorithm=name, name=name, stream="clock", seed=1)
        for name in ALGORITHMS
    ]
    console.visit()
    for name in ALGORITHMS:
        console.page.get_by_label(f"Compare {name}").check()
    console.button("Compare").click()
    for index, run in enumerate(runs):
        console.settle(run, index)
    expect(console.page.get_by_text("True front", exact=True)).to_be_visible()
    console.button("Zoom out").click()
    console.until(lambda: console.axes(0)[0][0] < -0.2)
    assert console.axes(0) == console.axes(1) == console.axes(2)

    console.click_at([0.8, 0.8], chart=1)
    point = pytest.approx([0.8, 0.8], abs=0.01)
    console.until(lambda: all(console.points(run) == [point] for run in runs))
    console.button("Add point").click()
    console.until(lambda: [len(console.points(run)) for run in runs] == [2, 1, 2])
    expect(console.panel("Wishes")).to_contain_text("WASF-GA takes only 1 point")

    server.http.post("/streams/clock/events", json={"values": {"t": 0.4}})
    expect(console.page.locator(".readout")).to_have_text("t = 0.4")
    console.button("Overlaid").click()
    expect(console.page.locator(".chart")).to_have_count(1)
    console.click_at([0.1, 0.1])
    console.until(lambda: console.points(runs[2])[1] == pytest.approx([0.1, 0.1], abs=0.01))
    assert console.points(runs[1]) == [point]


def test_a_clone_with_another_algorithm_opens_beside_the_original(console):
    console.start()
    console.button("Clone").click()
    console.page.get_by_label("Algorithm").select_option("r-nsga-ii")
    console.page.get_by_role("dialog").get_by_role("button", name="Clone").click()
    expect(console.page.get_by_role("heading", level=1)).to_have_text("2 runs on DF1")


def test_a_streams_page_takes_in_new_runs_that_can_share_its_axes(console, server):
    console.visit("#/streams/plant")
    expect(console.page.get_by_text("No run follows this stream.")).to_be_visible()
    runs = [
        server.create(problem=name, algorithm="smpso-rpd", stream="plant", name=name)
        for name in ("DF1", "DF2", "DF10")
    ]
    expect(console.page.get_by_text("“DF10” is left out.")).to_be_visible()
    expect(console.page.locator(".chart")).to_have_count(2)
    console.button("Zoom in").click()
    for run in runs[:2]:
        console.forgive_asking_for(run)
        server.call("DELETE", f"/runs/{run}")
    expect(console.page.get_by_role("heading", level=1)).to_have_text("DF10")
    console.settle(runs[2])
    assert len(console.axes()) == 3


def test_labels_are_whole_and_a_longer_status_moves_nothing(console, server):
    name = "savings of a household in a year"
    problem = {"variables": {"x": [0, 1]}, "objectives": {"cost": "x", name: "1 - x"}}
    quick = {"algorithm": "smpso-rpd", "settle_generations": 5, "reference_points": [[0.2, 0.2]]}
    console.open(*(server.create(problem=problem, **quick) for _ in range(2)))
    label = console.panel("Wishes").get_by_text(name, exact=True)
    assert label.evaluate("(label) => label.scrollWidth <= label.clientWidth")
    assert console.page.locator(".caption .pill").first.evaluate(
        """(pill) => {
            const before = pill.offsetTop;
            pill.style.minWidth = "150px";
            return pill.offsetTop === before;
        }"""
    )
