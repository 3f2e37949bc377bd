/** The parts of a plan on a canvas: steps, strips, heat maps and maps. */

/** @import { Palette } from "../charts/palette.js" */
/** @import { Range, Spot } from "../charts/scene.js" */
/** @import { Part } from "./shapes.js" */

import { ends, largest, sum } from "../arrays.js";
import { SERIES } from "../charts/palette.js";
import { line, measure, trace, write } from "../charts/primitives.js";
import { shareOf } from "../charts/ranges.js";
import { formatAmount, formatNumber } from "../numbers.js";

export const GUTTER = 52; // for labels, and the same in every track, so that their times line up
export const AXIS_HEIGHT = 18;
const MOST_NAMED_STOPS = 20;
/** @type {Record<Part["role"], number>} */
const ROLE_SERIES = { variable: 0, forecast: 1, derived: 2 };

/**
 * @typedef {{context: CanvasRenderingContext2D, palette: Palette, width: number, height: number}} Canvas
 * @typedef {(canvas: Canvas, part: Part, before: Part | undefined) => void} Drawing
 */

/**
 * How tall a part wants to be, in pixels.
 * @param {Part} part
 */
export function heightOf({ drawing, rows, role }) {
  if (drawing === "map") return 340;
  if (drawing === "steps") return rows.length > 1 ? 190 : role === "variable" ? 54 : 40;
  return Math.min(rows.length * (drawing === "strip" ? 24 : 27), 320) + 2;
}

/**
 * Several rows are stacked. `before` is what the live run would do, as a dashed line.
 * @type {Drawing}
 */
function steps({ context, palette, width, height }, { cells, columns, role, scale }, before) {
  const totals = (/** @type {number[][]} */ rows) =>
    columns.map((_, k) => sum(rows.map((row) => row[k])));
  const [low, high] = ends([...totals(cells), ...(before ? totals(before.cells) : [])]);
  const isFilled = role !== "forecast" || cells.length > 1;
  /** @type {Range} */
  const range = isFilled ? [Math.min(low, 0), Math.max(high, 0)] : [low, high];
  if (range[1] - range[0] < scale / 1e4 || range[0] === range[1])
    range[1] = range[0] + (scale || 1);
  const x = (/** @type {number} */ k) => GUTTER + (k / columns.length) * (width - GUTTER);
  const y = (/** @type {number} */ value) => height - 5 - shareOf(range, value) * (height - 10);
  /** @type {(values: number[]) => Spot[]} */
  const path = (values) =>
    values.flatMap((value, k) => [
      [x(k), y(value)],
      [x(k + 1), y(value)],
    ]);

  for (const end of range) {
    line(context, path(columns.map(() => end)), palette.grid);
    const text = formatNumber(Number(formatAmount(end, scale)), 3);
    write(context, text, [GUTTER - 6, y(end)], {
      color: palette.muted,
      font: palette.font,
      align: "right",
      width: GUTTER - 6,
    });
  }
  cells.forEach((_, row) => {
    const [top, bottom] = [
      path(totals(cells.slice(0, row + 1))),
      path(totals(cells.slice(0, row))),
    ];
    context.fillStyle = palette.series(cells.length > 1 ? row : ROLE_SERIES[role]);
    context.globalAlpha =
      cells.length === 1 ? (role === "variable" ? 0.35 : 0.14) : row < SERIES ? 0.85 : 0.4;
    trace(context, [...top, ...bottom.reverse()]);
    if (isFilled) context.fill();
    context.globalAlpha = 1;
    line(
      context,
      top,
      cells.length > 1 ? palette.background : context.fillStyle,
      cells.length > 1 ? 0.7 : 1.6,
    );
  });
  context.setLineDash([3, 3]);
  if (before) line(context, path(totals(before.cells)), palette.text);
  context.setLineDash([]);
}

/**
 * A cell for each element: full where a switch is on, and else the darker the greater.
 * @type {Drawing}
 */
function grid({ context, palette, width, height }, { cells, rows, columns, drawing, role, scale }) {
  const [across, down] = [(width - GUTTER) / columns.length, (height - 2) / rows.length];
  const most = Math.max(largest(cells.flat()), scale) || 1;
  const gap = drawing === "strip" ? 3 : Math.min(across, down) > 8 ? 1 : 0;
  const small = { color: palette.muted, font: palette.font };
  cells.forEach((values, row) => {
    const top = 1 + row * down;
    values.forEach((value, column) => {
      const [left, share] = [GUTTER + column * across, Math.abs(value) / most];
      const size = /** @type {const} */ ([across - (across > 8 ? 1 : 0), down - gap]);
      const isSomething = share > 5e-5;
      context.fillStyle = palette.grid;
      context.fillRect(left, top, ...size);
      if (!isSomething) return;
      context.fillStyle = palette.series(value < 0 ? 1 : ROLE_SERIES[role]);
      context.globalAlpha = 0.15 + 0.85 * share;
      context.fillRect(left, top, ...size);
      context.globalAlpha = 1;
      const text = formatNumber(value, 3);
      if (drawing === "heat" && down > 14 && measure(context, text, palette.font) < across - 2) {
        const color = share > 0.6 ? palette.background : palette.text;
        write(context, text, [left + across / 2, top + down / 2], { ...small, color });
      }
    });
    if (row % Math.ceil(13 / down)) return;
    write(context, rows[row], [GUTTER - 6, top + (down - gap) / 2], {
      ...small,
      align: "right",
      width: GUTTER - 6,
    });
  });
}

/**
 * The way back to the first stop is dashed, since only the formulas know whether it is driven.
 * @type {Drawing}
 */
function map({ context, palette, width, height }, { stops = [], cells: [names] }, before) {
  const [xs, ys] = [0, 1].map((axis) => ends(stops.map((stop) => stop[axis])));
  const zoom = Math.min((width - 40) / (xs[1] - xs[0] || 1), (height - 36) / (ys[1] - ys[0] || 1));
  /** @type {(stop: [number, number]) => Spot} */
  const place = ([x, y]) => [
    width / 2 + (x - (xs[0] + xs[1]) / 2) * zoom,
    height / 2 - (y - (ys[0] + ys[1]) / 2) * zoom,
  ];
  const spots = stops.map(place);
  context.lineJoin = "round";
  if (before?.stops) line(context, [...before.stops, before.stops[0]].map(place), palette.grid, 6);
  line(context, spots, palette.series(0), 2);
  context.setLineDash([4, 4]);
  line(context, [spots[spots.length - 1], spots[0]], palette.series(0), 2);
  context.setLineDash([]);
  for (const [k, [x, y]] of [...spots.entries()].reverse()) {
    context.beginPath();
    context.arc(x, y, k ? 3 : 6, 0, 2 * Math.PI);
    context.fillStyle = k ? palette.text : palette.series(1);
    context.fill();
    if (k && spots.length > MOST_NAMED_STOPS) continue;
    const style = {
      color: palette.text,
      font: k ? palette.font : palette.strongFont,
      halo: palette.background,
      width: 140,
    };
    const align = x < 70 ? "left" : x > width - 70 ? "right" : "center";
    write(context, `${k ? "" : "Start: "}${names[k]}`, [x, y - 12], { ...style, align });
  }
}

/**
 * The columns' labels, as many as fit, in the band under a drawing.
 * @param {Canvas} canvas
 * @param {Part} part
 */
export function drawAxis({ context, palette, width, height }, { columns, axes, time }) {
  const across = (width - GUTTER) / columns.length;
  const widest = Math.min(largest(columns.map((text) => measure(context, text, palette.font))), 80);
  const needed = (widest + (time ? 16 : 2)) / across;
  const stride = [1, 2, 3, 4, 6, 12, 24, 48].find((n) => n >= needed) ?? Math.ceil(needed);
  const [small, y] = [{ color: palette.muted, font: palette.font }, height + AXIS_HEIGHT / 2];
  if (!axes[1].includes("."))
    write(context, axes[1], [GUTTER - 6, y], { ...small, align: "right", width: GUTTER - 6 });
  for (let k = 0; k < columns.length; k += stride) {
    const x = GUTTER + (k + 0.5) * across;
    if (x + widest / 2 <= width + 2) write(context, columns[k], [x, y], { ...small, width: 80 });
  }
}

/** @type {Partial<Record<Part["drawing"], Drawing>>} */
export const DRAWINGS = { steps, strip: grid, heat: grid, map };
