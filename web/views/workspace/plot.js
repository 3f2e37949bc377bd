/** One figure: a run's charts (or several runs', overlaid), and what gestures on them do. */

/** @import { ChartEvents, ChartKind } from "../../charts/chart.js" */
/** @import { Range } from "../../charts/scene.js" */
/** @import { Loaded } from "../../state/derived.js" */
/** @import { State } from "../../state/store.js" */

import { select } from "../../actions/deciding.js";
import { dragPoint, placePoint, releasePoint, removePoint } from "../../actions/steering.js";
import { createChart } from "../../charts/chart.js";
import { element, rows, setAttribute, setText, show, whenChanged } from "../../dom.js";
import { count, formatNumber, listed } from "../../numbers.js";
import {
  activePoint,
  capacity,
  frameOf,
  maySteer,
  shownRuns,
  whatIf,
} from "../../state/derived.js";
import { runsLink } from "../../state/routes.js";
import { update } from "../../state/store.js";
import { address, runPath } from "../../transport/http.js";
import { createPill, statusOf } from "../signals.js";
import { sceneOf } from "./scenes.js";

/** @typedef {{state: State, runs: Loaded[], kinds: ChartKind[], ranges: Range[] | null}} Plot */

/**
 * @param {Plot} first
 * @returns {import("../../dom.js").Row<Plot>}
 */
export function createPlot(first) {
  let shown = first;
  /** @type {ChartEvents} */
  const events = {
    select(layer, row) {
      const frame = frameOf(shown.state, shown.runs[layer]);
      if (frame) select(shown.runs[layer].id, frame, row);
    },
    place(values, adding) {
      const room = Math.max(...shown.runs.map(({ run }) => capacity(shown.state, run)));
      placePoint(values, adding, room);
      update({ focus: shown.runs[0].id });
    },
    activate: (index) => update({ activePoint: index, selection: null, focus: shown.runs[0].id }),
    drag: dragPoint,
    release: releasePoint,
    remove: removePoint,
    zoom: (zoom) => update({ zoom }),
    brush: (objective, range) =>
      update({ brushes: { ...shown.state.brushes, [objective]: range } }),
    turn: (camera) => update({ camera }),
  };
  const charts = first.kinds.map((kind) => createChart(kind, events));
  const warning = element("p", { class: "plot-warning", role: "status" });
  const captions = element("figcaption");
  const renderCaptions = rows(captions, createCaption, ({ loaded }) => loaded.id);
  const area = element("div", { class: "charts" }, ...charts.map((one) => one.element));
  const figure = element("figure", { class: "plot" }, captions, area, warning);

  const redraw = whenChanged((/** @type {unknown[]} */ ..._inputs) => {
    const { state, runs, ranges } = shown;
    if (!ranges) return;
    const scene = sceneOf(state, runs, ranges);
    for (const chart of charts) chart.render(scene);
    const frame = frameOf(state, runs[0]);
    setAttribute(figure, "data-revision", frame?.revision);
    setAttribute(figure, "data-generation", frame?.generation);
  });

  return {
    element: figure,
    render(plot) {
      shown = plot;
      const { state, runs, ranges } = plot;
      const { theme, camera, selection, past, plan, proposal, brushes, colourBy, baseline } = state;
      const parts = runs.flatMap((one) => [
        one.frame,
        one.trueFront,
        one.pins,
        one.sent,
        one.whole,
        one.decision,
      ]);
      const revisions = runs.map(({ run }) => [run.revision, run.status]).join();
      const steering = [activePoint(state), maySteer(state), revisions];
      const marked = plan?.kind === "hand" || !runs[0].frame?.recommended.length ? plan : null;
      redraw(
        theme,
        camera,
        selection,
        past,
        ranges,
        marked,
        proposal,
        brushes,
        colourBy,
        baseline,
        ...steering,
        ...parts,
      );
      const series = (/** @type {number} */ index) => (runs.length > 1 ? index : null);
      renderCaptions(runs.map((loaded, index) => ({ state, loaded, series: series(index) })));
      const warnings = runs.map((one) => warningFor(state, one, runs.length > 1));
      setText(warning, warnings.filter(Boolean).join("\n"));
      setAttribute(warning, "data-tone", frameOf(state, runs[0]) ? "bad" : "plain");
    },
  };
}

/**
 * @param {State} state
 * @param {Loaded} loaded
 * @param {boolean} named
 */
function warningFor(state, loaded, named) {
  const frame = frameOf(state, loaded);
  const name = named ? `${loaded.run.name}: ` : "";
  if (!frame) return `${name}No front yet.`;
  if (frame.feasible) return "";
  if (frame.undefined.length) {
    return `${name}The formula ${listed(frame.undefined)} is undefined for every solution tried. Look for a root or logarithm of a negative number, or a division by zero.`;
  }
  if (!frame.objectives.length) return `${name}No solution has finite values so far.`;
  if (frame.conflicts.length) {
    return `${name}No plan can be feasible. These cannot all hold: ${listed(frame.conflicts, 8)}.`;
  }
  const by = formatNumber(frame.least_violation ?? 0);
  return `${name}No feasible solution was found. The crosses come closest; they break the limits by ${by}.`;
}

/**
 * @param {{loaded: Loaded, series: number | null}} first
 * @returns {import("../../dom.js").Row<{state: State, loaded: Loaded, series: number | null}>}
 */
function createCaption({ loaded: { id }, series }) {
  const name = element("a", { href: runsLink(id), class: "name" });
  const status = createPill();
  const facts = element("span", { class: "hint facts" });
  const formats = ["csv", "json"];
  const links = formats.map((format) => element("a", { download: "" }, format.toUpperCase()));
  const exports = element("span", { class: "hint exports" }, "Export front", ...links);
  const key =
    series !== null && element("span", { class: `key series-${series} shape-${series % 3}` });
  return {
    element: element("div", { class: "caption" }, key, name, status.element, facts, exports),
    render({ state, loaded }) {
      const frame = frameOf(state, loaded);
      const comparing = shownRuns(state).length > 1;
      show(name, comparing);
      const pair = whatIf(state);
      setText(name, pair ? (pair.live === loaded ? "Live" : "What if") : loaded.run.name);
      // The run's own message comes only with a new status, which a continuous run never has.
      const live = statusOf({ ...(frame ?? loaded.run), status: loaded.run.status });
      status.render(state.past ? ["Past front", "warn"] : live);
      const dropped = frame?.dropped ? ` · ${frame.dropped.toLocaleString("en")} not finite` : "";
      const size = count(frame?.objectives.length ?? 0, "solution");
      setText(
        facts,
        frame ? `${size} · generation ${frame.generation}${dropped} · ${frame.method}` : "",
      );
      show(exports, frame && series === null);
      const generation = state.past?.frame.generation;
      formats.forEach((format, k) => {
        setAttribute(links[k], "href", address(runPath(id, "export"), { format, generation }));
        setAttribute(links[k], "aria-label", `Export front as ${format.toUpperCase()}`);
      });
    },
  };
}
