/** The buttons that pause, rename, clone and delete a run, and the questions that they ask. */

/** @import { State } from "../state/store.js" */
/** @import { Run } from "../transport/messages.js" */

import { cloneRun, deleteRun, pauseOrResume, renameRun } from "../actions/runs.js";
import { button, element, setAttribute, setText, show } from "../dom.js";
import { mayChange } from "../state/derived.js";
import { ask } from "./dialog.js";
import { field, options, textInput } from "./fields.js";

const TOGGLES = { running: "Pause", settled: "Pause", paused: "Resume", failed: "Retry" };

export function createRunActions() {
  /** @type {{state: State, run: Run}} */
  let shown;
  const toggle = button("", () => pauseOrResume(shown.run));
  const buttons = [
    toggle,
    button("Rename", () => askName(shown.run)),
    button("Clone", () => askClone(shown.state, shown.run)),
    button("Delete", () => askDelete(shown.run), { class: "danger" }),
  ];
  const group = element("div", { class: "buttons", role: "group" }, ...buttons);
  return {
    element: group,
    /**
     * @param {State} state
     * @param {Run} run
     */
    render(state, run) {
      shown = { state, run };
      show(group, state.server?.role === "steer");
      setAttribute(group, "aria-label", `Actions for ${run.name}`);
      setText(toggle, TOGGLES[run.status]);
      for (const one of buttons) setAttribute(one, "disabled", !mayChange(state));
    },
  };
}

/** @param {Run} run */
function askName(run) {
  const name = field("Name", textInput({ value: run.name, required: true }));
  ask("Rename this run", "Rename", [name.element], () => renameRun(run, name.control.value.trim()));
  name.control.select();
}

/**
 * @param {State} state
 * @param {Run} run
 */
function askClone({ algorithms }, run) {
  const fitting = algorithms.filter(
    ({ max_reference_points: most }) => most === null || most >= run.reference_points.length,
  );
  const name = field("Name", textInput({ placeholder: "Optional" }));
  const algorithm = field(
    "Algorithm",
    element("select", {}, ...options(fitting)),
    "Choose another one to see the two runs side by side.",
  );
  algorithm.control.value = run.algorithm;
  const text = `The clone starts from the present parameters and points of “${run.name}”.`;
  ask("Clone this run", "Clone", [element("p", {}, text), name.element, algorithm.element], () =>
    cloneRun(run, name.control.value.trim(), algorithm.control.value),
  );
}

/** @param {Run} run */
function askDelete(run) {
  const text = `“${run.name}” will be gone for good, with its history, pins and decisions.`;
  ask("Delete this run?", "Delete", [element("p", {}, text)], () => deleteRun(run), "destructive");
}
