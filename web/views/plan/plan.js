/** One plan in full: the recommended one, one that was clicked, or one made by hand. */

/** @import { Loaded } from "../../state/derived.js" */
/** @import { Plan, State } from "../../state/store.js" */

import { accept, pin, selectNeighbour } from "../../actions/deciding.js";
import { branch } from "../../actions/what-if.js";
import { differing, scalars } from "../../arrays.js";
import {
  button,
  element,
  fill,
  rows,
  setAttribute,
  setText,
  show,
  whenChanged,
} from "../../dom.js";
import { formatValues, listed } from "../../numbers.js";
import { brokenBy, singleValues, slacks } from "../../plans/quantities.js";
import { partsOf } from "../../plans/shapes.js";
import * as derived from "../../state/derived.js";
import { state as present, update } from "../../state/store.js";
import { address, runPath } from "../../transport/http.js";
import { createPill } from "../signals.js";
import { editPlan } from "./by-hand.js";
import { createFigures } from "./figures.js";
import { createOutcome } from "./outcome.js";
import { createQuantities } from "./quantities.js";
import { askTrade } from "./trade.js";

const FIRST_ROWS = 10;
const MOST_REASONS = 4;
const TITLES = { recommended: "Recommended plan", selected: "Selected plan", hand: "Your plan" };

/** @returns {import("../shell.js").View} */
export function createPlan() {
  const [title, proof] = [element("h2"), createPill()];
  const [about, caution] = [element("p", { class: "hint" }), element("p", { class: "caution" })];
  const [outcome, tools, details] = [createOutcome(), createTools(), createDetails()];
  const heading = element(
    "div",
    { class: "spread" },
    element("div", { class: "buttons" }, title, proof.element),
    tools.clear,
  );
  const body = element(
    "div",
    { class: "stack" },
    outcome.element,
    caution,
    details.broken,
    tools.element,
    details.element,
    about,
  );
  const none = element("p", { class: "hint" }, "There is no plan yet.");
  const card = element(
    "section",
    { class: "card plan", "aria-label": "Plan" },
    heading,
    body,
    none,
  );

  return {
    element: card,
    render(state) {
      const shown = derived.shownPlan(state);
      for (const part of [body, proof.element]) show(part, shown);
      show(tools.clear, state.selection || state.byHand);
      show(none, !shown);
      setText(
        title,
        !shown
          ? "Plan"
          : shown.plan.feasible || shown.plan.kind === "hand"
            ? TITLES[shown.plan.kind]
            : "Closest plan",
      );
      if (!shown) return;
      const { plan, loaded } = shown;
      setAttribute(card, "data-generation", plan.generation);
      proof.render(proofOf(state, loaded, plan));
      const rival = state.baseline && { objectives: state.baseline.objectives, name: "live" };
      outcome.render(loaded, plan.objectives, rival);
      setText(about, originOf(state, loaded, plan));
      setText(caution, cautionFor(state, loaded, plan));
      tools.render(state, loaded, plan);
      details.render(state, loaded, plan);
    },
  };
}

/**
 * @param {State} state
 * @param {Loaded} loaded
 * @param {Plan} plan
 * @returns {import("../signals.js").Status}
 */
function proofOf(state, loaded, { feasible, kind }) {
  const frame = state.selection?.frame ?? derived.frameOf(state, loaded);
  if (!feasible) return ["Infeasible", "bad"];
  if (kind === "hand") return ["Feasible", "good"];
  if (frame?.optimal) return ["Proven optimal", "good"];
  return frame?.settled ? ["Best found", "plain"] : ["Still improving", "info"];
}

/**
 * @param {State} state
 * @param {Loaded} loaded
 * @param {Plan} plan
 */
function originOf(state, loaded, { kind, pointIndex, parameters }) {
  if (kind === "hand") return "Edited by hand, and judged under this what-if’s parameters.";
  const frame = state.selection?.frame ?? derived.frameOf(state, loaded);
  const from = derived.steeredRuns(state).length > 1 ? ` in ${loaded.run.name}` : "";
  const wish = frame?.reference_points.length
    ? `Best match for wish ${(pointIndex ?? 0) + 1}. `
    : "A balanced compromise. ";
  const under = formatValues(scalars(parameters), loaded.changed);
  const proven = frame?.optimal
    ? "No plan is better in every objective."
    : "A better plan may exist.";
  return `${pointIndex === null ? "" : wish}Found by ${frame?.method}${from}${under && ` at ${under}`}. ${proven}`;
}

/**
 * @param {State} state
 * @param {Loaded} loaded
 * @param {Plan} plan
 */
function cautionFor(state, loaded, plan) {
  const { parameters = {}, limits = {} } = derived.frameOf(state, loaded) ?? {};
  if (!plan.feasible) {
    const broken = listed(brokenBy(loaded.definition, plan, limits), 5);
    return broken ? `It breaks ${broken}.` : "Its results are not finite.";
  }
  const moved = plan.kind === "selected" ? differing(plan.parameters, parameters) : [];
  const now = formatValues(Object.fromEntries(moved.map((name) => [name, parameters[name]])));
  if (now) return `The problem has since moved to ${now}.`;
  const isStale = state.overview?.runs.find(({ id }) => id === loaded.id)?.stale;
  return isStale && !state.past ? "It rests on inputs that are too old." : "";
}

function createTools() {
  /** @param {(loaded: Loaded, plan: Plan) => void} act */
  const onPlan = (act) => () => {
    const shown = derived.shownPlan(present);
    if (shown) act(shown.loaded, shown.plan);
  };
  const [previous, next] = /** @type {const} */ ([-1, 1]).map((step) =>
    button(
      step < 0 ? "‹" : "›",
      onPlan((loaded, plan) => selectNeighbour(loaded, plan, step)),
      {
        "aria-label": `${step < 0 ? "Previous" : "Next"} solution`,
      },
    ),
  );
  const clear = button("Back to recommended", () => update({ selection: null, byHand: null }), {
    class: "link",
  });
  const decide = button("Accept", onPlan(accept), {
    class: "primary",
    title: "Put this plan in force",
  });
  const tryOut = button(
    "What if…",
    onPlan((loaded) => branch(loaded)),
    { title: "Try changes on a copy of this run" },
  );
  const edit = button(
    "Edit by hand…",
    onPlan(({ definition }, plan) => editPlan(definition, plan.variables)),
  );
  const shift = button(
    "Trade…",
    onPlan(({ definition }, plan) => askTrade(definition, plan.objectives)),
    {
      title: "Improve one objective, and give way on another",
    },
  );
  const keep = button(
    "Pin",
    onPlan(({ id }, plan) => pin(id, plan.generation, plan.index ?? 0)),
    {
      title: "Keep this plan, to compare it with others",
    },
  );
  const consequence = element("p", { class: "hint" });
  const download = element(
    "a",
    { class: "button", download: "", "aria-label": "Download this plan" },
    "Download",
  );
  return {
    element: element(
      "div",
      { class: "buttons" },
      decide,
      tryOut,
      edit,
      shift,
      keep,
      download,
      element("div", { class: "switch" }, previous, next),
      consequence,
    ),
    clear,
    /**
     * @param {State} state
     * @param {Loaded} loaded
     * @param {Plan} plan
     */
    render(state, loaded, { kind, feasible, generation, index, variables }) {
      const [steers, isTrial] = [state.server?.role === "steer", state.route.page === "what-if"];
      for (const one of [tryOut, keep]) show(one, steers && !isTrial);
      show(decide, steers && derived.soleRun(state));
      show(edit, steers && isTrial);
      show(shift, steers && derived.capacity(state, loaded.run));
      show(download, kind !== "hand");
      const { decision, definition } = loaded;
      const carried = definition.parameter_blocks
        .filter(({ next }) => next)
        .map(({ name }) => name);
      setText(
        consequence,
        carried.length && !decide.hidden ? `Accepting also updates “${listed(carried)}”.` : "",
      );
      const isInForce = decision && String(decision.solution.variables) === String(variables);
      const isDone = isInForce && !Object.keys(decision.next).length;
      setText(decide, isDone ? "In force" : "Accept");
      setAttribute(decide, "disabled", !derived.maySteer(state) || !feasible || Boolean(isDone));
      for (const one of [tryOut, edit, shift])
        setAttribute(one, "disabled", !derived.maySteer(state));
      setAttribute(keep, "disabled", !derived.mayChange(state));
      setAttribute(
        download,
        "href",
        address(runPath(loaded.id, `solutions/${index}/export`), { generation }),
      );
    },
  };
}

/** All that changes only with the plan itself. */
function createDetails() {
  const [reasons, others] = [
    element("ul", { class: "reasons" }),
    element("ul", { class: "reasons" }),
  ];
  const sentence = () => {
    const item = element("li");
    return { element: item, render: (/** @type {string} */ text) => setText(item, text) };
  };
  const [renderReasons, renderOthers] = [reasons, others].map((list) => rows(list, sentence));
  const [variables, outputs, broken, slack] = [
    "Variables",
    "Derived",
    "Broken constraints",
    "Room left in each constraint",
  ].map((heading) => createQuantities(heading, FIRST_ROWS));
  const figures = createFigures();
  const key = element("p", { class: "hint" });
  const more = element(
    "details",
    {},
    element("summary", {}, "Constraints and bounds"),
    others,
    slack.element,
  );

  /** @type {(...inputs: [Loaded["definition"], Plan, State["baseline"], import("../../transport/messages.js").Values | undefined, string]) => void} */
  const redraw = whenChanged((definition, plan, baseline, under, _theme) => {
    const { sentences = [], wishes = [], trade_offs = [] } = plan.explanation ?? {};
    const leading = plan.feasible ? Math.min(wishes.length + trade_offs.length, MOST_REASONS) : 0;
    renderReasons(sentences.slice(0, leading));
    renderOthers(sentences.slice(leading));
    const [singles, room] = [singleValues(definition, plan.values), slacks(definition, plan)];
    variables.render(singles.Variables);
    outputs.render(singles.Derived);
    broken.render(room.filter((one) => one.broken));
    slack.render(room.filter((one) => !one.broken));
    show(more, room.length || sentences.length > leading);
    const parts = partsOf(definition, plan.values, plan.parameters);
    const before = baseline && under ? partsOf(definition, baseline.values, under) : [];
    figures.render(parts, before);
    const baselineMark = before.some(({ drawing }) => drawing === "map")
      ? "grey route"
      : before.some(({ drawing }) => drawing === "steps") && "dashed line";
    fill(key, baselineMark && `The ${baselineMark} is the live run.`);
  });

  return {
    broken: broken.element,
    element: element(
      "div",
      { class: "stack" },
      reasons,
      variables.element,
      figures.element,
      key,
      outputs.element,
      more,
    ),
    /**
     * @param {State} state
     * @param {Loaded} loaded
     * @param {Plan} plan
     */
    render: (state, { definition }, plan) =>
      redraw(
        definition,
        plan,
        state.baseline,
        derived.whatIf(state)?.live.frame?.parameters,
        state.theme,
      ),
  };
}
