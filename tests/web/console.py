"""The console as a user meets it: by roles, labels and places in a chart."""

import base64
import re
from urllib.parse import urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from benchmarks.servers import until

PATIENCE = 60  # seconds; other tests share the machine

# Axes wait a moment for a scattered search to gather, and on a busy machine any moment is too
# short. With this clock stopped they move for settled fronts only, so a place stays where it is.
_STOP_THE_AXES_CLOCK = "performance.now = () => 0"


class Console:
    """On leaving, it checks that no error was logged, and nothing asked of another host."""

    def __init__(self, page, server):
        self.page = page
        self.server = server
        self._logs = []
        self._forgiven = []
        self.requests = []
        page.add_init_script(_STOP_THE_AXES_CLOCK)
        page.set_default_timeout(PATIENCE * 1000)
        page.on("pageerror", lambda error: self._logs.append(str(error.stack or error)))
        page.on("console", self._logged)
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("websocket", lambda socket: self.requests.append(socket.url))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.page.close()
        assert not self.errors, self.errors
        hosts = {urlsplit(url).netloc for url in self.requests}
        assert hosts == {urlsplit(self.server.url).netloc}, hosts

    def _logged(self, message):
        if message.type in ("error", "warning"):
            self._logs.append(f"{message.text} {message.location['url']}")

    @property
    def errors(self):
        return [log for log in self._logs if not any(re.search(p, log) for p in self._forgiven)]

    def forgive(self, pattern):
        """Browsers log each refused request, which some journeys are about, and may do so late."""
        self._forgiven.append(pattern)

    def forgive_asking_for(self, run):
        """For a run that is deleted while it is shown: a refresh may be under way."""
        self.forgive(f"404 .*/runs/{run}")

    def inspect(self):
        """The page passes axe-core and fits the screen."""
        violations = Axe().run(self.page).response["violations"]
        assert not violations, [
            (v["id"], [node["html"] for node in v["nodes"]]) for v in violations
        ]
        width = self.page.viewport_size["width"]
        assert self.page.evaluate("document.documentElement.scrollWidth") <= width

    def hold(self, path):
        """Keep the next answer from `path` from the page. It gains a `release` once it has come."""
        return self.page.evaluate_handle(
            """(path) => {
                const [usual, held] = [fetch, {}];
                window.fetch = async (url, options) => {
                    if (!url.includes(path)) return usual(url, options);
                    window.fetch = usual;
                    const answer = await usual(url, options);
                    await new Promise((release) => Object.assign(held, { release }));
                    return answer;
                };
                return held;
            }""",
            path,
        )

    def drawn(self):
        """Wait until the page shows all that it has heard."""
        self.page.evaluate("new Promise((done) => requestAnimationFrame(done))")

    def visit(self, route=""):
        self.page.goto(f"{self.server.url}/{route}")
        # Every journey waits here, and `expect` soon looks only twice a second.
        until(lambda: self.connection.inner_text() == "Connected", "a connection", PATIENCE)
        self.drawn()  # or the page before might still be there

    def open(self, *runs):
        """Show runs once they have settled."""
        frames = [self.server.front(run, settled=True) for run in runs]
        self.visit(f"#/runs/{','.join(runs)}")
        for index, frame in enumerate(frames):
            self.wait_for_frame(frame, index)
        self.wait_for_plan(frames[0])
        if self.run(runs[0])["definition"]["has_true_front"]:  # the axes widen when it comes
            expect(self.page.get_by_text("True front", exact=True)).to_be_visible()

    def start(self, problem="DF1", **settings):
        run = self.server.create(
            problem=problem, **{"algorithm": "smpso-rpd", "seed": 1} | settings
        )
        self.open(run)
        return run

    def wait_for_frame(self, frame, plot=0):
        figure = self.page.locator("figure").nth(plot)
        expect(figure).to_have_attribute("data-generation", str(frame["generation"]))

    def wait_for_plan(self, frame):
        """The plan comes after its front, and on a phone it moves the chart."""
        expect(self.plan).to_have_attribute("data-generation", str(frame["generation"]))

    def settle(self, run, plot=0):
        frame = self.server.front(run, settled=True)
        self.wait_for_frame(frame, plot)
        return frame

    def change(self, run, **values):
        self.server.call("POST", f"/runs/{run}/parameters", {"values": values})

    def aim(self, run, *points):
        self.server.call("POST", f"/runs/{run}/reference-points", {"points": points})

    def run(self, run):
        return self.server.call("GET", f"/runs/{run}")

    def points(self, run):
        return self.run(run)["reference_points"]

    def until(self, condition):
        return until(condition, seconds=PATIENCE)

    @property
    def connection(self):
        return self.page.get_by_role("status", name="Connection")

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def panel(self, name):
        return self.page.get_by_role("region", name=name, exact=True)

    @property
    def plan(self):
        return self.panel("Plan")

    def outcome(self, panel="Plan"):
        """The objectives that a panel shows in large type."""
        texts = self.panel(panel).locator(".outcome strong").all_inner_texts()
        return [float("".join(text.split())) for text in texts]

    def shows(self, objectives, panel="Plan"):
        """Wait for these objectives, to the five digits that are shown."""
        self.until(lambda: self.outcome(panel) == pytest.approx(objectives, rel=1e-4, abs=1e-5))

    def recommended(self, run):
        answer = self.server.call("GET", f"/runs/{run}/recommendation", settled=True)
        return answer["recommendations"][0]

    def download(self, name):
        with self.page.expect_download() as started:
            self.page.get_by_role("link", name=name).click()
        return started.value.path().read_text(encoding="utf-8-sig")

    def drop(self, files):
        """Let go of files, by name, over the page."""
        self.page.evaluate(
            """(files) => {
                const dataTransfer = new DataTransfer();
                for (const [name, content] of Object.entries(files)) {
                    const bytes = Uint8Array.from(atob(content), (one) => one.charCodeAt(0));
                    dataTransfer.items.add(new File([bytes], name));
                }
                const options = { dataTransfer, bubbles: true, cancelable: true };
                document.body.dispatchEvent(new DragEvent("drop", options));
            }""",
            {name: base64.b64encode(content).decode() for name, content in files.items()},
        )

    @property
    def shown_run(self):
        """The last run in the address, once there is one."""
        self.drawn()
        self.page.wait_for_url(re.compile("#/(runs|what-if)/."))
        return re.split("[/,]", self.page.url)[-1]

    def chart(self, index=0):
        return self.page.locator(".chart canvas").nth(index)

    def handle(self, number=1, chart=0):
        name = re.compile(f"^Reference point {number}:")
        return self.page.locator(".chart").nth(chart).get_by_role("button", name=name)

    def axes(self, chart=0):
        """The ranges, as a screen reader hears them."""
        label = self.chart(chart).get_attribute("aria-label")
        return [(float(a), float(b)) for a, b in re.findall(r"from (\S+) to ([^\s,]+)", label)]

    def within(self, across, down, chart=0):
        """The place on the page at these shares of a chart."""
        self.chart(chart).scroll_into_view_if_needed()
        box = self.chart(chart).bounding_box()
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def place_of(self, values, chart=0):
        """Where a two-objective chart draws a vector."""
        left, top = self.within(0, 0, chart)
        x, y = self.chart(chart).evaluate(
            """async (canvas, [ranges, values]) => {
                const { scatter } = await import("./charts/scatter.js");
                const { width, height } = canvas.getBoundingClientRect();
                return scatter({ ranges }, width, height, 0, 1).spots(values)[0];
            }""",
            [[list(ends) for ends in self.axes(chart)], list(values)],
        )
        return left + x, top + y

    def click_at(self, values, chart=0):
        self.page.mouse.click(*self.place_of(values, chart))

    def drag(self, start, end, release=True):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=4)
        if release:
            self.page.mouse.up()
        self.drawn()

    def colours(self, values, chart=0):
        """The colours of the pixels around a vector's place."""
        (x, y), (left, top) = self.place_of(values, chart), self.within(0, 0, chart)
        return self.chart(chart).evaluate(
            """(canvas, [x, y]) => {
                const copy = new OffscreenCanvas(7, 7).getContext("2d");
                copy.drawImage(canvas, 3 - x, 3 - y);
                const { data } = copy.getImageData(0, 0, 7, 7);
                return Array.from({ length: 49 }, (_, k) => [...data.slice(4 * k, 4 * k + 3)]);
            }""",
            [round(x - left), round(y - top)],
        )


def centre(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def enter(field, text):
    field.fill(text)
    field.press("Enter")
