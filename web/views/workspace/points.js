/** What the user wishes for: reference points, what each run has made of them, and limits. */

/** @import { Vector } from "../../charts/scene.js" */
/** @import { Loaded } from "../../state/derived.js" */
/** @import { State } from "../../state/store.js" */
/** @import { Status } from "../signals.js" */

import {
  addPoint,
  removePoint,
  setPoint,
  setRelative,
  setShares,
  undo,
} from "../../actions/steering.js";
import { SERIES } from "../../charts/palette.js";
import { withUnit } from "../../charts/scene.js";
import { button, element, rows, setAttribute, setText, show } from "../../dom.js";
import { count } from "../../numbers.js";
import * as derived from "../../state/derived.js";
import { state as present, update } from "../../state/store.js";
import { createNumberField, createTick } from "../fields.js";
import { createPill } from "../signals.js";
import { createLimits } from "./limits.js";

/**
 * @param {Loaded} first
 * @returns {import("../shell.js").View}
 */
export function createPoints(first) {
  const add = button("Add point", addPoint);
  const back = button("Undo", undo, { title: "Take back your last change (Ctrl+Z)" });
  const none = element(
    "p",
    { class: "hint" },
    "None, so the plan is a balanced compromise. Add a point at the outcome you would like.",
  );
  const list = element("ol", { class: "points" });
  const renderPoints = rows(list, createPoint, ({ relative }, index) => `${index} ${relative}`);
  const moving = createTick("Move with the front (0 % is its best, 100 % its worst)", setRelative);
  const hardLimits = createLimits(first.definition);
  const limits = element("p", { class: "hint" });
  const buttons = element("div", { class: "buttons" }, back, add);
  return {
    element: element(
      "section",
      { class: "card", "aria-label": "Wishes" },
      element("div", { class: "spread" }, element("h2", {}, "Wishes"), buttons),
      none,
      list,
      moving.element,
      limits,
      hardLimits.element,
    ),
    render(state) {
      const [runs, points] = [derived.steeredRuns(state), derived.sharedPoints(state)];
      const room = Math.max(...runs.map(({ run }) => derived.capacity(state, run)));
      const wishes = derived.wishesOf(runs[0]);
      const relative = wishes.relative && !state.past && wishes.points.length === points.length;
      renderPoints(points.map((values) => ({ state, values, relative })));
      show(moving.element, points.length);
      moving.render(relative, derived.maySteer(state));
      hardLimits.render(state);
      show(none, !points.length && room);
      show(buttons, state.server?.role === "steer");
      setAttribute(add, "disabled", !derived.maySteer(state) || points.length >= room);
      setAttribute(back, "disabled", !derived.maySteer(state) || !state.undo.length);
      const enough = runs.length > 1 ? Math.max(points.length - 1, 0) : points.length;
      const notes = runs.map(({ run }) => {
        const most = derived.capacity(state, run);
        const { title, why_limited } = derived.algorithmOf(state, run) ?? {};
        const taken = most ? `only ${count(most, "point")}` : "no points";
        return most <= enough ? `${title} takes ${taken}, because ${why_limited}.` : "";
      });
      setText(limits, [...new Set(notes)].join(" ").trim());
    },
  };
}

/**
 * @param {{state: State, relative: boolean}} first
 * @param {number} index
 * @returns {import("../../dom.js").Row<{state: State, values: Vector, relative: boolean}>}
 */
function createPoint({ state, relative }, index) {
  const name = `reference point ${index + 1}`;
  const badge = button(String(index + 1), () => update({ activePoint: index, selection: null }), {
    class: `badge series-${index % SERIES}`,
    "aria-label": `Choose ${name}`,
    title: "Show this point’s recommendation, and move it with the next click",
  });
  const sharesIn = (/** @type {State} */ now) =>
    derived.wishesOf(derived.steeredRuns(now)[0]).points[index];
  const fields = derived.steeredRuns(state)[0].definition.objectives.map((axis, k) =>
    createNumberField(withUnit(relative ? { ...axis, unit: "%" } : axis), (value) => {
      const values = derived.sharedPoints(present).at(index);
      if (values && relative) setShares(index, sharesIn(present).with(k, value / 100));
      else if (values) setPoint(index, values.with(k, value));
    }),
  );
  const remove = button("×", () => removePoint(index), {
    class: "quiet",
    "aria-label": `Remove ${name}`,
  });
  const verdicts = element("ul", { class: "verdicts" });
  const renderVerdicts = rows(verdicts, () => createVerdict(index));
  const numbers = element("div", { class: "numbers" }, ...fields.map((one) => one.element));
  return {
    element: element(
      "li",
      { "aria-label": `Point ${index + 1}` },
      badge,
      numbers,
      remove,
      verdicts,
    ),
    render({ state, values }) {
      const enabled = derived.maySteer(state);
      for (const [k, one] of fields.entries())
        one.render(relative ? 100 * sharesIn(state)[k] : values[k], enabled);
      setAttribute(badge, "aria-pressed", index === derived.activePoint(state));
      setAttribute(remove, "disabled", !enabled);
      const runs = derived.steeredRuns(state).filter((one) => derived.pointsOf(state, one)[index]);
      renderVerdicts(runs.map((loaded) => ({ state, loaded, values })));
    },
  };
}

/**
 * @param {number} index
 * @returns {import("../../dom.js").Row<{state: State, loaded: Loaded, values: Vector}>}
 */
function createVerdict(index) {
  const pill = createPill();
  const words = element("span", { class: "hint" });
  return {
    element: element("li", {}, pill.element, words),
    render({ state, loaded, values }) {
      const [status, meaning] = verdict(state, loaded, index);
      const differs = String(derived.pointsOf(state, loaded)[index]) !== String(values);
      const name = `${loaded.run.name}${differs ? ", at its own point" : ""}`;
      pill.render(status);
      setAttribute(pill.element, "title", meaning);
      setText(words, derived.steeredRuns(state).length > 1 ? name : meaning);
    },
  };
}

/**
 * @param {State} state
 * @param {Loaded} loaded
 * @param {number} index
 * @returns {[Status, string]}
 */
function verdict(state, loaded, index) {
  const frame = derived.frameOf(state, loaded);
  const answered = String(frame?.reference_points[index]);
  // During a drag the front is always a step behind, and its verdict is still the best there is.
  const current = state.dragging || answered === String(derived.pointsOf(state, loaded)[index]);
  if (!frame || !current) return [["Waiting", "plain"], "No front for it yet."];
  if (!frame.reached[index]) return [["Region not reached", "bad"], "Showing the nearest."];
  return frame.attainable[index]
    ? [["Attainable", "good"], "You can have this, or better."]
    : [["Not attainable", "warn"], "These come closest."];
}
