/** Reference points in real units, and as shares of the way from the front's best to its worst. */

/** @import { Vector } from "../charts/scene.js" */
/** @import { Definition, Frame } from "../transport/messages.js" */

/** @typedef {{frame: Frame | null, definition: Definition}} Ranged */

/**
 * The best value of each objective on the whole front, and the way from there to the worst.
 * @param {Ranged} ranged
 */
export function scalesOf({ frame, definition }) {
  return definition.objectives.map(({ maximize }, k) => {
    const [low, high] = frame?.ranges?.[k] ?? [0, 1];
    const width = high - low || Math.abs(low) / 10 || 1;
    return maximize ? { best: high, way: -width } : { best: low, way: width };
  });
}

/**
 * @param {Ranged} ranged
 * @param {Vector} shares
 */
export function fromShares(ranged, shares) {
  return scalesOf(ranged).map(({ best, way }, k) => best + shares[k] * way);
}

/**
 * @param {Ranged} ranged
 * @param {Vector} values
 */
export function toShares(ranged, values) {
  return scalesOf(ranged).map(({ best, way }, k) => Number(((values[k] - best) / way).toFixed(3)));
}
