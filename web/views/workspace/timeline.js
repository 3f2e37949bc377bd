/** Looking back: the stored fronts, the changes between them, and a scrubber. */

/** @import { Row } from "../../dom.js" */
/** @import { State } from "../../state/store.js" */
/** @import { StoredFront, Values } from "../../transport/messages.js" */

import { loadEarlier, lookBack } from "../../actions/history.js";
import { differing, flat, sum } from "../../arrays.js";
import { button, element, rows, setAttribute, setText, show, whenChanged } from "../../dom.js";
import { count, formatNumber, formatTime, formatValues } from "../../numbers.js";
import { soleRun, wishesOf } from "../../state/derived.js";
import { createDecisions } from "./decisions.js";
import { createKeptFronts } from "./kept-fronts.js";
import { createTrace } from "./trace.js";

/** @typedef {StoredFront & {values: Values | null, steered: boolean}} Stop With what changed. */

const MOST_PARAMETERS = 4;
const INDICATORS = {
  igd: "Distance to true front (IGD)",
  hypervolume: "Front quality (hypervolume)",
};

/** @returns {import("../shell.js").View} */
export function createTimeline() {
  /** @type {Stop[]} */
  let stops = [];
  const slider = element("input", { type: "range", "aria-label": "Past fronts" });
  slider.addEventListener("input", () => lookBack(stops[slider.valueAsNumber].generation));
  const caption = element("p", { class: "hint" });
  const earlier = button("Load earlier", loadEarlier);
  const [kept, decisions] = [createKeptFronts(), createDecisions()];
  const traces = element("div");
  const renderTraces = rows(traces, createTrace, ({ series }, index) => `${series} ${index}`);
  const ticks = element("div", { class: "ticks", "aria-hidden": true });
  const renderTicks = rows(ticks, createTick);
  const keys = element(
    "p",
    { class: "hint tick-keys" },
    element("span", {}, element("span", { class: "tick", "data-values": true }), "New parameters"),
    element("span", {}, element("span", { class: "tick", "data-points": true }), "New wishes"),
  );
  const card = element(
    "section",
    { class: "card timeline", "aria-label": "History" },
    element(
      "div",
      { class: "spread" },
      element("h2", {}, "History"),
      element("div", { class: "buttons" }, earlier, kept.toggle),
    ),
    decisions.element,
    traces,
    element("div", { class: "trace" }, keys, element("div", {}, ticks, slider)),
    caption,
    kept.element,
  );

  /** @type {(...inputs: [State["history"], State["quality"], State["cursor"], boolean, string]) => void} */
  const redraw = whenChanged((history, quality, generation, relative, _theme) => {
    stops = stopsOf(history?.entries ?? [], relative);
    const found = stops.findIndex((stop) => stop.generation === generation);
    const cursor = found < 0 ? stops.length - 1 : found;
    const scores = new Map(quality?.series.map((one) => [one.generation, one.value]));
    const all = Object.keys(stops[0]?.parameters ?? {}).map((name) => ({
      name: Array.isArray(stops[0].parameters[name]) ? `mean ${name}` : name,
      values: stops
        .map(({ parameters }) => flat(parameters[name]))
        .map((all) => sum(all) / all.length),
      series: 0,
    }));
    const moving = all.filter(({ values }) => new Set(values).size > 1);
    const plotted = (all.length > MOST_PARAMETERS ? moving : all).slice(0, MOST_PARAMETERS);
    const values = stops.map((stop) => scores.get(stop.generation) ?? null);
    const score = quality ? [{ name: INDICATORS[quality.indicator], values, series: 3 }] : [];
    renderTraces([...plotted, ...score].map((trace) => ({ ...trace, cursor })));
    show(traces, stops.length > 1);
    renderTicks(stops);
    slider.max = String(Math.max(stops.length - 1, 1));
    slider.value = String(stops.length > 1 ? cursor : 1);
    slider.disabled = stops.length < 2;
    const here = stops[cursor] ? describe(stops[cursor]) : "";
    setAttribute(slider, "aria-valuetext", generation === null ? "Live" : here);
    const gone = history?.dropped.fronts ? `, ${history.dropped.fronts} older ones dropped` : "";
    const invitation = stops.length > 1 ? "Slide to look back." : "Each change adds one.";
    const live = `${count(stops.length, "past front")}${gone}. ${invitation}`;
    setText(caption, generation === null ? live : here || "A pinned front, older than these.");
    show(earlier, history?.next != null);
  });

  return {
    element: card,
    render(state) {
      const loaded = soleRun(state);
      show(card, loaded);
      if (!loaded) return;
      redraw(state.history, state.quality, state.cursor, wishesOf(loaded).relative, state.theme);
      decisions.render(state);
      kept.render(state);
    },
  };
}

/**
 * Changes are read off the fronts, since the journal has hundreds of entries for one drag.
 * @param {StoredFront[]} newestFirst
 * @param {boolean} relative Whether the points move with the parameters, by themselves.
 * @returns {Stop[]} Oldest first.
 */
function stopsOf(newestFirst, relative) {
  return newestFirst.toReversed().map((front, index, fronts) => {
    const before = fronts[index - 1] ?? front;
    const moved = differing(before.parameters, front.parameters).map((k) => [
      k,
      front.parameters[k],
    ]);
    const hasMoved = String(front.reference_points) !== String(before.reference_points);
    const steered =
      hasMoved && !(relative && (moved.length || !Object.keys(front.parameters).length));
    return { ...front, values: moved.length ? Object.fromEntries(moved) : null, steered };
  });
}

/** @param {Stop} stop */
function describe({ time, generation, values, steered, reference_points }) {
  const points = reference_points.map((one) => `(${one.map((v) => formatNumber(v)).join(", ")})`);
  return [
    formatTime(time),
    `generation ${generation}`,
    values && `changed to ${formatValues(values)}`,
    steered && (points.length ? `steered to ${points.join(", ")}` : "points removed"),
  ]
    .filter(Boolean)
    .join(" · ");
}

/** @returns {Row<Stop>} */
function createTick() {
  const tick = element("span", { class: "tick" });
  return {
    element: element("span", {}, tick),
    render({ values, steered }) {
      setAttribute(tick, "data-values", values !== null);
      setAttribute(tick, "data-points", steered);
    },
  };
}
