/** Draws a scene through any projection, from the back to the front. */

/** @import { Aim, Layer, Mark, Projection, Scene, Spot, Vector } from "./scene.js" */
/** @import { Ink } from "./ink.js" */

import { line, trace, write } from "./ink.js";
import { holds } from "./ranges.js";
import { inRegion, isBrushed } from "./scene.js";

const MOST_EARLIER_DOTS = 150;
const MOST_EARLIER_LINES = 20;
const MOST_TRUE_LINES = 120;

/**
 * @param {Scene} scene
 * @param {Projection} projection
 * @returns {(values: Vector) => boolean}
 */
export function visibility({ ranges }, { parts }) {
  // A line that leaves the view on one axis still says something on the others.
  if (parts.length > 1) return () => true;
  return (values) => parts[0].every((k) => holds(ranges[k], values[k]));
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Ink} ink
 * @param {Scene} scene
 * @param {Projection} projection
 */
export function paint(pen, ink, scene, projection) {
  const { box, spots } = projection;
  const asLines = projection.parts.length > 1;
  const visible = visibility(scene, projection);

  /**
   * @param {Vector[]} vectors
   * @param {string} color
   * @param {number} size
   */
  function background(vectors, color, size) {
    pen.fillStyle = color;
    for (const values of vectors.filter(visible)) {
      const path = spots(values);
      if (asLines) line(pen, path, color);
      else pen.fillRect(path[0][0] - size / 2, path[0][1] - size / 2, size, size);
    }
  }

  /**
   * @param {Aim} aim
   * @param {number} index
   */
  function region({ values, attainable }, index) {
    const color = scene.layers.length > 1 ? ink.muted : ink.series(index);
    const corner = scene.ranges.map(([low, high], k) => Math.min(Math.max(values[k], low), high));
    for (const better of attainable === null ? [true, false] : [attainable]) {
      const opposite = scene.ranges.map((range, k) => range[+(scene.axes[k].maximize === better)]);
      trace(pen, projection.outline(corner, opposite));
      pen.closePath();
      pen.fillStyle = pen.strokeStyle = color;
      pen.globalAlpha = asLines && index !== scene.activeAim ? 0 : 0.08;
      pen.fill();
      pen.globalAlpha = 0.8;
      pen.lineWidth = 1;
      pen.setLineDash([5, 4]);
      pen.stroke();
      if (projection.parts[0].length === 3) {
        // The edges that meet at the point show how deep in the box it lies.
        for (const [k, end] of opposite.entries()) {
          line(pen, [...spots(corner), ...spots(corner.with(k, end))], color);
        }
      }
      pen.setLineDash([]);
    }
    pen.globalAlpha = 1;
  }

  /**
   * @param {Layer} layer
   * @param {number} depth
   */
  function front({ solutions, feasible, series, shades }, depth) {
    const crowded = solutions.length > 300;
    // Fronts that agree lie on top of each other, so those beneath are drawn larger.
    const radius = (crowded ? 2.2 : 3.2) + Math.min(scene.layers.length - 1 - depth, 3) * 1.3;
    const opacity = asLines ? (crowded ? 0.25 : 0.55) : 0.9;
    for (const [row, values] of solutions.entries()) {
      if (!visible(values)) continue;
      pen.globalAlpha = isBrushed(values, scene.brushes) ? opacity : opacity / 8;
      const index = series ?? scene.aims.findIndex((a) => inRegion(values, a.values, scene.axes));
      const usual = !feasible ? ink.danger : index < 0 ? ink.solution : ink.series(index);
      const color = shades?.[row] == null ? usual : ink.shade(shades[row]);
      const path = spots(values);
      if (asLines) line(pen, path, color);
      else if (!feasible) cross(pen, path[0], color);
      else {
        shape(pen, path[0], radius, series ?? 0);
        pen.fillStyle = color;
        pen.fill();
      }
    }
    pen.globalAlpha = 1;
  }

  /** @param {Mark} mark */
  function standOut({ kind, values, series, label, broken }) {
    const own = kind === "in force" ? ink.success : ink.text;
    const color = broken ? ink.danger : series === undefined ? own : ink.series(series);
    const path = spots(values);
    if (asLines) {
      line(pen, path, ink.paper, 5);
      line(pen, path, color, kind === "pinned" ? 1.5 : 2.5);
    }
    for (const spot of path) {
      if (kind === "recommended") star(pen, spot, asLines ? 7 : 10);
      else if (kind === "in force") spikes(pen, spot, [11, 11, 11, 11]);
      else shape(pen, spot, kind === "pinned" ? 5 : 8, kind === "pinned" ? 1 : 0);
      pen.strokeStyle = kind === "recommended" ? ink.text : color;
      pen.lineWidth = kind === "recommended" ? 1.2 : 2;
      pen.fillStyle = color;
      if (kind === "recommended") pen.fill();
      pen.stroke();
    }
    const [x, y] = path[0];
    const isRight = x > (box.left + 3 * box.right) / 4;
    const style = { color, font: ink.strongFont, halo: ink.paper };
    /** @type {Spot} */
    const beside = [x + (isRight ? -10 : 10), y < box.top + 24 ? y + 16 : y - 14];
    if (label) write(pen, label, beside, { ...style, align: isRight ? "right" : "left" });
  }

  /**
   * @param {number | undefined} worst
   * @param {number} objective
   */
  function limit(worst, objective) {
    const path = worst === undefined ? [] : (projection.level?.(objective, worst) ?? []);
    if (!path.length) return;
    line(pen, path, ink.danger, 1.5);
    const [x, y] = path[0];
    write(pen, "limit", [x + 5, y + 9], { color: ink.danger, font: ink.font, align: "left" });
  }

  pen.lineJoin = "round";
  projection.drawAxes(pen, ink);
  pen.save();
  pen.beginPath();
  pen.rect(box.left, box.top, box.right - box.left, box.bottom - box.top);
  pen.clip();
  scene.aims.forEach(region);
  scene.earlier.forEach((vectors, index) => {
    pen.globalAlpha = ((asLines ? 0.25 : 0.6) * (index + 2)) / (scene.earlier.length + 1);
    background(thinned(vectors, asLines ? MOST_EARLIER_LINES : MOST_EARLIER_DOTS), ink.faded, 3);
  });
  const curve = scene.axes.length === 2;
  pen.globalAlpha = asLines ? 0.1 : curve ? 0.8 : 0.4;
  background(asLines ? thinned(scene.truth, MOST_TRUE_LINES) : scene.truth, ink.text, 1.5);
  scene.layers.forEach(front);
  scene.limits.forEach(limit);
  if (asLines) {
    pen.setLineDash([7, 4]);
    for (const [index, aim] of scene.aims.entries()) {
      line(pen, spots(aim.values), ink.series(index), 2);
    }
    pen.setLineDash([]);
  }
  scene.marks.filter(({ values }) => visible(values)).forEach(standOut);
  pen.restore();
  projection.drawTicks?.(pen, ink);
}

/**
 * @param {Vector[]} vectors
 * @param {number} most
 */
function thinned(vectors, most) {
  const stride = Math.ceil(vectors.length / most);
  return vectors.filter((_, index) => index % stride === 0);
}

/**
 * A circle, a square or a triangle, so that overlaid fronts differ by more than colour.
 * @param {CanvasRenderingContext2D} pen
 * @param {Spot} spot
 * @param {number} radius
 * @param {number} series
 */
function shape(pen, [x, y], radius, series) {
  pen.beginPath();
  if (series % 3 === 0) pen.arc(x, y, radius, 0, 2 * Math.PI);
  else if (series % 3 === 1)
    pen.rect(x - radius * 0.9, y - radius * 0.9, radius * 1.8, radius * 1.8);
  else spikes(pen, [x, y], Array(3).fill(radius * 1.35));
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Spot} spot
 * @param {number} radius
 */
function star(pen, spot, radius) {
  const radii = Array.from({ length: 10 }, (_, k) => (k % 2 ? radius * 0.45 : radius));
  spikes(pen, spot, radii);
}

/**
 * A polygon with corners at equal angles, the first one on top.
 * @param {CanvasRenderingContext2D} pen
 * @param {Spot} spot
 * @param {number[]} radii
 */
function spikes(pen, [x, y], radii) {
  const step = (2 * Math.PI) / radii.length;
  /** @type {Spot[]} */
  const corners = radii.map((r, k) => [x + r * Math.sin(k * step), y - r * Math.cos(k * step)]);
  trace(pen, corners);
  pen.closePath();
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Spot} spot
 * @param {string} color
 */
function cross(pen, [x, y], color) {
  for (const arm of [4, -4]) {
    /** @type {Spot} */
    const from = [x - 4, y - arm];
    line(pen, [from, [x + 4, y + arm]], color, 2);
  }
}
