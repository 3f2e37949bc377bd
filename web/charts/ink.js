/** The theme's colours and type, for a canvas. The style sheet is their one source. */

/** @import { Spot } from "./scene.js" */

export const SERIES = 6;

/** @typedef {ReturnType<typeof readInk>} Ink */

/** @type {{theme: string | undefined, ink: Ink} | undefined} */
let cached;

export function currentInk() {
  const { theme } = document.documentElement.dataset;
  if (!cached || cached.theme !== theme) cached = { theme, ink: readInk() };
  return cached.ink;
}

function readInk() {
  const style = getComputedStyle(document.documentElement);
  const color = (/** @type {string} */ name) => style.getPropertyValue(`--${name}`).trim();
  const series = Array.from({ length: SERIES }, (_, index) => color(`series-${index}`));
  const shades = Array.from({ length: 33 }, (_, k) => {
    const [from, to, share] = k < 16 ? ["low", "middle", k / 16] : ["middle", "high", k / 16 - 1];
    return `color-mix(in oklab, ${color(`shade-${from}`)}, ${color(`shade-${to}`)} ${share * 100}%)`;
  });
  return {
    paper: color("surface"),
    text: color("text"),
    muted: color("muted"),
    grid: color("grid"),
    faded: color("faded"),
    solution: color("solution"),
    danger: color("danger"),
    success: color("success"),
    series: (/** @type {number} */ index) => series[index % SERIES],
    shade: (/** @type {number} */ share) => shades[Math.round(share * (shades.length - 1))],
    font: `11px ${style.fontFamily}`,
    strongFont: `600 12px ${style.fontFamily}`,
  };
}

/**
 * Start a path through the spots.
 * @param {CanvasRenderingContext2D} pen
 * @param {Spot[]} spots
 */
export function trace(pen, spots) {
  pen.beginPath();
  for (const [x, y] of spots) pen.lineTo(x, y);
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Spot[]} spots
 * @param {string} color
 */
export function line(pen, spots, color, width = 1) {
  trace(pen, spots);
  pen.strokeStyle = color;
  pen.lineWidth = width;
  pen.stroke();
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {string} text
 * @param {string} font
 */
export function measure(pen, text, font) {
  pen.font = font;
  return pen.measureText(text).width;
}

/**
 * @typedef {object} Lettering
 * @property {string} color
 * @property {string} font
 * @property {CanvasTextAlign} [align]
 * @property {number} [width] A longer text is cut.
 * @property {string} [tail] Follows the text, and is cut only if it would crowd the text out.
 * @property {string} [halo] The colour of a rim that sets the text off from what lies under it.
 *
 * @param {CanvasRenderingContext2D} pen
 * @param {string} text
 * @param {Spot} spot
 * @param {Lettering} style
 */
export function write(pen, text, [x, y], style) {
  const { color, font, align = "center", width = Infinity, tail = "", halo } = style;
  const room = width - measure(pen, tail, font);
  const shown = room < width / 3 ? cut(pen, text + tail, width) : cut(pen, text, room) + tail;
  pen.fillStyle = color;
  pen.textAlign = align;
  pen.textBaseline = "middle";
  if (halo) {
    pen.strokeStyle = halo;
    pen.lineWidth = 4;
    pen.strokeText(shown, x, y);
  }
  pen.fillText(shown, x, y);
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {string} text
 * @param {number} width
 */
function cut(pen, text, width) {
  const excess = pen.measureText(text).width / width;
  if (excess <= 1) return text;
  const letters = [...text];
  let kept = Math.max(Math.floor(letters.length / excess), 1);
  const shortened = () => `${letters.slice(0, kept).join("")}…`;
  while (kept > 1 && pen.measureText(shortened()).width > width) kept--;
  return shortened();
}
