/** The plots on their shared axes, with the tools and the legend around them. */

/** @import { ChartKind } from "../../charts/chart.js" */
/** @import { State } from "../../state/store.js" */

import { backToLive } from "../../actions/history.js";
import { FIRST_CAMERA } from "../../charts/cube.js";
import { createFitter } from "../../charts/fitting.js";
import { valueAt, zoomed } from "../../charts/ranges.js";
import { button, element, rows, setAttribute, setText, show } from "../../dom.js";
import { capacity, maySteer, sharedPoints, shownRuns } from "../../state/derived.js";
import { state as present, update } from "../../state/store.js";
import { createSwitch } from "../fields.js";
import { createColouring } from "./colouring.js";
import { createPlot } from "./plot.js";
import { createProposal } from "./proposal.js";
import { contentsOf } from "./scenes.js";

/** @type {Record<State["display"], ChartKind[]>} */
const CHARTS = {
  cube: ["cube"],
  pairs: [
    [0, 1],
    [0, 2],
    [1, 2],
  ],
  parallel: ["parallel"],
};

/**
 * @param {import("../../state/derived.js").Loaded} first
 * @returns {import("../shell.js").View}
 */
export function createStage(first) {
  const { n_objectives } = first.definition;
  const [colours, proposal] = [createColouring(first), createProposal()];
  const unbrush = button("Clear filter", () => update({ brushes: {} }));
  const fitter = createFitter();
  const advice = element("p", { class: "advice" });
  const live = button("Back to live", backToLive, { class: "primary" });
  const display = createSwitch(
    "Chart",
    /** @type {[State["display"], string][]} */ ([
      ...(n_objectives === 2
        ? [["cube", "Dots"]]
        : [
            ["cube", "3-D"],
            ["pairs", "Pairs"],
          ]),
      ["parallel", "Parallel"],
    ]),
    (chosen) => update({ display: chosen }),
  );
  const layout = createSwitch(
    "Layout",
    [
      [false, "Side by side"],
      [true, "Overlaid"],
    ],
    (overlaid) => update({ overlaid }),
  );

  /** @param {number} factor */
  function zoomBy(factor) {
    const ranges = present.zoom ?? fitter.held();
    update({ zoom: ranges?.map((range) => zoomed(range, valueAt(range, 0.5), factor)) ?? null });
  }

  function fit() {
    fitter.forget();
    update({ zoom: null, camera: FIRST_CAMERA });
  }

  const zoom = element(
    "div",
    { class: "switch", role: "group", "aria-label": "Zoom" },
    button("−", () => zoomBy(1.4), { "aria-label": "Zoom out" }),
    button("+", () => zoomBy(1 / 1.4), { "aria-label": "Zoom in" }),
    button("Fit", fit),
  );
  const plots = element("div", { class: "plots" });
  const renderPlots = rows(plots, createPlot, ({ runs, kinds }) =>
    JSON.stringify([runs.map(({ id }) => id), kinds]),
  );
  const legend = createLegend();
  legend.element.append(colours.key);
  const tools = element(
    "div",
    { class: "buttons" },
    live,
    unbrush,
    colours.element,
    display.element,
    layout.element,
    zoom,
  );
  const toolbar = element("div", { class: "spread" }, advice, tools);

  return {
    element: element(
      "section",
      { class: "card stage", "aria-label": "Fronts" },
      toolbar,
      plots,
      proposal.element,
      legend.element,
    ),
    render(state) {
      const runs = shownRuns(state);
      const wanted = n_objectives > 3 ? "parallel" : state.display;
      const kinds =
        n_objectives === 2 && wanted !== "parallel" ? CHARTS.pairs.slice(0, 1) : CHARTS[wanted];
      const isTrial = state.route.page === "what-if";
      // Axes that moved under a dragged point would move the point.
      const ranges = state.zoom ?? (state.dragging ? fitter.held() : fitter.fit(contentsOf(state)));
      const groups = state.overlaid || isTrial ? [runs] : runs.map((one) => [one]);
      renderPlots(groups.map((group) => ({ state, runs: group, kinds, ranges })));
      setAttribute(plots, "data-wide", kinds.length > 1 || kinds[0] === "parallel");
      show(display.element, n_objectives <= 3);
      display.render(state.display);
      show(layout.element, runs.length > 1 && !isTrial);
      layout.render(state.overlaid);
      show(live, state.cursor !== null);
      setText(advice, adviceFor(state, kinds[0]));
      legend.render(state);
      colours.render(state);
      proposal.render(state);
      show(unbrush, Object.values(state.brushes).some(Boolean));
    },
  };
}

/**
 * @param {State} state
 * @param {ChartKind} kind
 */
function adviceFor(state, kind) {
  if (state.cursor !== null) return "You are looking at the past.";
  const mark = kind === "parallel" ? "line" : "dot";
  const turn =
    { cube: " Drag the box to turn it.", parallel: " Drag along an axis to filter." }[
      String(kind)
    ] ?? "";
  if (!maySteer(state) || !shownRuns(state).some(({ run }) => capacity(state, run))) {
    return `Each ${mark} is a best trade-off. Click one to inspect it.${turn}`;
  }
  return sharedPoints(state).length
    ? `Click a ${mark} to see its plan. Drag a numbered wish to steer.${turn}`
    : `Click a ${mark} to see its plan, or click where you would like to be.${turn}`;
}

/** @returns {import("../shell.js").View} */
function createLegend() {
  /** @type {[string, string, (state: State) => unknown][]} */
  const meanings = [
    ["solution", "Solution", () => true],
    ["reference-point", "Wish and its region", (state) => sharedPoints(state).length],
    ["recommended", "Recommended", (state) => state.plan?.feasible],
    ["true-front", "True front", (state) => (state.past ?? shownRuns(state)[0]).trueFront.length],
    [
      "earlier",
      "Earlier fronts",
      (state) =>
        !state.overlaid &&
        state.route.page !== "what-if" &&
        !state.past &&
        shownRuns(state)[0].earlier.length,
    ],
  ];
  const items = meanings.map(([look, text]) =>
    element("li", {}, element("span", { class: `key ${look}` }), text),
  );
  return {
    element: element("ul", { class: "legend", "aria-label": "Legend" }, ...items),
    render(state) {
      for (const [index, [, , applies]] of meanings.entries()) show(items[index], applies(state));
    },
  };
}
