/** The page of one run, or of several that are compared and steered together. */

import { releasePoint, undo } from "../../actions/steering.js";
import { element, fill, setAttribute, show, whenChanged } from "../../dom.js";
import { axesOf, maySteer, steeredRuns } from "../../state/derived.js";
import { state as present } from "../../state/store.js";
import { createPlayer } from "../data/player.js";
import { createInForce } from "../plan/in-force.js";
import { createPlan } from "../plan/plan.js";
import { createAlerts } from "../signals.js";
import { createHeading } from "./heading.js";
import { createInputs } from "./inputs.js";
import { createPins } from "./pins.js";
import { createPoints } from "./points.js";
import { runAlerts } from "./run-alerts.js";
import { createSolutions } from "./solutions.js";
import { createStage } from "./stage.js";
import { createTimeline } from "./timeline.js";
import { createWhatIf } from "./what-if.js";

// Laying out numbers that change too fast to read would hold up the front that answers the drag.
const DRAWINGS_PER_PANEL_IN_A_DRAG = 6;

addEventListener("keydown", (event) => {
  const typing = event.target instanceof HTMLInputElement && event.target.type === "text";
  const wanted = (event.ctrlKey || event.metaKey) && !event.shiftKey && /^z$/i.test(event.key);
  if (wanted && !typing && !document.querySelector("dialog") && maySteer(present)) undo();
});
// A point that another viewer removes in mid-drag is not there to hear of its release.
addEventListener("pointerup", releasePoint);

/** @returns {import("../shell.js").View} */
export function createWorkspace() {
  const [heading, alerts] = [createHeading(), createAlerts()];
  const [trial, body] = [createWhatIf(), element("div", { class: "workspace", hidden: true })];
  // On a stream's page, runs with other objectives can take the place of those that are deleted.
  const viewsFor = whenChanged((/** @type {string} */ _axes) =>
    layOut(body, steeredRuns(present)[0]),
  );
  let drawings = 0;
  return {
    element: element("div", {}, heading.element, trial.element, alerts.element, body),
    render(state) {
      const runs = steeredRuns(state);
      const views = runs.length ? viewsFor(axesOf(runs[0])) : undefined;
      views?.stage.render(state);
      views?.holdLead(state.dragging);
      const isThrottled = state.dragging && runs.some(({ frame }) => !frame?.settled);
      if (isThrottled && ++drawings % DRAWINGS_PER_PANEL_IN_A_DRAG) return;
      heading.render(state);
      trial.render(state);
      alerts.render(runAlerts(state));
      show(body, runs.length);
      setAttribute(body, "data-comparing", runs.length > 1);
      for (const view of views?.others ?? []) view.render(state);
    },
  };
}

/**
 * The plan leads. A plan with arrays fills its column; one without leaves room for the plan in force.
 * @param {HTMLElement} body
 * @param {import("../../state/derived.js").Loaded} first
 */
function layOut(body, first) {
  /** @type {(look: string, views: {element: HTMLElement}[]) => HTMLElement} */
  const group = (look, views) =>
    element("div", { class: look }, ...views.map((one) => one.element));
  const [player, plan, inForce] = [createPlayer(), createPlan(), createInForce()];
  const [stage, table] = [createStage(first), createSolutions(first)];
  const [panels, lower] = [
    [createPoints(first), createInputs()],
    [createPins(), createTimeline()],
  ];
  const isShaped = first.definition.blocks.some(({ shape }) => shape.length > 0);
  const lead = group("lead", isShaped ? [plan] : [plan, inForce]);
  const side = group("side", isShaped ? [stage, inForce] : [stage]);
  stage.element.append(table.element);
  side.append(group("panels", panels));
  fill(body, player.element, lead, side, group("lower", lower));
  setAttribute(body, "data-shaped", isShaped);
  return {
    stage,
    others: [player, plan, inForce, table, ...panels, ...lower],
    /** On a phone the chart is under the plan, and must not move under a dragging finger. */
    holdLead: whenChanged((/** @type {boolean} */ isHeld) => {
      const isAbove = isHeld && lead.offsetLeft === stage.element.offsetLeft;
      lead.style.height = isAbove ? `${lead.offsetHeight}px` : "";
      lead.style.overflow = isAbove ? "hidden" : "";
    }),
  };
}
