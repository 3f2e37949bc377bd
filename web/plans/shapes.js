/** Chooses how each part of a plan is drawn, from its dimensions and its kind. */

/** @import { Block, Definition, Results, Values } from "../transport/messages.js" */

import { ends, flat, labelsOf, largest, positions, shapeOf } from "../arrays.js";

const TIME =
  /(^|[\W_])(t|time|step|hour|day|week|month|year|minute|quarter|period|slot|interval|stunde|tag|heure|hora)s?($|[\W_])/i;
const COORDINATES = [
  ["x", "y"],
  ["longitude", "latitude"],
  ["lon", "lat"],
];
const MOST_FORECASTS = 6;

/**
 * @typedef {object} Part One array of a plan, as a matrix whose columns are time if it has any.
 * @property {string} name
 * @property {string} unit
 * @property {"variable" | "forecast" | "derived"} role
 * @property {"steps" | "strip" | "bars" | "heat" | "list" | "map"} drawing
 * @property {string | null} time The dimension that it is scheduled over.
 * @property {string[]} rows Their labels; a single row's is "".
 * @property {string[]} columns
 * @property {[string, string]} axes What the rows and the columns count.
 * @property {number[][]} cells Those of a list may be labels.
 * @property {number} scale The size against which small values are noise.
 * @property {boolean} [isBinary]
 * @property {[number, number][]} [stops] For a map: where each stop lies, in the route's order.
 */

/**
 * Every array of a solution, with the forecasts that run along the same time.
 * @param {Definition} definition
 * @param {Results["values"]} values
 * @param {Values} parameters
 * @returns {Part[]}
 */
export function partsOf(definition, values, parameters) {
  const isArray = (/** @type {Block} */ { shape }) => shape.length > 0;
  const variables = definition.blocks.filter(isArray).map((block) => {
    const { lower, upper } = definition.variables[block.start];
    const part = partOf(definition, block, values[block.name], "variable", upper - lower);
    if (block.kind === "real" || block.kind === "integer") return part;
    if (block.kind === "binary") {
      return {
        ...part,
        drawing: part.time || block.shape.length > 1 ? "strip" : "list",
        isBinary: true,
      };
    }
    const stops = stopsOf(definition, block, part.cells[0]);
    return { ...part, time: null, drawing: stops ? "map" : "list", stops };
  });
  const times = new Set(variables.map(({ time }) => time));
  const forecasts = definition.parameter_blocks
    .filter((block) => times.has(timeOf(definition, block)?.name ?? "") && parameters[block.name])
    .slice(0, MOST_FORECASTS)
    .map((block) => partOf(definition, block, parameters[block.name], "forecast", 0));
  const derived = outputsOf(definition, values)
    .filter(isArray)
    .map((block) => partOf(definition, block, values[block.name], "derived", finest(definition)));
  return /** @type {Part[]} */ ([...variables, ...forecasts, ...derived]);
}

/**
 * The derived quantities, with a Python function's outputs, which only its solutions list.
 * @param {Definition} definition
 * @param {Results["values"]} values
 * @returns {Block[]}
 */
export function outputsOf({ blocks, outputs }, values) {
  const known = new Map(outputs.map((block) => [block.name, block]));
  const variables = new Set(blocks.map(({ name }) => name));
  return Object.entries(values)
    .filter(([name]) => !variables.has(name))
    .map(([name, value]) => {
      const shape = shapeOf(value);
      return (
        known.get(name) ?? { name, unit: "", shape, over: shape.map((_, k) => `${name}.${k}`) }
      );
    });
}

/**
 * The size against which what is computed from the variables is noise.
 * @param {Definition} definition
 */
export function finest({ variables }) {
  return variables.reduce((least, v) => Math.min(least, v.upper - v.lower || 1), 1) / 10;
}

/**
 * A dimension is time if it is called so, or if it has no labels and formulas run along it. Those
 * of a Python function have no names. There it is the axis of a plain sequence, or a first axis that
 * is as long as a parameter's.
 * @param {Definition} definition
 * @param {Block} block
 */
function timeOf({ dimensions, formulas, parameter_blocks }, { over, shape }) {
  const isSequence =
    over.length === 1 || parameter_blocks.some((one) => String(one.shape) === String(shape[0]));
  if (isSequence && over[0].includes(".") && !dimensions[over[0]]?.labels) {
    return { axis: 0, name: `position (0 to ${shape[0] - 1})` };
  }
  let axis = over.findIndex((name) => TIME.test(name));
  if (
    axis < 0 &&
    /\b(cumsum|previous)\(/.test(JSON.stringify({ ...formulas, data: 0, parameters: 0 }))
  ) {
    axis = over.findIndex((name) => !dimensions[name]?.labels);
  }
  return axis < 0 ? null : { axis, name: over[axis] };
}

/**
 * @param {Definition} definition
 * @param {Block} block
 * @param {unknown} value
 * @param {Part["role"]} role
 * @param {number} width Of its bounds, or 0 if it is exact.
 * @returns {Part}
 */
function partOf(definition, block, value, role, width) {
  const { name, unit, shape, over } = block;
  const [time, labels, elements] = [
    timeOf(definition, block),
    labelsOf(definition, block),
    flat(value),
  ];
  const across = time?.axis ?? shape.length - 1;
  const others = labels.toSpliced(across, 1);
  const rows = others.length ? positions(others) : [""];
  const stride = shape.slice(across + 1).reduce((size, length) => size * length, 1);
  const cells = rows.map((_, row) => {
    const first = Math.floor(row / stride) * stride * shape[across] + (row % stride);
    return labels[across].map((_, column) => elements[first + column * stride]);
  });
  const isStackable =
    rows.length === 1 || (rows.length <= 12 && ends(elements)[0] > -1e-6 * largest(elements));
  return {
    name,
    unit,
    role,
    drawing: time && isStackable ? "steps" : others.length ? "heat" : "bars",
    time: time?.name ?? null,
    rows,
    columns: labels[across],
    axes: [over.toSpliced(across, 1).join(", "), over[across]],
    cells,
    scale: Math.max(largest(elements) || 0, Math.min(width, 1) / 10),
  };
}

/**
 * A permutation lies on a map if the formulas have coordinates over the same dimension.
 * @param {Definition} definition
 * @param {Block} block
 * @param {(number | string)[]} order
 * @returns {[number, number][] | undefined}
 */
function stopsOf({ formulas, dimensions }, { name, shape }, order) {
  const dimension = formulas?.variables[name]?.permutation;
  if (!dimension || shape.length > 1) return undefined;
  const data = Object.entries(formulas?.data ?? {}).filter(
    ([, { over }]) => String(over) === dimension,
  );
  const named = new Map(data.map(([key, { value }]) => [key.toLowerCase(), flat(value)]));
  const [east = "", north = ""] =
    COORDINATES.find((pair) => pair.every((key) => named.has(key))) ?? [];
  const [x, y] = [named.get(east), named.get(north)];
  if (!x || !y) return undefined;
  // Degrees of longitude shrink towards the poles.
  const squeeze = east === "x" ? 1 : Math.cos((y[0] * Math.PI) / 180);
  const { labels } = dimensions[dimension] ?? {};
  const places = new Map((labels ?? [...x.keys()]).map((label, k) => [String(label), k]));
  const visited = order.map((stop) => places.get(String(stop)) ?? 0);
  return visited.map((k) => [x[k] * squeeze, y[k]]);
}
