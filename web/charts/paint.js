/** Draws a scene through any projection, from the back to the front. */

/** @import { ReferencePoint, Layer, Mark, Projection, Scene, Spot, Vector } from "./scene.js" */
/** @import { Palette } from "./palette.js" */

import { line, trace, write } from "./primitives.js";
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
 * @param {CanvasRenderingContext2D} context
 * @param {Palette} palette
 * @param {Scene} scene
 * @param {Projection} projection
 */
export function paint(context, palette, scene, projection) {
  const { box, spots } = projection;
  const asLines = projection.parts.length > 1;
  const visible = visibility(scene, projection);

  /**
   * @param {Vector[]} vectors
   * @param {string} color
   * @param {number} size
   */
  function background(vectors, color, size) {
    context.fillStyle = color;
    for (const values of vectors.filter(visible)) {
      const path = spots(values);
      if (asLines) line(context, path, color);
      else context.fillRect(path[0][0] - size / 2, path[0][1] - size / 2, size, size);
    }
  }

  /**
   * @param {ReferencePoint} point
   * @param {number} index
   */
  function region({ values, attainable }, index) {
    const color = scene.layers.length > 1 ? palette.muted : palette.series(index);
    const corner = scene.ranges.map(([low, high], k) => Math.min(Math.max(values[k], low), high));
    for (const better of attainable === null ? [true, false] : [attainable]) {
      const opposite = scene.ranges.map((range, k) => range[+(scene.axes[k].maximize === better)]);
      trace(context, projection.outline(corner, opposite));
      context.closePath();
      context.fillStyle = context.strokeStyle = color;
      context.globalAlpha = asLines && index !== scene.activePoint ? 0 : 0.08;
      context.fill();
      context.globalAlpha = 0.8;
      context.lineWidth = 1;
      context.setLineDash([5, 4]);
      context.stroke();
      if (projection.parts[0].length === 3) {
        // The edges that meet at the point show how deep in the box it lies.
        for (const [k, end] of opposite.entries()) {
          line(context, [...spots(corner), ...spots(corner.with(k, end))], color);
        }
      }
      context.setLineDash([]);
    }
    context.globalAlpha = 1;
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
      context.globalAlpha = isBrushed(values, scene.brushes) ? opacity : opacity / 8;
      const index = series ?? scene.points.findIndex((a) => inRegion(values, a.values, scene.axes));
      const usual = !feasible
        ? palette.danger
        : index < 0
          ? palette.solution
          : palette.series(index);
      const color = shades?.[row] == null ? usual : palette.shade(shades[row]);
      const path = spots(values);
      if (asLines) line(context, path, color);
      else if (!feasible) cross(context, path[0], color);
      else {
        shape(context, path[0], radius, series ?? 0);
        context.fillStyle = color;
        context.fill();
      }
    }
    context.globalAlpha = 1;
  }

  /** @param {Mark} mark */
  function standOut({ kind, values, series, label, broken }) {
    const own = kind === "in force" ? palette.success : palette.text;
    const color = broken ? palette.danger : series === undefined ? own : palette.series(series);
    const path = spots(values);
    if (asLines) {
      line(context, path, palette.background, 5);
      line(context, path, color, kind === "pinned" ? 1.5 : 2.5);
    }
    for (const spot of path) {
      if (kind === "recommended") star(context, spot, asLines ? 7 : 10);
      else if (kind === "in force") spikes(context, spot, [11, 11, 11, 11]);
      else shape(context, spot, kind === "pinned" ? 5 : 8, kind === "pinned" ? 1 : 0);
      context.strokeStyle = kind === "recommended" ? palette.text : color;
      context.lineWidth = kind === "recommended" ? 1.2 : 2;
      context.fillStyle = color;
      if (kind === "recommended") context.fill();
      context.stroke();
    }
    const [x, y] = path[0];
    const isRight = x > (box.left + 3 * box.right) / 4;
    const style = { color, font: palette.strongFont, halo: palette.background };
    /** @type {Spot} */
    const beside = [x + (isRight ? -10 : 10), y < box.top + 24 ? y + 16 : y - 14];
    if (label) write(context, label, beside, { ...style, align: isRight ? "right" : "left" });
  }

  /**
   * @param {number | undefined} worst
   * @param {number} objective
   */
  function limit(worst, objective) {
    const path = worst === undefined ? [] : (projection.level?.(objective, worst) ?? []);
    if (!path.length) return;
    line(context, path, palette.danger, 1.5);
    const [x, y] = path[0];
    write(context, "limit", [x + 5, y + 9], {
      color: palette.danger,
      font: palette.font,
      align: "left",
    });
  }

  context.lineJoin = "round";
  projection.drawAxes(context, palette);
  context.save();
  context.beginPath();
  context.rect(box.left, box.top, box.right - box.left, box.bottom - box.top);
  context.clip();
  scene.points.forEach(region);
  scene.earlier.forEach((vectors, index) => {
    context.globalAlpha = ((asLines ? 0.25 : 0.6) * (index + 2)) / (scene.earlier.length + 1);
    background(
      thinned(vectors, asLines ? MOST_EARLIER_LINES : MOST_EARLIER_DOTS),
      palette.faded,
      3,
    );
  });
  const curve = scene.axes.length === 2;
  context.globalAlpha = asLines ? 0.1 : curve ? 0.8 : 0.4;
  background(
    asLines ? thinned(scene.trueFront, MOST_TRUE_LINES) : scene.trueFront,
    palette.text,
    1.5,
  );
  scene.layers.forEach(front);
  scene.limits.forEach(limit);
  if (asLines) {
    context.setLineDash([7, 4]);
    for (const [index, point] of scene.points.entries()) {
      line(context, spots(point.values), palette.series(index), 2);
    }
    context.setLineDash([]);
  }
  scene.marks.filter(({ values }) => visible(values)).forEach(standOut);
  context.restore();
  projection.drawTicks?.(context, palette);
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
 * @param {CanvasRenderingContext2D} context
 * @param {Spot} spot
 * @param {number} radius
 * @param {number} series
 */
function shape(context, [x, y], radius, series) {
  context.beginPath();
  if (series % 3 === 0) context.arc(x, y, radius, 0, 2 * Math.PI);
  else if (series % 3 === 1)
    context.rect(x - radius * 0.9, y - radius * 0.9, radius * 1.8, radius * 1.8);
  else spikes(context, [x, y], Array(3).fill(radius * 1.35));
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Spot} spot
 * @param {number} radius
 */
function star(context, spot, radius) {
  const radii = Array.from({ length: 10 }, (_, k) => (k % 2 ? radius * 0.45 : radius));
  spikes(context, spot, radii);
}

/**
 * A polygon with corners at equal angles, the first one on top.
 * @param {CanvasRenderingContext2D} context
 * @param {Spot} spot
 * @param {number[]} radii
 */
function spikes(context, [x, y], radii) {
  const step = (2 * Math.PI) / radii.length;
  /** @type {Spot[]} */
  const corners = radii.map((r, k) => [x + r * Math.sin(k * step), y - r * Math.cos(k * step)]);
  trace(context, corners);
  context.closePath();
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Spot} spot
 * @param {string} color
 */
function cross(context, [x, y], color) {
  for (const arm of [4, -4]) {
    /** @type {Spot} */
    const from = [x - 4, y - arm];
    line(context, [from, [x + 4, y + arm]], color, 2);
  }
}
