/** The quantities by which a front's solutions can be sorted or coloured. */

/** @import { Definition, Frame } from "../transport/messages.js" */

import { flat, labelsOf, positions, sizeOf, sum } from "../arrays.js";
import { withUnit } from "../charts/scene.js";

/**
 * @typedef {object} Column
 * @property {string} key
 * @property {string} name With its unit.
 * @property {"Objectives" | "Variables" | "Derived" | "Elements"} group
 * @property {(frame: Frame) => number[] | undefined} read Undefined if the frame came without it.
 * @property {(string | number)[] | null} [choices] What its values are indices into.
 */

/** @type {WeakMap<Definition, Column[]>} */
const known = new WeakMap();

/** @param {Definition} definition */
export function columnsOf(definition) {
  const columns = known.get(definition) ?? listColumns(definition);
  known.set(definition, columns);
  return columns;
}

/**
 * @param {Definition} definition
 * @returns {Column[]}
 */
function listColumns(definition) {
  /** @type {Omit<Column, "key">[]} */
  const columns = definition.objectives.map((axis, k) => ({
    name: withUnit(axis),
    group: "Objectives",
    read: ({ objectives }) => objectives.map((row) => row[k]),
  }));
  for (const block of [...definition.blocks, ...definition.outputs]) {
    const [size, traits] = [sizeOf(block.shape), definition.blocks.find((one) => one === block)];
    /** @type {(pick: (elements: number[]) => number) => Column["read"]} */
    const reading = (pick) => (frame) => {
      if (traits)
        return frame.variables?.map((row) => pick(row.slice(traits.start, traits.start + size)));
      const rows = frame.outputs?.[block.name];
      return Array.isArray(rows) ? rows.map((row) => pick(flat(row))) : undefined;
    };
    const [group, choices] = [traits ? "Variables" : "Derived", traits?.choices];
    if (!block.shape.length || !["choice", "permutation"].includes(traits?.kind ?? "")) {
      const name = `${block.shape.length ? "total " : ""}${withUnit(block)}`;
      columns.push({
        name,
        group: /** @type {Column["group"]} */ (group),
        read: reading(sum),
        choices,
      });
    }
    if (!block.shape.length) continue;
    for (const [k, position] of positions(labelsOf(definition, block)).entries()) {
      const name = withUnit({ ...block, name: `${block.name}[${position}]` });
      columns.push({ name, group: "Elements", read: reading((all) => all[k]), choices });
    }
  }
  return columns.map((column, k) => ({ ...column, key: String(k) }));
}
