/** A solution's single numbers, named and written: the same for the plan, the pins and the table. */

/** @import { Definition, Frame, Results, Solution } from "../transport/messages.js" */

import { withUnit } from "../charts/scene.js";
import { formatAmount, formatNumber } from "../numbers.js";
import { finest, outputsOf } from "./shapes.js";

const VERDICTS = new Map([
  ["equality", "holds"],
  ["constraint", "binds"],
]);

/**
 * @typedef {object} Quantity
 * @property {string} name With its unit.
 * @property {string} text
 * @property {number} [share] For a variable: where it lies between its bounds.
 * @property {boolean} [broken] For a constraint.
 */

/**
 * The size that sets an objective's digits: enough to tell the front's solutions apart.
 * @param {Frame | null} frame
 * @param {number} objective
 * @param {number} value
 */
export function objectiveScale(frame, objective, value) {
  const [low, high] = frame?.ranges?.[objective] ?? [0, 0];
  const size = Math.max(Math.abs(value), Math.min(high - low, 1) / 10);
  return high - low > size * 1e-9 ? Math.min(size, 100 * (high - low)) : size;
}

/**
 * @param {Frame | null} frame
 * @param {number} objective
 * @param {number} value
 */
export function formatObjective(frame, objective, value) {
  return formatAmount(value, objectiveScale(frame, objective, value));
}

/**
 * The variables and derived quantities that are no arrays.
 * @param {Definition} definition
 * @param {Results["values"]} values
 * @returns {Record<"Variables" | "Derived", Quantity[]>}
 */
export function singleValues(definition, values) {
  const noise = finest(definition);
  const written = (/** @type {unknown} */ value, /** @type {number} */ least) =>
    typeof value === "string"
      ? value
      : formatAmount(/** @type {number} */ (value), Math.max(Math.abs(Number(value)), least));
  return {
    Variables: definition.blocks
      .filter(({ shape }) => !shape.length)
      .map((block) => {
        const [{ lower, upper }, value] = [definition.variables[block.start], values[block.name]];
        const name = withUnit(block);
        if (block.kind === "binary") return { name, text: value ? "on" : "off" };
        if (block.kind === "choice") return { name, text: String(value) };
        const share = (Number(value) - lower) / (upper - lower || 1);
        return { name, text: written(value, Math.min(upper - lower, 1) / 10), share };
      }),
    Derived: outputsOf(definition, values)
      .filter(({ shape }) => !shape.length)
      .map((block) => ({ name: withUnit(block), text: written(values[block.name], noise) })),
  };
}

/**
 * The room left in each constraint.
 * @param {Definition} definition
 * @param {Pick<Solution, "constraints" | "explanation">} solution
 * @returns {Quantity[]}
 */
export function slacks(definition, { constraints, explanation }) {
  const [units, noise] = [new Map(Object.entries(definition.units)), finest(definition)];
  const binding = new Map(explanation?.binding.map(({ name, kind }) => [name, kind]));
  return constraints.map((excess, k) => {
    const name = definition.constraints[k] ?? `g${k + 1}`;
    const room =
      VERDICTS.get(binding.get(name) ?? "") ?? formatAmount(-excess, Math.max(-excess, noise));
    const unit = units.get(name) ?? units.get(name.split("[")[0]) ?? "";
    const text = excess > 0 ? `broken by ${formatNumber(excess, 4)}` : room;
    return { name: withUnit({ name, unit }), text, broken: excess > 0 };
  });
}

/**
 * The names of the constraints and limits that a solution breaks.
 * @param {Definition} definition
 * @param {Pick<Results, "constraints" | "objectives">} results
 * @param {Frame["limits"]} limits
 */
export function brokenBy(definition, { constraints, objectives }, limits) {
  const worst = new Map(Object.entries(limits));
  const passed = definition.objectives.filter(
    ({ name, maximize }, k) =>
      (objectives[k] - (worst.get(name) ?? objectives[k])) * (maximize ? -1 : 1) > 0,
  );
  return [
    ...constraints.flatMap((excess, k) =>
      excess > 0 ? [definition.constraints[k] ?? `g${k + 1}`] : [],
    ),
    ...passed.map(({ name }) => `the limit on ${name}`),
  ];
}
