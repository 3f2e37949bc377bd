/** Lines and text on a canvas. */

/** @import { Spot } from "./scene.js" */

/**
 * Start a path through the spots.
 * @param {CanvasRenderingContext2D} context
 * @param {Spot[]} spots
 */
export function trace(context, spots) {
  context.beginPath();
  for (const [x, y] of spots) context.lineTo(x, y);
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Spot[]} spots
 * @param {string} color
 */
export function line(context, spots, color, width = 1) {
  trace(context, spots);
  context.strokeStyle = color;
  context.lineWidth = width;
  context.stroke();
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {string} text
 * @param {string} font
 */
export function measure(context, text, font) {
  context.font = font;
  return context.measureText(text).width;
}

/**
 * @typedef {object} TextStyle
 * @property {string} color
 * @property {string} font
 * @property {CanvasTextAlign} [align]
 * @property {number} [width] A longer text is cut.
 * @property {string} [tail] Follows the text, and is cut only if it would crowd the text out.
 * @property {string} [halo] The colour of a rim that sets the text off from what lies under it.
 *
 * @param {CanvasRenderingContext2D} context
 * @param {string} text
 * @param {Spot} spot
 * @param {TextStyle} style
 */
export function write(context, text, [x, y], style) {
  const { color, font, align = "center", width = Infinity, tail = "", halo } = style;
  const room = width - measure(context, tail, font);
  const shown =
    room < width / 3 ? cut(context, text + tail, width) : cut(context, text, room) + tail;
  context.fillStyle = color;
  context.textAlign = align;
  context.textBaseline = "middle";
  if (halo) {
    context.strokeStyle = halo;
    context.lineWidth = 4;
    context.strokeText(shown, x, y);
  }
  context.fillText(shown, x, y);
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {string} text
 * @param {number} width
 */
function cut(context, text, width) {
  const excess = context.measureText(text).width / width;
  if (excess <= 1) return text;
  const letters = [...text];
  let kept = Math.max(Math.floor(letters.length / excess), 1);
  const shortened = () => `${letters.slice(0, kept).join("")}…`;
  while (kept > 1 && context.measureText(shortened()).width > width) kept--;
  return shortened();
}
