/** Two of the objectives against each other. */

/** @import { Projection, Scene, Spot, Vector } from "./scene.js" */
/** @import { Ink } from "./ink.js" */

import { formatWithin } from "../numbers.js";
import { line, measure, write } from "./ink.js";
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
   * @param {CanvasRenderingContext2D} pen
   * @param {Ink} ink
   * @param {number} objective
   * @param {number} room
   */
  function drawTitle(pen, ink, objective, room) {
    const axis = axes[objective];
    const whole = measure(pen, withUnit(axis), ink.strongFont);
    const pointing = (/** @type {string} */ text) => (axis.maximize ? `${text} →` : `← ${text}`);
    const fits = whole + measure(pen, pointing(direction(axis)), ink.font) + 10 <= room;
    const hint = pointing(fits ? direction(axis) : "better");
    const hintWidth = measure(pen, hint, ink.font) + 10;
    const nameWidth = Math.min(whole, Math.max(room - hintWidth, 40));
    const start = -(nameWidth + hintWidth) / 2;
    const strong = { color: ink.text, font: ink.strongFont, width: nameWidth + 1 };
    write(pen, axis.name, [start, 0], { ...strong, align: "left", tail: unitOf(axis) });
    write(pen, hint, [-start, 0], { color: ink.muted, font: ink.font, align: "right" });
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
    drawAxes(pen, ink) {
      const small = { color: ink.muted, font: ink.font };
      const rule = (/** @type {Spot} */ from, /** @type {Spot} */ to) =>
        line(pen, [from, to], ink.grid);
      for (const { value, text } of labelled(across, inner / 90)) {
        const at = Math.round(x(value)) + 0.5;
        rule([at, box.top], [at, box.bottom]);
        write(pen, text, [at, box.bottom + 13], small);
      }
      for (const { value, text } of upTicks) {
        const at = Math.round(y(value)) + 0.5;
        rule([box.left, at], [box.right, at]);
        write(pen, text, [box.left - 7, at], { ...small, align: "right" });
      }
      pen.strokeRect(box.left + 0.5, box.top + 0.5, inner, tall);
      pen.save();
      pen.translate(box.left + inner / 2, height - 13);
      drawTitle(pen, ink, across, inner);
      pen.restore();
      pen.save();
      pen.translate(14, box.top + tall / 2);
      pen.rotate(-Math.PI / 2);
      drawTitle(pen, ink, up, tall);
      pen.restore();
    },
  };
}
