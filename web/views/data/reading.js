/** How a table was read: which column feeds which parameter. Each guess can be corrected. */

/** @import { Player } from "../../state/store.js" */
/** @import { Definition } from "../../transport/messages.js" */

import { reread } from "../../actions/playing.js";
import { flat } from "../../arrays.js";
import { withUnit } from "../../charts/scene.js";
import { element, fill } from "../../dom.js";
import { count, formatNumber, listed } from "../../numbers.js";
import { state } from "../../state/store.js";
import { createTick, field, options, textInput } from "../fields.js";

const MOST_PARAMETERS = 200;
const MOST_PREVIEWED = 4;

const CONTROLS = new Map([
  ["column", "Column"],
  ["horizon", "Each row is"],
  ["decimal", "Decimal mark"],
  ["sheet", "Sheet"],
  ["encoding", "Encoding"],
  ["missing", "Mark for a missing value"],
  ["where", "Only rows where"],
  ["value-column", "Values of a long table are in"],
  ["skip-bad-rows", "Skip bad rows"],
  ["keep-order", "Keep the file’s order"],
]);

/**
 * The reader's advice names the command line's flags. Here they are this form's controls.
 * @param {string} advice
 */
export function inFormsWords(advice) {
  return advice.replace(/--([a-z-]+)( [A-Z][A-Z=]+\b)?/g, (whole, flag) =>
    CONTROLS.has(flag) ? `“${CONTROLS.get(flag)}”` : whole,
  );
}

/**
 * @param {string} id
 * @param {Record<string, unknown>} changes
 */
function correct(id, changes) {
  reread(id, { options: { ...state.players[id]?.options, ...changes } });
}

/**
 * @param {Definition} definition
 * @param {Player} player
 */
export function createReading(definition, player) {
  const body = element("tbody");
  const heads = ["Parameter", "Column", "Read as"].map((text) =>
    element("th", { scope: "col" }, text),
  );
  const table = element(
    "table",
    { class: "matches" },
    element("thead", {}, element("tr", {}, ...heads)),
    body,
  );
  const notes = element("ul", { class: "reasons" });
  const horizon = horizonField(definition, player);
  const corrections = element("div", { class: "fields" }, horizon.element, ...optionFields(player));
  return {
    element: element(
      "div",
      { class: "reading-form" },
      element("div", { class: "stack" }, element("div", { class: "scroller" }, table), notes),
      corrections,
    ),
    /** @param {Player} latest */
    render(latest) {
      const focused = body.contains(document.activeElement) && document.activeElement?.ariaLabel;
      fill(body, ...matchRows(definition, latest));
      [...body.querySelectorAll("select")].find(({ ariaLabel }) => ariaLabel === focused)?.focus();
      const { page } = latest;
      const unused = page?.unused.length ? [`Not used: ${listed(page.unused, 12)}.`] : [];
      const skipped = page?.skipped ? [`${count(page.skipped, "bad row")} left out.`] : [];
      fill(
        notes,
        ...[...(page?.notes ?? []).map(inFormsWords), ...skipped, ...unused].map((text) =>
          element("li", {}, text),
        ),
      );
      horizon.control.value = latest.horizon ?? page?.horizon ?? "";
    },
  };
}

/**
 * @param {Definition} definition
 * @param {Player} player
 */
function matchRows({ parameter_blocks }, { id, page, failure, options: given }) {
  const [matched, chosen] = [page?.columns, given.columns].map(
    (all) => new Map(Object.entries(all ?? {})),
  );
  const headings = new Set([
    ...matched.values(),
    ...chosen.values(),
    ...(page?.unused ?? failure?.offered ?? []),
  ]);
  const choices = [...headings].map((name) => ({ name, title: name }));
  return parameter_blocks.slice(0, MOST_PARAMETERS).map((block) => {
    const { name, shape, next } = block;
    const column = chosen.get(name) ?? matched.get(name);
    const none = {
      name: "",
      title: chosen.has(name) ? "Find it by its name" : next ? "Carried by decisions" : "None",
    };
    const listedChoices = column && !chosen.has(name) ? choices : [none, ...choices];
    const select = element(
      "select",
      { "aria-label": `Column for ${name}` },
      ...options(listedChoices),
    );
    select.value = column ?? "";
    select.addEventListener("change", () => {
      const others = [...chosen].filter(
        ([key, heading]) => key !== name && heading !== select.value,
      );
      correct(id, {
        columns: Object.fromEntries(select.value ? [...others, [name, select.value]] : others),
      });
    });
    const inRows = (page?.rows ?? []).slice(0, shape.length ? 1 : MOST_PREVIEWED + 1);
    const values = inRows.flatMap((row) =>
      Object.entries(row.values).flatMap(([key, value]) =>
        key.split("[")[0] === name ? flat(value) : [],
      ),
    );
    const first = values.slice(0, MOST_PREVIEWED).map((value) => formatNumber(value, 8));
    const preview = [...first, ...(values.length > MOST_PREVIEWED ? ["…"] : [])].join("; ");
    return element(
      "tr",
      {},
      element("th", { scope: "row" }, withUnit(block)),
      element("td", {}, select),
      element("td", {}, preview || "–"),
    );
  });
}

/**
 * @param {Definition} definition
 * @param {Player} player
 */
function horizonField({ parameter_blocks }, { id }) {
  // The arrays of a Python function go by their own names, since their dimensions have none.
  const names = parameter_blocks.flatMap(({ name, over }) =>
    over.map((axis) => (axis.includes(".") ? name : axis)),
  );
  const choices = [...new Set(names)].map((name) => ({
    name,
    title: `One ${name} of a forecast`,
  }));
  const made = field(
    "Each row is",
    element("select", {}, ...options([{ name: "", title: "A whole change" }, ...choices])),
  );
  made.control.addEventListener("change", () => reread(id, { horizon: made.control.value }));
  made.element.hidden = !choices.length;
  return made;
}

/** @param {Player} player */
function optionFields({ id, options: given }) {
  const marks = [
    { name: "", title: "As the file suggests" },
    { name: ".", title: "Point: 1,234.5" },
    { name: ",", title: "Comma: 1.234,5" },
  ];
  const decimal = field("Decimal mark", element("select", {}, ...options(marks)));
  decimal.control.value = given.decimal ?? "";
  decimal.control.addEventListener("change", () =>
    correct(id, { decimal: decimal.control.value || null }),
  );

  /** @type {(label: string, placeholder: string, value: string | undefined, read: (text: string) => object) => HTMLElement} */
  const typed = (label, placeholder, value, read) => {
    const made = field(label, textInput({ placeholder, value: value ?? "" }));
    made.control.addEventListener("change", () =>
      correct(id, { ...read(made.control.value.trim()) }),
    );
    return made.element;
  };
  /** @type {(label: string, key: string) => HTMLElement} */
  const ticked = (label, key) => {
    const tick = createTick(label, (on) => correct(id, { [key]: on }));
    tick.render(given[key] ?? false, true);
    return tick.element;
  };
  const filter = Object.entries(given.where ?? {})[0]?.join(" = ");
  return [
    decimal.element,
    typed("Sheet", "Found by itself", given.sheet, (text) => ({ sheet: text || null })),
    typed("Encoding", "Found by itself", given.encoding, (text) => ({ encoding: text || null })),
    typed("Mark for a missing value", "Such as -999", given.missing?.[0], (text) => ({
      missing: text ? [text] : [],
    })),
    typed("Only rows where", "Such as site = north", filter, (text) => {
      const [heading, ...rest] = text.split("=");
      return { where: text ? { [heading.trim()]: rest.join("=").trim() } : null };
    }),
    typed("Values of a long table are in", "Found by itself", given.value_column, (text) => ({
      value_column: text || null,
    })),
    ticked("Skip bad rows", "skip_bad_rows"),
    ticked("Keep the file’s order", "keep_order"),
  ];
}
