/** Editing a plan's variables, in a what-if. */

/** @import { Definition } from "../../transport/messages.js" */
/** @import { Cell } from "../array-editor.js" */

import { largest, sizeOf } from "../../arrays.js";
import { withUnit } from "../../charts/scene.js";
import { update } from "../../state/store.js";
import { editCells } from "../array-editor.js";

/**
 * @param {Definition} definition
 * @param {number[]} row
 */
export function editPlan({ blocks, variables }, row) {
  const isWhole = blocks.flatMap(({ kind, shape }) => Array(sizeOf(shape)).fill(kind !== "real"));
  /** @type {Cell[]} */
  const cells = blocks.flatMap(({ start, shape, kind, choices }) => {
    const columns = Array.from({ length: sizeOf(shape) }, (_, k) => start + k);
    const [stops, size] = [shape.at(-1) ?? 1, largest(columns.map((k) => row[k]))];
    const numbered = kind === "permutation" ? [...Array(stops).keys()] : undefined;
    const labels = kind === "binary" ? ["off", "on"] : (choices ?? numbered)?.map(String);
    return columns.map((column, k) => {
      const { lower, upper } = variables[column];
      const first = k - (k % stops);
      return {
        name: withUnit(variables[column]),
        value: row[column],
        scale: Math.max(size, Math.min(upper - lower, 1)),
        bounds: [lower, upper],
        choices: labels,
        rivals: numbered && columns.slice(first, first + stops),
      };
    });
  });
  editCells("Edit the plan by hand", cells, (values) =>
    update({
      selection: null,
      byHand: values.map((value, k) => (isWhole[k] ? Math.round(value) : value)),
    }),
  );
}
