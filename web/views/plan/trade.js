/** "Improve this, give way on that", from the plan on the screen. */

/** @import { Definition } from "../../transport/messages.js" */

import { trade } from "../../actions/steering.js";
import { element } from "../../dom.js";
import { ask } from "../dialog.js";
import { field, options } from "../fields.js";

const STEPS = [
  { name: "0.05", title: "A little" },
  { name: "0.15", title: "Noticeably" },
  { name: "0.35", title: "A lot" },
];

/**
 * @param {Definition} definition
 * @param {number[]} from
 */
export function askTrade({ objectives }, from) {
  const names = objectives.map(({ name }) => ({ name, title: name }));
  const [improved, conceded] = ["Improve", "Give way on"].map((label) =>
    field(label, element("select", {}, ...options(names))),
  );
  const step = field("By how much", element("select", {}, ...options(STEPS)));
  [conceded.control.selectedIndex, step.control.selectedIndex] = [1, 1];
  for (const [{ control: one }, { control: other }] of [
    [improved, conceded],
    [conceded, improved],
  ]) {
    one.addEventListener("change", () => {
      if (one.value === other.value) other.selectedIndex = (one.selectedIndex + 1) % names.length;
    });
  }
  const text = "This moves your wish, starting from the plan on the screen. Undo takes it back.";
  ask(
    "Ask for another trade-off",
    "Find it",
    [element("p", {}, text), improved.element, conceded.element, step.element],
    () =>
      trade(
        from,
        improved.control.selectedIndex,
        conceded.control.selectedIndex,
        Number(step.control.value),
      ),
  );
}
