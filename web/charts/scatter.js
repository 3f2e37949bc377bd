/** Two of the objectives against each other. */

/** @import { Projection, Scene, Spot, Vector } from "./scene.js" */
/** @import { Palette } from "./palette.js" */

import { formatWithin } from "../numbers.js";
import { line, measure, write } from "./primitives.js";
import { shareOf, span, ticks, valueAt } from "./ranges.js";
import { direction, unitOf, withUnit } from "./scene.js";

const DIGIT_WIDTH = 7;

/**
 * @param {Scene} scene
 * @param {number} width
 * @param {number} height
 * @param {number} across The objective on the horizontal axis.
 * @param {number} up
 * @returns {Projection}
 */
export function scatter({ axes, ranges }, width, height, across, up) {
  const labelled = (/** @type {number} */ objective, /** @type {number} */ wanted) =>
    ticks(ranges[objective], wanted).map((value) => ({
      value,
      text: formatWithin(value, span(ranges[objective])),
    }));
  const upTicks = labelled(up, height / 70);
  const longest = Math.max(4, ...upTicks.map(({ text }) => text.length));
  const box = { left: 30 + longest * DIGIT_WIDTH, top: 10, right: width - 14, bottom: height - 46 };
  const [inner, tall] = [box.right - box.left, box.bottom - box.top];
  const x = (/** @type {number} */ value) => box.left + shareOf(ranges[across], value) * inner;
  const y = (/** @type {number} */ value) => box.bottom - shareOf(ranges[up], value) * tall;

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Palette} palette
   * @param {number} objective
   * @param {number} room
   */
  function drawTitle(context, palette, objective, room) {
    const axis = axes[objective];
    const whole = measure(context, withUnit(axis), palette.strongFont);
    const pointing = (/** @type {string} */ text) => (axis.maximize ? `${text} →` : `← ${text}`);
    const fits = whole + measure(context, pointing(direction(axis)), palette.font) + 10 <= room;
    const hint = pointing(fits ? direction(axis) : "better");
    const hintWidth = measure(context, hint, palette.font) + 10;
    const nameWidth = Math.min(whole, Math.max(room - hintWidth, 40));
    const start = -(nameWidth + hintWidth) / 2;
    const strong = { color: palette.text, font: palette.strongFont, width: nameWidth + 1 };
    write(context, axis.name, [start, 0], { ...strong, align: "left", tail: unitOf(axis) });
    write(context, hint, [-start, 0], { color: palette.muted, font: palette.font, align: "right" });
  }

  return {
    box,
    parts: [[across, up]],
    spots: (values) => [[x(values[across]), y(values[up])]],
    moved: (base, [toX, toY]) =>
      base
        .with(across, valueAt(ranges[across], (toX - box.left) / inner))
        .with(up, valueAt(ranges[up], (box.bottom - toY) / tall)),
    level: (objective, value) =>
      objective === across
        ? [
            [x(value), box.top],
            [x(value), box.bottom],
          ]
        : objective === up
          ? [
              [box.left, y(value)],
              [box.right, y(value)],
            ]
          : [],
    outline: (/** @type {Vector} */ a, /** @type {Vector} */ b) => [
      [x(a[across]), y(a[up])],
      [x(b[across]), y(a[up])],
      [x(b[across]), y(b[up])],
      [x(a[across]), y(b[up])],
    ],
    drawAxes(context, palette) {
      const small = { color: palette.muted, font: palette.font };
      const rule = (/** @type {Spot} */ from, /** @type {Spot} */ to) =>
        line(context, [from, to], palette.grid);
      for (const { value, text } of labelled(across, inner / 90)) {
        const at = Math.round(x(value)) + 0.5;
        rule([at, box.top], [at, box.bottom]);
        write(context, text, [at, box.bottom + 13], small);
      }
      for (const { value, text } of upTicks) {
        const at = Math.round(y(value)) + 0.5;
        rule([box.left, at], [box.right, at]);
        write(context, text, [box.left - 7, at], { ...small, align: "right" });
      }
      context.strokeRect(box.left + 0.5, box.top + 0.5, inner, tall);
      context.save();
      context.translate(box.left + inner / 2, height - 13);
      drawTitle(context, palette, across, inner);
      context.restore();
      context.save();
      context.translate(14, box.top + tall / 2);
      context.rotate(-Math.PI / 2);
      drawTitle(context, palette, up, tall);
      context.restore();
    },
  };
}
