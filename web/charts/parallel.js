/** Any number of objectives: one upright axis each, and a line for each solution. */

/** @import { Projection, Scene, Spot, Vector } from "./scene.js" */

import { clamp, formatWithin } from "../numbers.js";
import { line, measure, write } from "./primitives.js";
import { shareOf, span, ticks, valueAt } from "./ranges.js";
import { withUnit } from "./scene.js";

const TICK_GAP = 13; // a reference point's handle on the axis must not hide a number's last digit

/**
 * @param {Scene} scene
 * @param {number} width
 * @param {number} height
 * @returns {Projection}
 */
export function parallel({ axes, ranges, brushes = {} }, width, height) {
  const box = { left: 0, top: 14, right: width, bottom: height - 50 };
  const tall = box.bottom - box.top;
  const gap = (width - 16) / axes.length;
  const x = (/** @type {number} */ k) => Math.round(16 + (k + 0.5) * gap) + 0.5;
  const y = (/** @type {number} */ k, /** @type {number} */ value) =>
    box.bottom - shareOf(ranges[k], value) * tall;
  /** @type {(values: Vector) => Spot[]} */
  const spots = (values) => values.map((value, k) => [x(k), y(k, value)]);

  return {
    box,
    parts: axes.map((_, k) => [k]),
    spots,
    moved: (base, [, toY], k) => base.with(k, valueAt(ranges[k], (box.bottom - toY) / tall)),
    level: (k, value) => [
      [x(k) - 14, y(k, value)],
      [x(k) + 14, y(k, value)],
    ],
    outline: (a, b) => [...spots(a), ...spots(b).reverse()],
    drawAxes(context, palette) {
      const small = { color: palette.muted, font: palette.font, width: gap - 4 };
      axes.forEach((axis, k) => {
        /** @type {Spot[]} */
        const upright = [
          [x(k), box.top],
          [x(k), box.bottom],
        ];
        line(context, upright, palette.muted);
        const title = { ...small, color: palette.text, font: palette.strongFont };
        const apart = axis.unit && measure(context, withUnit(axis), title.font) > title.width;
        write(context, apart ? axis.name : withUnit(axis), [x(k), box.bottom + 20], title);
        const [unit, arrow] = [apart ? `(${axis.unit}) ` : "", axis.maximize ? "↑" : "↓"];
        const fits = measure(context, `${unit}${arrow} is better`, small.font) <= small.width;
        const tail = fits ? `${arrow} is better` : arrow;
        write(context, unit, [x(k), box.bottom + 36], { ...small, tail });
      });
    },
    drawTicks(context, palette) {
      ranges.forEach((range, k) => {
        const [from, to] = brushes[k]?.map((value) => y(k, clamp(value, ...range))) ?? [];
        if (brushes[k]) {
          context.strokeStyle = palette.text;
          context.lineWidth = 1.5;
          context.strokeRect(x(k) - 7, to, 14, from - to);
        }
        const width = Math.min(gap - 4, x(k) - TICK_GAP);
        const small = { color: palette.muted, font: palette.font, halo: palette.background, width };
        for (const value of ticks(range, tall / 90)) {
          const text = formatWithin(value, span(range));
          write(context, text, [x(k) - TICK_GAP, y(k, value)], { ...small, align: "right" });
          context.fillRect(x(k) - 5, y(k, value), 5, 1);
        }
      });
    },
  };
}
