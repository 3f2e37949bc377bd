/** The pinned solutions, side by side, and judged again at each change. */

/** @import { Loaded } from "../../state/derived.js" */
/** @import { Pin } from "../../transport/messages.js" */
/** @import { Quantity } from "../../plans/quantities.js" */

import { unpin } from "../../actions/deciding.js";
import { differing } from "../../arrays.js";
import { withUnit } from "../../charts/scene.js";
import { button, element, fill, show, whenChanged } from "../../dom.js";
import { formatNumber, listed } from "../../numbers.js";
import { brokenBy, formatObjective, singleValues } from "../../plans/quantities.js";
import { mayChange, steeredRuns } from "../../state/derived.js";
import { address, runPath } from "../../transport/http.js";

/** @typedef {Quantity & {merit?: number}} Entry */
/** @typedef {{loaded: Loaded, pinned: Pin, groups: Record<string, Entry[]>}} Column */

const TITLE = "Pinned solutions";
const MOST_MOVED = 5;

/** @returns {import("../shell.js").View} */
export function createPins() {
  const exports = element("div", { class: "buttons" });
  const scroller = element("div", { class: "scroller", tabindex: 0 });
  const card = element(
    "section",
    { class: "card pins", "aria-label": TITLE },
    element("div", { class: "spread" }, element("h2", {}, TITLE), exports),
    scroller,
  );
  /** @type {Loaded[]} */
  let runs = [];

  const rebuild = whenChanged((/** @type {boolean} */ editable, /** @type {unknown[]} */ ..._) => {
    const columns = runs.flatMap(columnsOf);
    const named = runs.length > 1;
    show(card, columns.length);
    fill(scroller, comparison(columns, named, editable));
    const owners = new Set(columns.map(({ loaded }) => loaded));
    fill(exports, ...[...owners].map((owner) => exportLinks(owner, named)));
  });

  return {
    element: card,
    render(state) {
      runs = steeredRuns(state);
      rebuild(mayChange(state), ...runs.flatMap(({ pins, run }) => [pins, run.name]));
    },
  };
}

/**
 * @param {Loaded} loaded
 * @returns {Column[]}
 */
function columnsOf(loaded) {
  const { definition, frame, run } = loaded;
  return loaded.pins.flatMap((pinned) => {
    const { solution, now, parameters } = pinned;
    if (!solution || !now) return [];
    /** @type {(values: number[], competes: boolean) => Entry[]} */
    const objectives = (values, competes) =>
      definition.objectives.map((axis, k) => ({
        name: withUnit(axis),
        text: formatObjective(frame, k, values[k]),
        merit: competes ? values[k] * (axis.maximize ? 1 : -1) : undefined,
      }));
    const breaks = now.error ?? listed(brokenBy(definition, now, run.limits), 2);
    const verdict = {
      name: "feasible",
      text: now.feasible ? "yes" : `no: ${breaks || "undefined"}`,
      broken: !now.feasible,
    };
    const moved = differing(parameters, frame?.parameters ?? parameters);
    const then = moved.slice(0, MOST_MOVED).map((name) => {
      const value = parameters[name];
      return { name, text: Array.isArray(value) ? "other values" : formatNumber(value, 6) };
    });
    const groups = {
      "At today’s parameters": [...objectives(now.objectives, now.feasible), verdict],
      "When pinned": moved.length ? [...objectives(solution.objectives, false), ...then] : [],
      ...singleValues(definition, { ...solution.values, ...now.values }),
    };
    return [{ loaded, pinned, groups }];
  });
}

/**
 * @param {Column[]} columns
 * @param {boolean} named Whether to say which run each came from.
 * @param {boolean} editable
 */
function comparison(columns, named, editable) {
  const heads = columns.map(({ loaded, pinned }, index) => {
    const label = pinned.label || `Pin ${index + 1}`;
    const look = { class: "quiet", "aria-label": `Unpin ${label}` };
    const remove = editable && button("×", () => unpin(loaded.id, pinned), look);
    const owner = named && element("p", { class: "hint" }, loaded.run.name);
    return element("th", { scope: "col" }, label, remove, owner);
  });
  const bodies = Object.keys(columns[0]?.groups ?? {}).map((heading) => {
    const byName = columns.map(({ groups }) => new Map(groups[heading].map((q) => [q.name, q])));
    const names = [...new Set(byName.flatMap((column) => [...column.keys()]))];
    const title = element("th", { scope: "rowgroup", colspan: columns.length + 1 }, heading);
    const lines = names.map((name) => {
      const across = byName.map((column) => column.get(name));
      return element("tr", {}, element("th", { scope: "row" }, name), ...cells(across));
    });
    return names.length > 0 && element("tbody", {}, element("tr", {}, title), ...lines);
  });
  const head = element("thead", {}, element("tr", {}, element("td"), ...heads));
  return element("table", {}, head, ...bodies);
}

/**
 * Only a plan that is feasible now can be the best.
 * @param {(Entry | undefined)[]} across
 */
function cells(across) {
  const merits = across.map((one) => one?.merit ?? -Infinity);
  const [worst, best] = [Math.min(...merits), Math.max(...merits)];
  return across.map((one, index) => {
    const wins = merits[index] === best && best > worst;
    const look = { class: "number", "data-tone": one?.broken ? "bad" : undefined };
    const badge = wins && element("span", { class: "pill", "data-tone": "good" }, "best");
    return element("td", look, badge, one?.text ?? "–");
  });
}

/**
 * @param {Loaded} loaded
 * @param {boolean} named
 */
function exportLinks({ id, run }, named) {
  const what = `Export pins${named ? ` of ${run.name}` : ""}`;
  const links = ["CSV", "JSON"].map((title) => {
    const href = address(runPath(id, "pins/export"), { format: title.toLowerCase() });
    return element("a", { href, download: "", "aria-label": `${what} as ${title}` }, title);
  });
  return element("span", { class: "hint exports" }, what, ...links);
}
