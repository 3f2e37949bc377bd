"""Signing in, and a server that goes away. One server does for both, since a start is slow."""

import re

import pytest
from playwright.sync_api import expect

from benchmarks.servers import Server
from tests.web.console import enter

STEER, WATCH, RENEWED = "a-token-for-steering", "a-token-for-watching", "the-token-after-that"


@pytest.fixture(scope="module")
def guarded(browser):
    with Server("--workers", "1", env={"INDM2_TOKEN": STEER, "INDM2_READ_TOKEN": WATCH}) as server:
        yield server


@pytest.fixture
def stranger(guarded, viewer):
    def arrive(route="", **options):
        console = viewer(guarded, **options)
        console.forgive(r"401 .*/(\?token=.*|#.*)?$")  # the sign-in page itself
        console.page.goto(f"{guarded.url}/{route}")
        return console

    return arrive


def sign_in(console, token):
    enter(console.page.get_by_label("Token"), token)
    expect(console.connection).to_have_text("Connected")


def test_the_sign_in_page_looks_like_the_console_and_keeps_the_link(guarded, stranger):
    run = guarded.create(problem="DF1", algorithm="smpso-rpd")
    console = stranger(f"#/runs/{run}", color_scheme="dark", viewport={"width": 360, "height": 700})
    page, token = console.page, console.page.get_by_label("Token")
    expect(page.locator("body")).to_have_css("background-color", "rgb(14, 19, 27)")
    expect(token).to_be_focused()
    console.inspect()

    page.emulate_media(color_scheme="light")
    with page.expect_event("load"):
        enter(token, "a guess")
    expect(page.locator("body")).to_have_css("background-color", "rgb(243, 245, 248)")
    expect(token).to_have_accessible_description(re.compile("not this server's token"))
    expect(token).to_have_attribute("aria-invalid", "true")
    console.inspect()

    sign_in(console, STEER)
    console.settle(run)
    assert STEER not in page.url


def test_one_token_steers_and_another_only_watches(guarded, stranger):
    run = guarded.create(problem="DF1", algorithm="smpso-rpd", seed=1)
    pilot, guest = stranger(), stranger()
    sign_in(pilot, STEER)
    sign_in(guest, guarded.env["INDM2_READ_TOKEN"])
    expect(guest.page.get_by_text("Read-only")).to_be_visible()
    expect(guest.page.get_by_role("link", name="New run")).to_have_count(0)
    for console, place in ((guest, [0.2, 0.2]), (pilot, [0.7, 0.8])):
        console.open(run)
        console.click_at(place)
    expect(guest.handle()).to_be_disabled()
    expect(guest.panel("Plan")).to_contain_text("Best match for wish 1")
    assert pilot.run(run)["revision"] == 1
    expect(guest.panel("Parameters").get_by_role("textbox")).to_be_disabled()
    for name in ("Pause", "Delete", "Pin", "Add point", "Accept", "What if…", "Play a table…"):
        expect(guest.button(name)).to_have_count(0)


def test_a_lost_connection_comes_back_and_a_withdrawn_token_is_noticed(guarded, stranger):
    pilot, guest = stranger(), stranger()
    sign_in(pilot, STEER)
    sign_in(guest, WATCH)
    run = pilot.start(reference_points=[[0.7, 0.8]])
    assert pilot.errors == guest.errors == []
    for console in (pilot, guest):
        console.forgive("net::ERR_|WebSocket connection to|status of 503")
    guest.forgive("status of 401")

    guarded.kill()
    expect(pilot.connection).to_have_text("Disconnected")
    expect(pilot.page.get_by_text("Connection lost.")).to_be_visible()
    expect(pilot.handle()).to_be_disabled()
    guarded.env["INDM2_READ_TOKEN"] = RENEWED
    guarded.start()

    expect(pilot.connection).to_have_text("Connected")
    pilot.click_at([0.2, 0.2])
    pilot.until(lambda: pilot.points(run) == [pytest.approx([0.2, 0.2], abs=0.01)])
    pilot.settle(run)
    expect(guest.page.get_by_text("Signed out.")).to_be_visible()
    guest.button("Sign in").click()
    sign_in(guest, RENEWED)
