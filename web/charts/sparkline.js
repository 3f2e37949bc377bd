/** A small plot of one quantity over the stored fronts or the decisions. */

/** @import { Spot } from "./scene.js" */

import { setAttribute } from "../dom.js";
import { formatNumber } from "../numbers.js";
import { line } from "./primitives.js";
import { padded, shareOf } from "./ranges.js";
import { createSurface } from "./surface.js";

const INSET = 9; // half a slider's thumb, so that the plot lines up with the scrubber under it
const MOST_DOTS = 60;

/**
 * @typedef {object} Trace
 * @property {string} name
 * @property {(number | null)[]} values
 * @property {number} cursor
 * @property {number} series
 * @property {number[]} [places] From 0 to 1, for values that each hold until the next.
 */

export function createSparkline() {
  /** @type {Trace | undefined} */
  let latest;
  const { canvas, draw } = createSurface(() => latest && render(latest));

  /** @param {Trace} trace */
  function render(trace) {
    latest = trace;
    const { name, values, cursor, series, places } = trace;
    const known = values.filter((value) => value !== null);
    const [least, most] = [Math.min(...known), Math.max(...known)];
    const extremes = `between ${formatNumber(least)} and ${formatNumber(most)}`;
    setAttribute(canvas, "aria-label", `${name}: ${known.length ? extremes : "no values yet"}`);
    draw((context, palette, width, height) => {
      const range = padded([least, most]);
      /** @type {(index: number, share: number) => Spot} */
      const at = (index, share) => [
        INSET +
          (values.length > 1 ? (places?.[index] ?? index / (values.length - 1)) : 1) *
            (width - 2 * INSET),
        2 + (1 - share) * (height - 4),
      ];
      const spots = values.map((value, k) =>
        value === null ? null : at(k, shareOf(range, value)),
      );
      line(context, [at(cursor, 0), at(cursor, 1)], palette.faded);
      context.fillStyle = palette.series(series);
      spots.forEach((spot, k) => {
        if (!spot) return;
        const from = spots[k - 1] ?? spot;
        line(
          context,
          places ? [from, [spot[0], from[1]], spot] : [from, spot],
          palette.series(series),
          1.5,
        );
        if (k !== cursor && values.length > MOST_DOTS) return;
        context.beginPath();
        context.arc(...spot, k === cursor ? 3.5 : 1.8, 0, 2 * Math.PI);
        context.fill();
      });
    });
  }

  return { element: canvas, render };
}
