/** A dialog for the many numbers of an array parameter, or of a plan. */

import { button, element, fill, setText } from "../dom.js";
import { count, formatAmount, parseNumber } from "../numbers.js";
import { ask } from "./dialog.js";
import { field, NOT_A_NUMBER, options, textInput } from "./fields.js";

const MOST_SHOWN = 120;

/**
 * @typedef {object} Cell
 * @property {string} name
 * @property {number} value
 * @property {number} scale The size that sets its digits.
 * @property {[number, number]} [bounds]
 * @property {string[]} [choices] What its value is an index into.
 * @property {number[]} [rivals] The cells of the same permutation, which swap values.
 */

/**
 * A cell that is not touched keeps its exact value.
 * @param {string} title
 * @param {Cell[]} cells
 * @param {(values: number[]) => void} commit
 */
export function editCells(title, cells, commit) {
  const values = cells.map(({ value }) => value);
  const grid = element("div", { class: "cells" });
  const find = field("Find", textInput({ placeholder: "Part of a name", input: list }));
  const percent = field(
    "Change all that are found by (%)",
    textInput({ placeholder: "10, or -10" }),
  );
  const note = element("p", { class: "hint" });
  const found = () => {
    const wanted = find.control.value.trim().toLowerCase();
    return [...cells.keys()].filter((k) => cells[k].name.toLowerCase().includes(wanted));
  };

  function list() {
    const all = found();
    fill(grid, ...all.slice(0, MOST_SHOWN).map((k) => (cells[k].choices ? choice(k) : number(k))));
    const cut = all.length > MOST_SHOWN ? `, of which the first ${MOST_SHOWN} are shown` : "";
    setText(note, `${count(all.length, "value")}${cut}.`);
  }

  /** @param {number} k */
  function number(k) {
    const { name, scale, bounds: [low, high] = [-Infinity, Infinity] } = cells[k];
    const made = field(name, textInput({ value: formatAmount(values[k], scale) }));
    made.control.addEventListener("input", () => {
      const value = parseNumber(made.control.value);
      if (value === null) made.setError(NOT_A_NUMBER);
      else if (value < low || value > high) made.setError(`Keep it from ${low} to ${high}.`);
      else values[k] = value;
    });
    return made.element;
  }

  /** @param {number} k */
  function choice(k) {
    const { name, choices = [], rivals } = cells[k];
    const made = field(
      name,
      element(
        "select",
        { "data-cell": k },
        ...options(choices.map((title) => ({ name: title, title }))),
      ),
    );
    made.control.selectedIndex = values[k];
    made.control.addEventListener("change", () => {
      const rival = rivals?.find((other) => values[other] === made.control.selectedIndex);
      const swapped = grid.querySelector(`[data-cell="${rival}"]`);
      if (rival !== undefined) values[rival] = values[k];
      if (swapped instanceof HTMLSelectElement) swapped.selectedIndex = values[k];
      values[k] = made.control.selectedIndex;
    });
    return made.element;
  }

  function scaleAll() {
    const by = parseNumber(percent.control.value.replace("%", ""));
    if (by === null) return percent.setError(NOT_A_NUMBER);
    for (const k of found().filter((one) => !cells[one].choices)) {
      const [low, high] = cells[k].bounds ?? [-Infinity, Infinity];
      values[k] = Math.min(Math.max(values[k] * (1 + by / 100), low), high);
    }
    percent.control.value = "";
    return list();
  }

  /** @param {SubmitEvent} event */
  function finish(event) {
    if (percent.control.value.trim()) scaleAll();
    const mistake = body.querySelector('[aria-invalid="true"]');
    if (mistake instanceof HTMLElement) {
      event.preventDefault();
      mistake.focus();
    } else commit(values);
  }

  const tools = element(
    "div",
    { class: "cell-tools" },
    find.element,
    percent.element,
    button("Change", scaleAll),
  );
  const body = element("div", { class: "editor" }, tools, note, grid);
  list();
  ask(title, "Use these", [body], finish);
}
