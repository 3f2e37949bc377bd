/** A table of named numbers, of which only the first few show until all are asked for. */

/** @import { Quantity } from "../../plans/quantities.js" */

import { button, element, rows, setAttribute, setText, show } from "../../dom.js";

/**
 * @param {string} heading
 * @param {number} first How many show at first.
 */
export function createQuantities(heading, first) {
  /** @type {Quantity[]} */
  let latest = [];
  let most = first;
  const body = element("tbody");
  const renderRows = rows(body, createQuantity);
  const more = button(
    "",
    () => {
      most = most === first ? Infinity : first;
      render(latest);
    },
    { class: "link" },
  );
  const table = element("table", {}, heading !== "" && element("caption", {}, heading), body);
  const root = element("div", { class: "quantities" }, table, more);

  /** @param {Quantity[]} all */
  function render(all) {
    latest = all;
    renderRows(all.slice(0, most));
    show(root, all.length);
    show(more, all.length > first);
    setText(more, most === first ? `Show all ${all.length}` : "Show fewer");
  }

  return { element: root, render };
}

/** @returns {import("../../dom.js").Row<Quantity>} */
function createQuantity() {
  const name = element("th", { scope: "row" });
  const bar = element("span");
  const gauge = element("span", { class: "gauge" }, bar);
  const number = element("td", { class: "number" });
  return {
    element: element("tr", {}, name, element("td", {}, gauge), number),
    render({ name: label, text, share, broken }) {
      setText(name, label);
      setText(number, text);
      setAttribute(number, "data-tone", broken ? "bad" : undefined);
      show(gauge, share !== undefined);
      bar.style.width = `${Math.round((share ?? 0) * 100)}%`;
    },
  };
}
