/** A plan's objectives in large type, each beside that of another plan. */

/** @import { Loaded } from "../../state/derived.js" */

import { element, rows, setAttribute, setText } from "../../dom.js";
import { formatDifference, spaced } from "../../numbers.js";
import { formatObjective, objectiveScale } from "../../plans/quantities.js";

/** @typedef {{objectives: number[], name: string}} Rival */

export function createOutcome() {
  const list = element("dl", { class: "outcome" });
  const renderRows = rows(list, createObjective);
  return {
    element: list,
    /**
     * @param {Loaded} loaded
     * @param {number[]} objectives
     * @param {Rival} [rival]
     */
    render: (loaded, objectives, rival) =>
      renderRows(objectives.map((value) => ({ loaded, value, rival }))),
  };
}

/** @returns {import("../../dom.js").Row<{loaded: Loaded, value: number, rival?: Rival}>} */
function createObjective() {
  const [name, amount, unit] = [
    element("dt"),
    element("strong"),
    element("span", { class: "hint" }),
  ];
  const difference = element("p", { class: "difference" });
  return {
    element: element("div", {}, name, element("dd", {}, amount, " ", unit, difference)),
    render({ loaded: { definition, frame }, value, rival }, k) {
      const axis = definition.objectives[k];
      setText(name, axis.name);
      setText(amount, spaced(formatObjective(frame, k, value)));
      setText(unit, axis.unit);
      const gap = value - (rival?.objectives[k] ?? Number.NaN);
      const text =
        Number.isNaN(gap) || value === null
          ? ""
          : formatDifference(gap, objectiveScale(frame, k, value));
      const isBetter = gap > 0 === axis.maximize;
      const verdict = `${text}, ${isBetter ? "better" : "worse"} than`;
      setText(difference, text && `${text === "±0" ? "same as" : verdict} ${rival?.name}`);
      setAttribute(difference, "data-tone", text === "±0" ? "plain" : isBetter ? "good" : "warn");
    },
  };
}
