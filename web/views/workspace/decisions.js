/** The decisions over time: what each one was worth when it was made. */

/** @import { Loaded } from "../../state/derived.js" */
/** @import { State } from "../../state/store.js" */

import { withUnit } from "../../charts/scene.js";
import { element, rows, setAttribute, setText, show, whenChanged } from "../../dom.js";
import { count, formatTime } from "../../numbers.js";
import { soleRun } from "../../state/derived.js";
import { update } from "../../state/store.js";
import { createTrace } from "./trace.js";

/** @returns {import("../shell.js").View} */
export function createDecisions() {
  /** @type {number | null} The decision under the slider; null follows the latest. */
  let picked = null;
  const traces = element("div");
  const renderTraces = rows(traces, createTrace);
  const slider = element("input", { type: "range", "aria-label": "Past decisions" });
  slider.addEventListener("input", () => {
    picked = slider.value === slider.max ? null : slider.valueAsNumber;
    update({});
  });
  const [tally, caption] = [element("p", { class: "hint" }), element("p", { class: "hint" })];
  const root = element(
    "div",
    { class: "stack decisions", role: "group", "aria-label": "Decisions" },
    element("h3", {}, "Decisions over time"),
    traces,
    element("div", { class: "trace" }, tally, slider),
    caption,
  );

  /** @type {(...inputs: [Loaded["definition"], State["decisions"], number | null, string]) => void} */
  const redraw = whenChanged(({ objectives }, decisions, at, _theme) => {
    const cursor = at ?? decisions.length - 1;
    const [start, end] = [decisions[0].time, decisions[decisions.length - 1].time];
    const places = decisions.map(({ time }) => (time - start) / (end - start || 1));
    renderTraces(
      objectives.map((axis, k) => ({
        name: `Decided ${withUnit(axis)}`,
        values: decisions.map((one) => one.objectives[k]),
        cursor,
        places,
        series: 2,
      })),
    );
    Object.assign(slider, {
      max: String(Math.max(decisions.length - 1, 1)),
      value: String(decisions.length > 1 ? cursor : 1),
      disabled: decisions.length < 2,
    });
    const { id, time, by, note } = decisions[cursor];
    const text = [`Decision ${id}`, formatTime(time), by !== "anonymous" && by, note]
      .filter(Boolean)
      .join(" · ");
    setText(tally, count(decisions.length, "decision"));
    setText(caption, text);
    setAttribute(slider, "aria-valuetext", text);
  });

  return {
    element: root,
    render(state) {
      const loaded = soleRun(state);
      show(root, state.decisions.length);
      if (loaded && state.decisions.length)
        redraw(loaded.definition, state.decisions, picked, state.theme);
    },
  };
}
