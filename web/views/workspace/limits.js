/** Hard limits: the worst acceptable value of each objective. */

/** @import { Definition } from "../../transport/messages.js" */

import { setLimit } from "../../actions/steering.js";
import { unitOf } from "../../charts/scene.js";
import { element } from "../../dom.js";
import { maySteer, newest, steeredRuns } from "../../state/derived.js";
import { createNumberField } from "../fields.js";

/**
 * @param {Definition} definition
 * @returns {import("../shell.js").View}
 */
export function createLimits({ objectives }) {
  const fields = objectives.map((axis) =>
    createNumberField(
      `${axis.name} at ${axis.maximize ? "least" : "most"}${unitOf(axis)}`,
      (worst) => setLimit(axis.name, worst),
      () => setLimit(axis.name, null),
    ),
  );
  const numbers = element("div", { class: "numbers" }, ...fields.map((one) => one.element));
  return {
    element: element(
      "div",
      { class: "limits", role: "group", "aria-label": "Hard limits" },
      element("h3", {}, "Hard limits"),
      numbers,
    ),
    render(state) {
      const limits = new Map(
        Object.entries((state.past?.frame ?? newest(steeredRuns(state)[0])).limits),
      );
      for (const [k, one] of fields.entries())
        one.render(limits.get(objectives[k].name) ?? null, maySteer(state));
    },
  };
}
