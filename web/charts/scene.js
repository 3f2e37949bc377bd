/**
 * What a chart is given to draw. Charts know nothing of runs, the store or the server.
 *
 * @typedef {number[]} Vector One value for each objective, in the user's units and signs.
 * @typedef {[low: number, high: number]} Range
 * @typedef {[x: number, y: number]} Spot In CSS pixels.
 * @typedef {{left: number, top: number, right: number, bottom: number}} Box
 * @typedef {{name: string, unit: string, maximize: boolean}} Axis
 * @typedef {{turn: number, tilt: number}} Camera In radians.
 *
 * @typedef {object} Layer One front.
 * @property {Vector[]} solutions
 * @property {boolean} feasible
 * @property {number | null} series Its colour and shape; null colours each solution by region.
 * @property {(number | null)[]} [shades] From 0 to 1 for each solution, in place of that colour.
 *
 * @typedef {object} ReferencePoint
 * @property {Vector} values
 * @property {boolean | null} attainable Null while its region is not reached.
 *
 * @typedef {object} Mark A solution that stands out.
 * @property {"recommended" | "selected" | "pinned" | "in force" | "proposed"} kind
 * @property {boolean} [broken] Whether it is infeasible now.
 * @property {Vector} values
 * @property {number} [series]
 * @property {string} [label]
 *
 * @typedef {object} Scene
 * @property {Axis[]} axes
 * @property {Range[]} ranges
 * @property {Camera} camera
 * @property {Layer[]} layers
 * @property {Vector[][]} earlier Oldest first.
 * @property {Vector[]} trueFront
 * @property {ReferencePoint[]} points
 * @property {number} activePoint
 * @property {Mark[]} marks
 * @property {(number | undefined)[]} limits The worst acceptable value of each objective.
 * @property {Record<number, Range | undefined>} brushes Solutions outside any of them fade.
 * @property {boolean} steerable
 *
 * @typedef {object} Projection One way to lay a scene on a canvas of a given size.
 * @property {Box} box Where data is drawn.
 * @property {number[][]} parts For each spot of a vector, the objectives that place it.
 * @property {(values: Vector) => Spot[]} spots One for a dot; several are joined by a line.
 * @property {(base: Vector, to: Spot, part: number) => Vector} moved `base`, with a spot moved.
 * @property {(context: CanvasRenderingContext2D, palette: import("./palette.js").Palette) => void} drawAxes
 * @property {Projection["drawAxes"]} [drawTicks] For numbers that lie among the data, and over it.
 * @property {(objective: number, value: number) => Spot[]} [level] The line of one value.
 * @property {(corner: Vector, opposite: Vector) => Spot[]} outline Of the box between the two.
 */

/**
 * "cost ($/h)"
 * @param {{name: string, unit: string}} quantity
 */
export function withUnit(quantity) {
  return quantity.name + unitOf(quantity);
}

/**
 * " ($/h)"
 * @param {{unit: string}} quantity
 */
export function unitOf({ unit }) {
  return unit ? ` (${unit})` : "";
}

/** @param {Axis} axis */
export function direction(axis) {
  return axis.maximize ? "higher is better" : "lower is better";
}

/**
 * Whether a solution is at least as good as the point throughout, or at least as bad.
 * @param {Vector} solution
 * @param {Vector} point
 * @param {Axis[]} axes
 */
export function inRegion(solution, point, axes) {
  const gaps = axes.map((axis, k) => (solution[k] - point[k]) * (axis.maximize ? -1 : 1));
  return gaps.every((gap) => gap <= 0) || gaps.every((gap) => gap >= 0);
}

/**
 * Whether a solution lies within every brush.
 * @param {Vector} solution
 * @param {Scene["brushes"]} brushes
 */
export function isBrushed(solution, brushes) {
  return solution.every(
    (value, k) => !brushes[k] || (brushes[k][0] <= value && value <= brushes[k][1]),
  );
}
