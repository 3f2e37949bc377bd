import pytest
from playwright.sync_api import expect

from tests.web.console import centre, enter
from tests.web.problems import FARM


def aims_at(console, run, *points):
    wanted = [pytest.approx(point, abs=0.01) for point in points]
    console.until(lambda: console.points(run) == wanted)
    console.drawn()  # the server can be ahead of the screen


def test_points_are_placed_added_removed_and_undone_by_mouse(console):
    run = console.start()
    console.click_at([0.7, 0.8])
    aims_at(console, run, [0.7, 0.8])
    assert all(f1 <= 0.71 and f2 <= 0.81 for f1, f2 in console.settle(run)["objectives"])

    console.click_at([0.2, 0.3])
    aims_at(console, run, [0.2, 0.3])
    console.page.keyboard.down("Shift")
    console.click_at([0.9, 0.6])
    console.page.keyboard.up("Shift")
    aims_at(console, run, [0.2, 0.3], [0.9, 0.6])
    console.handle(1).dblclick()
    aims_at(console, run, [0.9, 0.6])

    console.button("Undo").click()
    aims_at(console, run, [0.2, 0.3], [0.9, 0.6])
    for keys in ("Control+z", "Meta+z", "Control+Z"):  # the last one as under Caps Lock
        console.page.keyboard.press(keys)
    aims_at(console, run)
    expect(console.button("Undo")).to_be_disabled()


def test_the_front_follows_during_a_drag_which_is_undone_as_one(console):
    run = console.start(reference_points=[[0.4, 0.9]])
    console.drag(centre(console.handle()), console.place_of([0.9, 0.4]), release=False)
    aims_at(console, run, [0.9, 0.4])
    assert min(f1 for f1, _ in console.settle(run)["objectives"]) > 0.6
    (point,) = console.points(run)
    expect(console.panel("Wishes").get_by_label("f1", exact=True)).to_have_value(str(point[0]))
    console.page.mouse.up()
    console.button("Undo").click()
    console.until(lambda: console.points(run) == [[0.4, 0.9]])


def test_touch_places_and_drags_a_point_and_pinches(server, viewer):
    console = viewer(server, viewport={"width": 390, "height": 800}, has_touch=True, is_mobile=True)
    run = console.start()
    console.page.touchscreen.tap(*console.place_of([0.8, 0.8]))
    aims_at(console, run, [0.8, 0.8])
    console.wait_for_plan(console.settle(run))
    finger = console.page.context.new_cdp_session(console.page)
    path = [centre(console.handle()), console.place_of([0.6, 0.5]), console.place_of([0.3, 0.2])]
    for kind, (x, y) in zip(("touchStart", "touchMove", "touchMove"), path, strict=True):
        finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    finger.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    aims_at(console, run, [0.3, 0.2])
    console.wait_for_plan(console.settle(run))

    x, y = console.place_of([0.7, 0.8])
    for kind, gap in (("touchStart", 20), ("touchMove", 30), ("touchMove", 50), ("touchEnd", 0)):
        touches = [{"x": x + side * gap, "y": y, "id": side + 1} for side in (-1, 1) if gap]
        finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touches})
    console.until(lambda: console.axes()[0][0] > 0.35)  # both fingers' moves count
    aims_at(console, run, [0.3, 0.2])


def test_the_keyboard_alone_steers(console):
    run = console.start()
    panel = console.panel("Wishes")
    console.button("Add point").press("Enter")
    enter(panel.get_by_label("f1", exact=True), "0,25")
    enter(panel.get_by_label("f2", exact=True), "half")
    expect(panel.get_by_text("Enter a number")).to_be_visible()
    enter(panel.get_by_label("f2", exact=True), " 0.5 ")
    console.until(lambda: console.points(run) == [[0.25, 0.5]])
    expect(console.handle()).to_have_accessible_name("Reference point 1: f1 0.25, f2 0.5")
    console.handle().press("ArrowRight")
    console.until(lambda: console.points(run)[0][0] > 0.25)
    assert console.points(run)[0][1] == 0.5
    console.handle().press("Delete")
    aims_at(console, run)


def test_each_point_says_what_has_come_of_it(console):
    run = console.start(FARM, reference_points=[[100, 4], [20, 7]])
    points = console.panel("Wishes").locator(".points > li")
    expect(points.nth(0).locator(".pill")).to_have_text("Attainable")
    expect(points.nth(1).locator(".pill")).to_have_text("Not attainable")
    console.aim(run, [500, 20])  # dearer than any solution, and more crop than any
    expect(points.locator(".pill")).to_have_text(["Region not reached"])


def test_another_viewer_sees_points_and_parameters_at_once(console, server, viewer):
    run = console.start()
    other = viewer(server)
    other.open(run)
    enter(console.panel("Parameters").get_by_label("t", exact=True), "0,3")
    expect(other.page.locator(".readout")).to_have_text("t = 0.3")
    console.settle(run)  # or a solution that flies by could take the click
    console.click_at([0.7, 0.8])
    expect(other.handle()).to_be_visible()
    for _ in range(2):
        console.button("Undo").click()
    expect(other.page.locator(".readout")).to_have_text("t = 0")
    expect(other.handle()).to_have_count(0)


def test_what_is_being_typed_outlasts_new_frames(console):
    run = console.start()
    field = console.panel("Parameters").get_by_label("t", exact=True)
    field.fill("0,7")
    console.change(run, t=0.2)
    console.settle(run)
    expect(field).to_have_value("0,7")
    field.press("Escape")
    expect(field).to_have_value("0.2")


def test_an_algorithm_that_takes_no_points_says_why(console):
    run = console.start(algorithm="nsga-ii")
    expect(console.panel("Wishes")).to_contain_text("NSGA-II takes no points, because")
    expect(console.button("Add point")).to_be_disabled()
    console.click_at([0.7, 0.8])
    console.drawn()
    expect(console.button("Undo")).to_be_disabled()
    assert console.run(run)["revision"] == 0


def test_a_paused_run_does_not_draw_a_moved_point_with_the_old_points_region(console):
    run = console.start(reference_points=[[0.1, 0.1]])
    console.button("Pause").click()
    expect(console.page.get_by_text("is paused")).to_be_visible()
    assert [255, 255, 255] in console.colours([0.05, 0.05])
    console.aim(run, [0.9, 0.9])
    console.until(lambda: [255, 255, 255] not in console.colours([0.05, 0.05]))
