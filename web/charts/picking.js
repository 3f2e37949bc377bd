/** What lies under the pointer. */

/** @import { Projection, Scene, Spot, Vector } from "./scene.js" */

import { clamp } from "../numbers.js";
import { distance } from "./gestures.js";
import { visibility } from "./paint.js";
import { rounded } from "./ranges.js";

/**
 * The solution nearest to a spot, if one is within reach.
 * @param {Scene} scene
 * @param {Projection} projection
 * @param {Spot} spot
 * @param {number} reach In pixels.
 */
export function pick(scene, projection, spot, reach) {
  const visible = visibility(scene, projection);
  /** @type {{layer: number, row: number, values: Vector} | undefined} */
  let nearest;
  let least = reach;
  for (const [layer, { solutions }] of scene.layers.entries()) {
    for (const [row, values] of solutions.entries()) {
      const gap = visible(values) ? gapTo(projection.spots(values), spot) : Infinity;
      if (gap < least) [least, nearest] = [gap, { layer, row, values }];
    }
  }
  return nearest;
}

/**
 * The reference point that a tap asks for. What the tap cannot say, such as the depth in a
 * three-dimensional view, is taken from the present point or from the front nearby.
 * @param {Scene} scene
 * @param {Projection} projection
 * @param {Spot} spot
 */
export function pointAt(scene, projection, spot) {
  const hasDepth = projection.parts[0].length === 3;
  const known = { ...scene.layers[0], solutions: scene.trueFront };
  const around = { ...scene, layers: [...scene.layers, known] };
  const base =
    (hasDepth ? undefined : scene.points[scene.activePoint]?.values) ??
    pick(around, projection, spot, Infinity)?.values ??
    centreOf(scene);
  const gaps = projection.spots(base).map(([x]) => Math.abs(x - spot[0]));
  const point = projection.moved(base, spot, gaps.indexOf(Math.min(...gaps)));
  const present = scene.points[scene.activePoint]?.values;
  return point.map((value, k) =>
    value === present?.[k] ? value : rounded(value, scene.ranges[k]),
  );
}

/** @param {Scene} scene */
export function centreOf({ ranges }) {
  return ranges.map(([low, high]) => (low + high) / 2);
}

/**
 * @param {Spot[]} path
 * @param {Spot} spot
 */
function gapTo(path, spot) {
  let least = distance(path[0], spot);
  for (let k = 1; k < path.length; k++) {
    const [[x, y], [dx, dy]] = [path[k - 1], path[k].map((to, axis) => to - path[k - 1][axis])];
    const share = clamp(((spot[0] - x) * dx + (spot[1] - y) * dy) / (dx * dx + dy * dy), 0, 1);
    least = Math.min(least, distance([x + share * dx, y + share * dy], spot));
  }
  return least;
}
