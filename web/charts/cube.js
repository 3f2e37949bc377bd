/** Three objectives in a box that turns. The view is orthographic, so equal steps look equal. */

/** @import { Camera, Projection, Scene, Spot, Vector } from "./scene.js" */

import { clamp, formatWithin } from "../numbers.js";
import { line, measure, write } from "./primitives.js";
import { shareOf, span, ticks } from "./ranges.js";
import { direction, unitOf, withUnit } from "./scene.js";

/** @type {Camera} */
export const FIRST_CAMERA = { turn: 0.6, tilt: 0.38 };
const RADIANS_PER_PIXEL = 0.008;
const OBJECTIVES = [0, 1, 2];

/**
 * @param {Camera} camera
 * @param {Spot} by
 * @returns {Camera}
 */
export function turned({ turn, tilt }, [dx, dy]) {
  return {
    turn: turn - dx * RADIANS_PER_PIXEL,
    tilt: clamp(tilt + dy * RADIANS_PER_PIXEL, -1.5, 1.5),
  };
}

/**
 * @param {Scene} scene
 * @param {number} width
 * @param {number} height
 * @returns {Projection}
 */
export function cube({ axes, ranges, camera: { turn, tilt } }, width, height) {
  const right = [-Math.sin(turn), Math.cos(turn), 0];
  const up = [-Math.sin(tilt) * Math.cos(turn), -Math.sin(tilt) * Math.sin(turn), Math.cos(tilt)];
  const toward = [Math.cos(tilt) * Math.cos(turn), Math.cos(tilt) * Math.sin(turn), Math.sin(tilt)];
  const size = Math.max(Math.min((width - 110) / 1.42, (height - 60) / 1.5), 40);
  const centre = [width / 2 + 16, height / 2 - 14];

  /**
   * @param {Vector} values
   * @returns {Spot}
   */
  function place(values) {
    let [x, y] = centre;
    for (const k of OBJECTIVES) {
      const offset = (shareOf(ranges[k], values[k]) - 0.5) * size;
      x += offset * right[k];
      y -= offset * up[k];
    }
    return [x, y];
  }

  const far = ranges.map(([low, high], k) => (toward[k] > 0 ? low : high));
  const near = ranges.map(([low, high], k) => (toward[k] > 0 ? high : low));
  const leftmost = ranges.map(([low, high], k) => (right[k] > 0 ? low : high));
  // Labels go on the two front edges of the floor, and on the leftmost upright.
  const labelledEdges = [near.with(2, far[2]), near.with(2, far[2]), leftmost];
  const outward = [1, 0].map((k) => {
    const sign = Math.sign(toward[k]) || 1;
    return [right[k] * sign, -up[k] * sign];
  });

  return {
    box: { left: 0, top: 0, right: width, bottom: height },
    parts: [OBJECTIVES],
    spots: (values) => [place(values)],
    moved(base, [toX, toY]) {
      const [x, y] = place(base);
      const shift = OBJECTIVES.map((k) => ((toX - x) * right[k] - (toY - y) * up[k]) / size);
      return ranges.map((range, k) => clamp(base[k] + shift[k] * span(range), ...range));
    },
    outline(a, b) {
      // The silhouette of a box passes through every corner but the nearest and the farthest.
      const [nearest, farthest] = [1, -1].map((sign) =>
        OBJECTIVES.map((k) => ((a[k] - b[k]) * toward[k] * sign > 0 ? a[k] : b[k])),
      );
      const corners = ["100", "110", "010", "011", "001", "101"];
      return corners.map((bits) =>
        place(OBJECTIVES.map((k) => (bits[k] === "1" ? nearest : farthest)[k])),
      );
    },
    drawAxes(context, palette) {
      const small = { color: palette.muted, font: palette.font };
      for (const k of OBJECTIVES) {
        const [i, j] = OBJECTIVES.filter((other) => other !== k);
        const marks = ticks(ranges[k], size / 80);
        for (const value of [...marks, ...ranges[k]]) {
          const corner = far.with(k, value);
          const path = [corner.with(i, near[i]), corner, corner.with(j, near[j])];
          line(context, path.map(place), palette.grid);
        }
        const [dx, dy] = outward[k] ?? [-1, 0];
        const length = Math.hypot(dx, dy) || 1;
        /** @type {(value: number, by: number) => Spot} */
        const beside = (value, by) => {
          const [x, y] = place(labelledEdges[k].with(k, value));
          return [x + (dx / length) * by, y + (dy / length) * by];
        };
        line(context, [beside(ranges[k][0], 0), beside(ranges[k][1], 0)], palette.faded);
        for (const value of marks) {
          write(context, formatWithin(value, span(ranges[k])), beside(value, 20), small);
        }
        const middle = (ranges[k][0] + ranges[k][1]) / 2;
        const [x, y] = beside(middle, k === 2 ? 58 : 50);
        const title = { color: palette.text, font: palette.strongFont, width: size };
        const half = Math.max(
          Math.min(measure(context, withUnit(axes[k]), title.font), size) / 2,
          46,
        );
        const margin = k === 2 ? 10 : half + 2;
        context.save();
        context.translate(clamp(x, margin, width - margin), k === 2 ? y : y + 14);
        if (k === 2) context.rotate(-Math.PI / 2);
        write(context, axes[k].name, [0, 0], { ...title, tail: unitOf(axes[k]) });
        write(context, direction(axes[k]), [0, 14], small);
        context.restore();
      }
    },
  };
}
