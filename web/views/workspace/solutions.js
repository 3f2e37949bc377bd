/** The front as a table that sorts, filters, and selects together with the chart. */

/** @import { Column } from "../../plans/columns.js" */
/** @import { Loaded } from "../../state/derived.js" */
/** @import { State } from "../../state/store.js" */
/** @import { Frame } from "../../transport/messages.js" */

import { select } from "../../actions/deciding.js";
import { largest } from "../../arrays.js";
import { isBrushed } from "../../charts/scene.js";
import {
  button,
  element,
  fill,
  rows,
  setAttribute,
  setText,
  show,
  whenChanged,
} from "../../dom.js";
import { count, formatAmount } from "../../numbers.js";
import { columnsOf } from "../../plans/columns.js";
import { formatObjective } from "../../plans/quantities.js";
import { shownPlan, steeredRuns } from "../../state/derived.js";
import { state as present, update } from "../../state/store.js";
import { createNumberField } from "../fields.js";

const PAGE = 100;
const MOST_OTHER_COLUMNS = 10;

/** @typedef {{row: number, texts: string[], choose: () => void, isChosen: boolean}} Line */

/**
 * @param {Loaded} first
 * @returns {import("../shell.js").View}
 */
export function createSolutions({ definition }) {
  let order = { key: "0", sign: 1, most: PAGE };
  const reorder = (/** @type {Partial<typeof order>} */ changes) => {
    order = { ...order, ...changes };
    update({});
  };
  const [head, body] = [element("tr"), element("tbody")];
  const renderHeads = rows(head, createHead, (column) => column?.key);
  const renderLines = rows(body, createLine);
  const more = button("Show more", () => reorder({ most: order.most + PAGE }));
  const [tally, filters] = [
    element("p", { class: "hint", role: "status" }),
    definition.objectives.flatMap(createFilters),
  ];
  const table = element("table", { class: "grid" }, element("thead", {}, head), body);
  const details = element(
    "details",
    { toggle: ({ target }) => update({ tableOpen: target.open }) },
    element("summary", {}, "All solutions as a table"),
    element(
      "div",
      { class: "stack" },
      element("div", { class: "numbers" }, ...filters.map((one) => one.element)),
      tally,
      element("div", { class: "scroller" }, table, more),
    ),
  );

  /**
   * @param {Column | null} column
   * @returns {import("../../dom.js").Row<Column | null>}
   */
  function createHead(column) {
    const key = column?.key ?? "";
    const sort =
      column &&
      button(column.name, () => reorder({ key, sign: order.key === key ? -order.sign : 1 }));
    const cell = element("th", { scope: "col" }, sort ?? "Plan");
    const direction = () => (order.sign > 0 ? "ascending" : "descending");
    return {
      element: cell,
      render: () => setAttribute(cell, "aria-sort", order.key === key ? direction() : undefined),
    };
  }

  /** @type {(...inputs: [string, Loaded["definition"], Frame, State["brushes"], State["colourBy"], typeof order, number | null]) => void} */
  const redraw = whenChanged(
    (id, defined, frame, brushes, colourBy, { key, sign, most }, chosen) => {
      const all = columnsOf(defined);
      const others = all
        .filter(({ group }) => group === "Variables" || group === "Derived")
        .slice(0, MOST_OTHER_COLUMNS);
      const columns = all.filter(
        (one) => one.group === "Objectives" || others.includes(one) || one.key === colourBy,
      );
      const values = columns.map(({ read }) => read(frame) ?? []);
      const scales = values.map((column) => Math.max(largest(column), 1e-4));
      const by = values[columns.findIndex((one) => one.key === key)] ?? values[0];
      const kept = [...frame.objectives.keys()].filter((row) =>
        isBrushed(frame.objectives[row], brushes),
      );
      kept.sort((a, b) => sign * (by[a] - by[b]));
      const written = (/** @type {number} */ row) =>
        columns.map(({ group, choices }, k) => {
          const value = values[k][row];
          if (group === "Objectives") return formatObjective(frame, k, value);
          return String(choices?.[value] ?? formatAmount(value ?? null, scales[k]));
        });
      renderHeads([null, ...columns]);
      renderLines(
        kept.slice(0, most).map((row) => ({
          row,
          texts: written(row),
          isChosen: row === chosen,
          choose: () => select(id, frame, row),
        })),
      );
      show(more, kept.length > most);
      const total = count(frame.objectives.length, "solution");
      setText(
        tally,
        `${kept.length < frame.objectives.length ? `${kept.length} of ${total} pass the filter` : total}. Click a heading to sort, or a row to see its plan.`,
      );
      reveal(chosen);
    },
  );

  const reveal = whenChanged((/** @type {number | null} */ _row) => {
    const [line, box] = [body.querySelector("[aria-current]"), table.parentElement];
    if (!(line instanceof HTMLElement) || !box) return;
    const isSeen =
      line.offsetTop > box.scrollTop + 30 && line.offsetTop < box.scrollTop + box.clientHeight - 20;
    if (!isSeen) box.scrollTop = line.offsetTop - box.clientHeight / 2;
  });

  return {
    element: element("section", { class: "solutions", "aria-label": "All solutions" }, details),
    render(state) {
      if (!state.tableOpen) return;
      for (const filter of filters) filter.render(state);
      const shown = shownPlan(state);
      const loaded =
        steeredRuns(state).find((one) => one === shown?.loaded) ?? steeredRuns(state).at(0);
      const frame = state.past?.frame ?? loaded?.whole;
      if (!loaded || !frame) return;
      const chosen = shown?.plan.generation === frame.generation ? shown.plan.index : null;
      redraw(loaded.id, loaded.definition, frame, state.brushes, state.colourBy, order, chosen);
    },
  };
}

/**
 * The two ends of an objective's brush, for those who do not drag.
 * @param {{name: string}} objective
 * @param {number} k
 * @returns {import("../shell.js").View[]}
 */
function createFilters({ name }, k) {
  const OPEN = [-Infinity, Infinity];
  return ["from", "up to"].map((word, end) => {
    const set = (value = OPEN[end]) => {
      const [low, high] = (present.brushes[k] ?? OPEN).with(end, value);
      const isOpen = low === OPEN[0] && high === OPEN[1];
      update({ brushes: { ...present.brushes, [k]: isOpen ? undefined : [low, high] } });
    };
    const input = createNumberField(`${name} ${word}`, set, () => set());
    return {
      element: input.element,
      render({ brushes }) {
        const value = brushes[k]?.[end] ?? Infinity;
        input.render(Number.isFinite(value) ? value : null, true);
      },
    };
  });
}

/** @returns {import("../../dom.js").Row<Line>} */
function createLine() {
  /** @type {Line} */
  let latest;
  const open = button("", () => {}, { class: "link" });
  const first = element("th", { scope: "row" }, open);
  const line = element("tr", { click: () => latest.choose() }, first);
  return {
    element: line,
    render(item) {
      latest = item;
      setText(open, String(item.row + 1));
      setAttribute(open, "aria-label", `Show plan ${item.row + 1}`);
      setAttribute(line, "aria-current", item.isChosen || undefined);
      if (line.cells.length !== item.texts.length + 1)
        fill(line, first, ...item.texts.map(() => element("td")));
      for (const [k, text] of item.texts.entries()) setText(line.cells[k + 1], text);
    },
  };
}
