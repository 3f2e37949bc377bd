"""What a newcomer sees on opening the address that `indm2 demo` prints."""

import re

import pytest
from playwright.sync_api import expect

from benchmarks.servers import Server, is_alive, until
from tests.streaming.jvm import require_spark

ONE_WORKER = {"INDM2_WORKERS": "1"}  # each one more would warm up too


def open_demo(viewer, server):
    runs = until(lambda: len(found := server.call("GET", "/runs")) == 3 and found)
    console = viewer(server)
    console.visit()
    expect(console.page.locator("figure .name")).to_have_text(["SMPSO/RPD", "WASF-GA", "R-NSGA-II"])
    return console, [run["id"] for run in runs]


def shown_t(console):
    return float(console.page.locator(".readout").inner_text().removeprefix("t = "))


def test_spark_advances_t_a_click_moves_the_region_and_a_posted_point_appears(viewer):
    require_spark()
    with Server("--no-browser", command="demo", env=ONE_WORKER) as server:
        console, runs = open_demo(viewer, server)
        expect(console.page.get_by_text("True front", exact=True)).to_be_visible()
        charts = console.page.locator(".chart")
        tops = charts.evaluate_all("(all) => all.map((one) => one.getBoundingClientRect().top)")
        assert tops == [tops[0]] * 3

        until(lambda: shown_t(console) >= 0.2, "Spark to advance t", seconds=240)
        assert "built-in clock" not in server.call("GET", "/streams/clock")["sources"]
        expect(console.page.get_by_text("Note.")).to_have_count(0)

        console.forgive("404 .*generation=")  # such a solution's front may have passed since
        aim = [pytest.approx([0.95, 0.65], abs=0.02)]

        def click_is_taken():
            # A solution that flies by may take the click. A notice that comes or goes may shift
            # it, and then the point would lie in the way of the next one.
            console.click_at([0.1, 0.1])
            console.drawn()
            console.click_at([0.95, 0.65])
            console.drawn()
            name = console.handle().get_attribute("aria-label")
            return [[float(value) for value in re.findall(r"f\d ([^,]+)", name)]] == aim

        console.until(click_is_taken)
        console.until(lambda: all(console.points(run) == aim for run in runs))

        def in_region():
            frame = server.front(runs[0])
            return frame["reference_points"] == aim and set(frame["regions"]) == {0}

        console.until(in_region)
        console.aim(runs[2], [0.125, 0.375])
        name = "Reference point 1: f1 0.125, f2 0.375"
        expect(console.handle(chart=2)).to_have_accessible_name(name)
        console.page.close()
        family = server.family()
    until(lambda: not any(map(is_alive, family)), "Spark to end")


def test_without_java_the_page_says_that_the_clock_is_built_in(viewer, tmp_path):
    nowhere = {"JAVA_HOME": str(tmp_path), "PATH": str(tmp_path)}
    with Server("--no-browser", command="demo", env=nowhere | ONE_WORKER) as server:
        console, _ = open_demo(viewer, server)
        expect(console.page.locator(".alerts .alert", has_text="built-in clock")).to_be_visible()
        start = shown_t(console)
        console.until(lambda: shown_t(console) > start)
        console.page.get_by_role("link", name="Try a real example").click()
        expect(console.page.get_by_role("button", name="Battery")).to_be_enabled()
        console.page.close()
