/** Axis ranges: round, steady, and blind to an outlier. */

/** @import { Range, Vector } from "./scene.js" */

import { formatWithin } from "../numbers.js";

const MARGIN = 0.06;
const OUTLYING_SHARE = 0.03;
const FENCE = 2; // in spans of the bulk

/** @param {Range} range */
export const span = ([low, high]) => high - low;

/**
 * @param {Range} range
 * @param {number} value
 */
export const shareOf = (range, value) => (value - range[0]) / span(range);

/**
 * @param {Range} range
 * @param {number} share
 */
export const valueAt = (range, share) => range[0] + share * span(range);

/**
 * @param {Range} range
 * @param {number} value
 */
export const holds = ([low, high], value) => low <= value && value <= high;

/**
 * Without the digits that are finer than a pixel.
 * @param {number} value
 * @param {Range} range
 */
export const rounded = (value, range) => Number(formatWithin(value, span(range)));

/**
 * @param {Range[]} ranges
 * @returns {Range}
 */
export function union(ranges) {
  return [Math.min(...ranges.map(([low]) => low)), Math.max(...ranges.map(([, high]) => high))];
}

/**
 * The range, with as much again on each side as a value may lie outside and still be shown.
 * @param {Range} range
 * @returns {Range}
 */
export function fenced(range) {
  return [valueAt(range, -FENCE), valueAt(range, 1 + FENCE)];
}

/**
 * The least and the greatest of one objective, leaving out a few that lie far from the rest.
 * @param {Vector[]} vectors At least one.
 * @param {number} objective
 * @returns {Range}
 */
export function extent(vectors, objective) {
  const sorted = new Float64Array(vectors.map((vector) => vector[objective])).sort();
  const cut = sorted.length < 5 ? 0 : Math.ceil(sorted.length * OUTLYING_SHARE);
  const bulk = /** @type {Range} */ ([sorted[cut], sorted[sorted.length - 1 - cut]]);
  const fence = fenced(bulk);
  const kept = span(bulk) > 0 ? sorted.filter((value) => holds(fence, value)) : bulk;
  return [kept[0], kept[kept.length - 1]];
}

/**
 * With a margin, and some width even around a single value.
 * @param {Range} range
 * @returns {Range}
 */
export function padded(range) {
  const size = Math.max(Math.abs(range[0]), Math.abs(range[1]));
  const margin = span(range) > size * 1e-9 ? span(range) * MARGIN : size * MARGIN || 1;
  return [range[0] - margin, range[1] + margin];
}

/**
 * The range to show next. It stays as it is while the data fits and fills enough of it.
 * @param {Range | undefined} shown
 * @param {Range} data
 * @param {number} leastShare
 * @returns {Range}
 */
export function steadied(shown, data, leastShare) {
  const fitted = padded(data);
  if (!shown) return fitted;
  if (holds(shown, data[0]) && holds(shown, data[1])) {
    return span(fitted) < leastShare * span(shown) ? fitted : shown;
  }
  // Room to spare on the side that grew, so that a drifting front does not move it every time.
  const spare = span(fitted) * 2 * MARGIN;
  const low = data[0] < shown[0] ? fitted[0] - spare : shown[0];
  const high = data[1] > shown[1] ? fitted[1] + spare : shown[1];
  return span(fitted) < leastShare * (high - low) ? fitted : [low, high];
}

/**
 * @param {Range} range
 * @param {number} around The value that stays in place.
 * @param {number} factor Below 1 zooms in.
 * @returns {Range}
 */
export function zoomed(range, around, factor) {
  const width = span(range) * factor;
  if (width < Math.max(Math.abs(around) * 1e-10, 1e-300) || width > 1e300) return range;
  return [around + (range[0] - around) * factor, around + (range[1] - around) * factor];
}

/**
 * About `wanted` round values within the range.
 * @param {Range} range
 * @param {number} wanted
 */
export function ticks(range, wanted) {
  const rough = span(range) / Math.max(wanted, 2);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * 1.4 >= rough / power) ?? 10);
  const first = Math.ceil(range[0] / step);
  const length = Math.floor(range[1] / step) - first + 1;
  return Array.from({ length: Number.isFinite(length) ? length : 0 }, (_, k) => (first + k) * step);
}
