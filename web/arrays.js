/** Arrays as the server sends them: nested lists, whose elements are counted row by row. */

/** @import { Block, Definition, Value } from "./transport/messages.js" */

/**
 * @param {unknown} value
 * @returns {number[]} A choice's elements may be labels instead.
 */
export function flat(value) {
  return /** @type {number[]} */ (Array.isArray(value) ? value.flat(8) : [value]);
}

/**
 * @param {number[]} elements
 * @param {number[]} shape
 * @returns {Value}
 */
export function nested(elements, shape) {
  if (shape.length < 2) return shape.length ? elements : elements[0];
  const length = elements.length / shape[0];
  return Array.from({ length: shape[0] }, (_, k) =>
    nested(elements.slice(k * length, (k + 1) * length), shape.slice(1)),
  );
}

/**
 * @param {unknown} value
 * @returns {number[]}
 */
export function shapeOf(value) {
  return Array.isArray(value) ? [value.length, ...shapeOf(value[0])] : [];
}

/** @param {number[]} shape */
export const sizeOf = (shape) => shape.reduce((size, length) => size * length, 1);

/** @param {number[]} values */
export const sum = (values) => values.reduce((total, value) => total + value, 0);

/**
 * The greatest magnitude.
 * @param {number[]} values
 */
export const largest = (values) => values.reduce((most, v) => Math.max(most, Math.abs(v)), 0);

/**
 * @param {number[]} values
 * @returns {[number, number]}
 */
export function ends(values) {
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
}

/**
 * The name of each position along each of a block's dimensions.
 * @param {Definition} definition
 * @param {Pick<Block, "over" | "shape">} block
 */
export function labelsOf({ dimensions }, { over, shape }) {
  return shape.map(
    (length, k) => dimensions[over[k]]?.labels ?? Array.from({ length }, (_, at) => String(at)),
  );
}

/**
 * "7,gas" and the like, for each element in turn.
 * @param {string[][]} labels
 */
export function positions(labels) {
  return labels.reduce((all, next) => all.flatMap((one) => next.map((to) => `${one},${to}`)));
}

/**
 * The names whose values differ. Arrays that are the same object are not compared.
 * @param {Record<string, Value>} before
 * @param {Record<string, Value>} after
 */
export function differing(before, after) {
  return Object.keys(after).filter(
    (name) => before[name] !== after[name] && String(before[name]) !== String(after[name]),
  );
}

/**
 * The values that are single numbers.
 * @param {Record<string, Value>} values
 */
export function scalars(values) {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => !Array.isArray(value)));
}
