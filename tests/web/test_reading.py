"""The console's pure functions, called in the browser that runs them."""

import pytest


@pytest.fixture
def call(console):
    console.forgive("favicon.ico")
    console.page.goto(f"{console.server.url}/icon.svg")  # the lightest page of this origin
    script = "async ([path, name, given]) => (await import(path))[name](...given)"
    return lambda path, name, *given: console.page.evaluate(script, [f"./{path}.js", name, given])


def test_numbers_are_read_as_people_type_them(call):
    read = {"0,5": 0.5, " -1.5e3 ": -1500, ",5": 0.5, "\u22122": -2, "1 200,5": 1200.5, "+3.": 3}
    refused = ["", " ", "1,2,3", "1.200,5", "0x10", "Infinity", "1e999", "1 2", "5 kg", "-"]
    for text, value in (read | dict.fromkeys(refused)).items():
        assert call("numbers", "parseNumber", text) == value, text


def test_numbers_are_shown_with_the_digits_that_matter(call):
    shown = {0.1 + 0.2: "0.3", 1234567.8: "1234568", 1.5e-7: "1.5e-7", -2e15: "-2e+15", 0: "0"}
    for value, text in shown.items():
        assert call("numbers", "formatNumber", value) == text
    assert call("numbers", "formatWithin", 1000000.25, 1) == "1000000.25"


def test_one_outlier_does_not_stretch_an_axis(call):
    for size in (6, 100):
        front = [[k / (size - 1)] for k in range(size)]
        assert call("charts/ranges", "extent", front, 0) == [0, 1]
        assert call("charts/ranges", "extent", [*front, [1e6]], 0) == [0, 1]
        assert call("charts/ranges", "extent", [[-1e6], *front], 0) == [0, 1]


def test_an_axis_has_width_and_ticks_at_any_scale(call):
    for data in ([0, 0], [5, 5], [1e-12, 3e-12], [-1e20, 1e20], [1e9, 1e9 + 10]):
        low, high = call("charts/ranges", "padded", data)
        assert low < data[0] <= data[1] < high
        ticks = call("charts/ranges", "ticks", [low, high], 5)
        assert 2 <= len(ticks) <= 10
        assert len({call("numbers", "formatWithin", t, high - low) for t in ticks}) == len(ticks)


def test_noise_reads_as_zero_and_small_scales_keep_their_digits(call):
    shown = {(5.68953e-10, 1): "0", (-1e-9, 4): "0", (0.99999999, 1): "1", (2.5e-9, 4e-9): "2.5e-9"}
    shown |= {
        (3.1e-5, 0.1): "0.00003",
        (1234567.8, 0): "1234568",
        (0.1581934, 0): "0.15819",
        (1e9 + 0.25, 100): "1000000000.25",
    }
    for given, text in shown.items():
        assert call("numbers", "formatAmount", *given) == text


@pytest.mark.parametrize(
    ("passing", "waits"), [([[0.9], [1], [1], [9]], True), ([[5], [9]], False)]
)
def test_axes_wait_for_a_scattered_search_but_follow_a_front_that_has_left(
    console, call, passing, waits
):
    tops = console.page.evaluate(
        """async (front) => {
            const fitter = (await import("./charts/fitting.js")).createFitter();
            const [settled, passing] = [[[[0], [1]]], [front]];
            fitter.fit({ trueFronts: [], settled, passing: [], points: [] });
            return [0, 1000, 2000].map((time) => {
                performance.now = () => time;
                return fitter.fit({ trueFronts: [], settled, passing, points: [] })[0][1];
            });
        }""",
        passing,
    )
    assert [top > 9 for top in tops] == [not waits, not waits, True]


@pytest.mark.parametrize("kind", ["scatter", "cube", "parallel"])
def test_long_axis_titles_keep_their_units_and_stay_on_a_phones_canvas(console, call, kind):
    written = console.page.evaluate(
        """async (kind) => {
            const context = new OffscreenCanvas(340, 320).getContext("2d");
            const written = [];
            context.fillText = (text, x, y) => {
                const [size, turn] = [context.measureText(text), context.getTransform()];
                const ends = [x - size.actualBoundingBoxLeft, x + size.actualBoundingBoxRight];
                written.push([text, ...ends.map((x) => turn.transformPoint({ x, y }).x)]);
            };
            const name = "the savings of an ordinary household in a year";
            const axes = ["EUR", "kg", "h"].map((unit) => ({ name, unit, maximize: true }));
            const camera = { turn: 0.6, tilt: 0.4 };
            const scene = { axes, camera, ranges: axes.map(() => [0, 1]) };
            const projection = (await import(`./charts/${kind}.js`))[kind](scene, 340, 320, 0, 1);
            const fonts = { font: "11px sans-serif", strongFont: "12px sans-serif" };
            projection.drawAxes(context, fonts);
            return written;
        }""",
        kind,
    )
    for unit in ("(EUR)", "(kg)"):
        assert any(unit in text for text, *_ in written)
    assert all(0 <= end <= 340 for _, *ends in written for end in ends), written
