/** A plan's arrays, each in its own shape. Those over the same time share an axis and a cursor. */

/** @import { Row } from "../../dom.js" */
/** @import { Part } from "../../plans/shapes.js" */

import { ends, largest, sum } from "../../arrays.js";
import { SERIES } from "../../charts/palette.js";
import { unitOf, withUnit } from "../../charts/scene.js";
import { createSurface } from "../../charts/surface.js";
import { element, fill, rows, setAttribute, setText, show } from "../../dom.js";
import { clamp, count, formatAmount, listed } from "../../numbers.js";
import { AXIS_HEIGHT, DRAWINGS, drawAxis, GUTTER, heightOf } from "../../plans/drawings.js";
import { createQuantities } from "./quantities.js";

const MOST_LISTED = 200;
const MOST_CELLS = 5000;
const ROLES = { variable: "", forecast: "forecast", derived: "derived" };

/** @typedef {{part: Part, before?: Part, isLast: boolean}} Track */

/** @param {string} name Those of a Python function's arrays are such as "heat.0". */
const axisName = (name) => (name.includes(".") ? "position" : name);

export function createFigures() {
  const root = element("div", { class: "figures" });
  const renderGroups = rows(root, createGroup, ([{ part }]) => part.time ?? `${part.name}!`);
  return {
    element: root,
    /**
     * @param {Part[]} parts
     * @param {Part[]} baseline The same parts of a plan to set them against.
     */
    render(parts, baseline) {
      /** @type {Map<string, Track[]>} */
      const groups = new Map();
      for (const part of parts) {
        const key = part.time ?? `${part.name}!`;
        const before = baseline.find(({ name }) => name === part.name);
        groups.set(key, [...(groups.get(key) ?? []), { part, before, isLast: false }]);
      }
      renderGroups(
        [...groups.values()].map((all) =>
          all.map((one, k) => ({ ...one, isLast: k === all.length - 1 })),
        ),
      );
    },
  };
}

/**
 * @param {Track[]} first
 * @returns {Row<Track[]>}
 */
function createGroup([{ part }]) {
  /** @type {Track[]} */
  let tracks = [];
  /** @type {number | null} */
  let cursor = null;
  const body = element("div", { class: "tracks" });
  const rule = element("div", { class: "cursor", hidden: true });
  const renderTracks = rows(
    body,
    createTrack,
    (track) => `${track.part.name} ${track.part.drawing}`,
  );
  const table = element("div", {
    class: "scroller",
    tabindex: 0,
    role: "group",
    "aria-label": `Numbers of ${part.name}`,
  });
  const numbers = element(
    "details",
    { toggle: tabulate },
    element("summary", {}, "As numbers"),
    table,
  );
  const root = element(
    "div",
    { class: "figure" },
    element("div", { class: "plotted" }, body, rule),
    numbers,
  );
  show(numbers, part.drawing !== "bars" && part.drawing !== "list");

  function tabulate() {
    fill(table, numbers.open && tableOf(tracks.map((track) => track.part)));
  }

  /** @param {PointerEvent} event */
  function point(event) {
    const { left, width } = body.getBoundingClientRect();
    const { length } = part.columns;
    const share = (event.clientX - left - GUTTER) / (width - GUTTER);
    const isOver = event.type !== "pointerleave" || event.pointerType === "touch";
    cursor = isOver && share >= 0 ? clamp(Math.floor(share * length), 0, length - 1) : null;
    show(rule, cursor !== null);
    rule.style.left = `${GUTTER + ((cursor ?? 0) * (width - GUTTER)) / length}px`;
    rule.style.width = `${Math.max((width - GUTTER) / length, 1)}px`;
    renderTracks(tracks.map((track) => ({ ...track, cursor })));
  }

  for (const name of /** @type {const} */ (["pointermove", "pointerdown", "pointerleave"])) {
    if (part.time) body.addEventListener(name, point);
  }
  return {
    element: root,
    render(latest) {
      tracks = latest;
      renderTracks(tracks.map((track) => ({ ...track, cursor })));
      if (numbers.open) tabulate();
    },
  };
}

/**
 * @param {Track} first
 * @returns {Row<Track & {cursor: number | null}>}
 */
function createTrack({ part }) {
  const reading = element("span", { class: "reading" });
  const title = element(
    "h3",
    {},
    part.name,
    element("span", { class: "hint" }, `${unitOf(part)} ${ROLES[part.role]}`),
  );
  const body =
    part.drawing === "bars"
      ? createBars()
      : part.drawing === "list"
        ? createList()
        : createCanvas(part);
  const isStack = part.drawing === "steps" && part.rows.length > 1;
  const keys = part.rows.map((name, k) =>
    element(
      "li",
      {},
      element("span", { class: `key series-${k % SERIES}`, "data-pale": k >= SERIES }),
      name,
    ),
  );
  return {
    element: element(
      "div",
      { class: "track", role: "group", "aria-label": part.name },
      element("div", { class: "spread" }, title, reading),
      isStack && element("ul", { class: "legend" }, ...keys),
      body.element,
    ),
    render(track) {
      const { cursor } = track;
      const { cells, columns, scale, axes } = track.part;
      const total = cursor === null ? 0 : sum(cells.map((row) => row[cursor]));
      const amount = `${cells.length > 1 ? "in all " : ""}${formatAmount(total, scale)}`;
      setText(
        reading,
        cursor === null ? "" : `${amount} at ${axisName(axes[1])} ${columns[cursor]}`,
      );
      body.render(track);
    },
  };
}

/** @param {Part} first */
function createCanvas({ drawing }) {
  /** @type {Track | undefined} */
  let latest;
  const { canvas, draw } = createSurface(redraw);
  canvas.dataset.drawing = drawing;

  function redraw() {
    if (!latest) return;
    const { part, before, isLast } = latest;
    const axis = isLast && drawing !== "map" ? AXIS_HEIGHT : 0;
    canvas.style.height = `${heightOf(part) + axis}px`;
    draw((context, palette, width, height) => {
      const area = { context, palette, width, height: height - axis };
      DRAWINGS[drawing]?.(area, part, before);
      if (axis) drawAxis(area, part);
    });
  }

  return {
    element: canvas,
    /** @param {Track} track */
    render(track) {
      if (track.part === latest?.part) return;
      latest = track;
      setAttribute(canvas, "aria-label", describe(track.part));
      redraw();
    },
  };
}

/** @param {Part} part */
function describe({ name, drawing, cells, rows, columns, axes, scale }) {
  if (drawing === "map") return `${name}, on a map: ${listed(cells[0].map(String), MOST_LISTED)}`;
  const all = cells.flat();
  if (drawing === "strip")
    return `${name}, as a strip: on in ${sum(all)} of ${count(all.length, "place")}`;
  const [low, high] = ends(all).map((end) => formatAmount(end, scale));
  const form =
    drawing === "heat"
      ? `a heat map of ${rows.length} by ${columns.length}`
      : `steps over ${axisName(axes[1])}`;
  return `${name}, as ${form}: from ${low} to ${high}`;
}

/** An allocation, with the greatest first. */
function createBars() {
  const [bars, rest] = [createQuantities("", 12), element("p", { class: "hint" })];
  return {
    element: element("div", { class: "bars" }, bars.element, rest),
    /** @param {Track} track */
    render({ part: { cells, columns, scale } }) {
      const most = largest(cells[0]) || 1;
      const used = cells[0]
        .map((value, k) => ({
          name: columns[k],
          value,
          text: formatAmount(value, scale),
          share: Math.abs(value) / most,
        }))
        .filter(({ text }) => text !== "0")
        .sort((a, b) => b.value - a.value);
      bars.render(used);
      const unused = columns.length - used.length;
      setText(
        rest,
        unused
          ? `${used.length ? "The other" : "All"} ${unused} ${unused > 1 ? "are" : "is"} at 0.`
          : "",
      );
    },
  };
}

/** What is chosen: the items that are switched on, or each place's choice. */
function createList() {
  const list = element("ul", { class: "chips" });
  return {
    element: list,
    /** @param {Track} track */
    render({ part: { cells, columns, rows: names, isBinary } }) {
      const texts = isBinary
        ? columns.filter((_, k) => cells[0][k])
        : cells.flatMap((row, r) =>
            row.map((value, k) => `${`${names[r]} ${columns[k]}`.trim()}: ${value}`),
          );
      const more = texts.length > MOST_LISTED ? [`and ${texts.length - MOST_LISTED} more`] : [];
      const shown = texts.length ? [...texts.slice(0, MOST_LISTED), ...more] : ["none"];
      fill(list, ...shown.map((text) => element("li", {}, text)));
    },
  };
}

/**
 * A line for each time, and a column for each row of each part.
 * @param {Part[]} parts
 */
function tableOf(parts) {
  const [{ columns, axes }] = parts;
  const series = parts.flatMap((part) =>
    part.cells.map((values, k) => ({
      values,
      scale: part.scale,
      name: `${withUnit(part)} ${part.rows[k]}`,
    })),
  );
  const shown = columns.slice(0, Math.ceil(MOST_CELLS / series.length));
  const heads = [axisName(axes[1]), ...series.map(({ name }) => name)].map((name) =>
    element("th", { scope: "col" }, name),
  );
  const lines = shown.map((label, k) => {
    const texts = series.map(({ values, scale }) =>
      typeof values[k] === "string" ? values[k] : formatAmount(values[k], scale),
    );
    return element(
      "tr",
      {},
      element("th", { scope: "row" }, label),
      ...texts.map((text) => element("td", {}, text)),
    );
  });
  const cut =
    shown.length < columns.length &&
    element("caption", {}, `The first ${shown.length}; the download has all`);
  return element(
    "table",
    { class: "grid" },
    cut,
    element("thead", {}, element("tr", {}, ...heads)),
    element("tbody", {}, ...lines),
  );
}
