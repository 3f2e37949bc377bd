/** The plan in force: who decided, how it does now, and what switching would gain. */

/** @import { Loaded } from "../../state/derived.js" */
/** @import { Decision } from "../../transport/messages.js" */

import { setPolicy } from "../../actions/deciding.js";
import { element, setAttribute, setText, show, whenChanged } from "../../dom.js";
import { formatAge, formatNumber, formatValues, listed } from "../../numbers.js";
import { brokenBy, singleValues } from "../../plans/quantities.js";
import { partsOf } from "../../plans/shapes.js";
import { mayChange, shownPlan, soleRun } from "../../state/derived.js";
import { state as present } from "../../state/store.js";
import { address, runPath } from "../../transport/http.js";
import { createNumberField, createTick } from "../fields.js";
import { createPill } from "../signals.js";
import { createFigures } from "./figures.js";
import { createOutcome } from "./outcome.js";
import { createQuantities } from "./quantities.js";

const USUAL_GAIN = 0.02;
const NO_GAIN = 0.0005;

/** @returns {import("../shell.js").View} */
export function createInForce() {
  const [pill, outcome, verdict, origin] = [
    createPill(),
    createOutcome(),
    element("p"),
    element("p", { class: "hint" }),
  ];
  const download = element("a", { class: "button", download: "" }, "Download all plans");
  const [figures, variables] = [createFigures(), createQuantities("Variables", 10)];
  const content = element(
    "details",
    { toggle: () => render(present) },
    element("summary", {}, "Show this plan"),
    variables.element,
    figures.element,
  );
  const policy = createPolicy();
  const body = element("div", { class: "stack" }, outcome.element, verdict, origin, content);
  const none = element(
    "p",
    { class: "hint" },
    "None yet. Accept a plan, and it is judged again at each change.",
  );
  const title = element(
    "div",
    { class: "buttons" },
    element("h2", {}, "Plan in force"),
    pill.element,
  );
  const card = element(
    "section",
    { class: "card in-force", "aria-label": "Plan in force" },
    element("div", { class: "spread" }, title, download),
    body,
    none,
    policy.element,
  );

  /** @type {(definition: Loaded["definition"], decision: Decision, theme: string) => void} */
  const redraw = whenChanged((definition, { solution }, _theme) => {
    variables.render(singleValues(definition, solution.values).Variables);
    figures.render(partsOf(definition, solution.values, {}), []);
  });

  /** @param {import("../../state/store.js").State} state */
  function render(state) {
    const loaded = soleRun(state);
    show(card, loaded);
    if (!loaded) return;
    const { decision } = loaded;
    for (const part of [pill.element, download, body]) show(part, decision);
    show(none, !decision);
    policy.render(state);
    if (!decision) return;
    const [status, text] = judge(loaded, decision);
    pill.render(status);
    setText(verdict, text);
    const offered = shownPlan(state)?.plan;
    const isRival = offered?.feasible && !state.past && decision.now.feasible;
    const rival = isRival ? { objectives: offered.objectives, name: offered.kind } : undefined;
    outcome.render(loaded, decision.now.objectives, rival);
    const who =
      { automatic: "made automatically", anonymous: "accepted" }[decision.by] ??
      `accepted by ${decision.by}`;
    const note = decision.note && ` · ${decision.note}`;
    setText(
      origin,
      `Decision ${decision.id}, ${who} ${formatAge(state.now - decision.time)}${note}. The figures are at today’s parameters.`,
    );
    setAttribute(download, "href", address(runPath(loaded.id, "decisions/export")));
    if (content.open) redraw(loaded.definition, decision, state.theme);
  }

  return { element: card, render };
}

/**
 * @param {Loaded} loaded
 * @param {Decision} decision
 * @returns {[import("../signals.js").Status, string]}
 */
function judge({ definition, run }, { now, next }) {
  if (now.error) return [["Not judged", "warn"], now.error];
  const carried = formatValues(next);
  const broken = listed(brokenBy(definition, now, run.limits));
  if (!now.feasible && carried) {
    const text = `It carried ${carried} forward, and the next plan starts there. Run again from that state, it would break ${broken}.`;
    return [["Carried forward", "info"], text];
  }
  if (!now.feasible) {
    return [
      ["No longer feasible", "bad"],
      broken ? `It now breaks ${broken}.` : "Its results are no longer finite.",
    ];
  }
  const gain =
    now.gain === null
      ? "There is no present front to compare it with."
      : now.gain < NO_GAIN
        ? "Switching to the recommendation would gain nothing."
        : `Switching to the recommendation would gain ${formatNumber(100 * now.gain, 2)} % of the front’s range.`;
  return [["Still feasible", "good"], gain];
}

/** @returns {import("../shell.js").View} */
function createPolicy() {
  /** @param {Parameters<typeof setPolicy>[1]} body */
  const set = (body) => setPolicy(soleRun(present)?.id ?? "", body);
  const automatic = createTick("Decide automatically", (on) =>
    set({ decide: on ? { min_gain: USUAL_GAIN } : null }),
  );
  const gain = createNumberField("Switch for a gain of at least (%)", (value) =>
    set({ decide: { min_gain: value / 100 } }),
  );
  const age = createNumberField(
    "Inputs are too old after (s)",
    (value) => set({ max_input_age: value }),
    () => set({ max_input_age: null }),
  );
  const summary = element("summary");
  const numbers = element("div", { class: "numbers" }, gain.element, age.element);
  return {
    element: element("details", {}, summary, automatic.element, numbers),
    render(state) {
      const { decide, max_input_age = null, stream } = soleRun(state)?.run ?? {};
      setText(summary, decide ? "This run decides automatically" : "Decisions are made by hand");
      automatic.render(Boolean(decide), mayChange(state));
      show(gain.element, decide);
      gain.render(100 * (decide?.min_gain ?? 0), mayChange(state));
      show(age.element, stream);
      age.render(max_input_age, mayChange(state));
    },
  };
}
