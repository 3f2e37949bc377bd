/** Parts of a form that can each be read as one value of a request. */

import { element } from "../../dom.js";
import { parseNumber } from "../../numbers.js";
import { field, NOT_A_NUMBER, options, textInput } from "../fields.js";

/**
 * @typedef {object} Entry
 * @property {HTMLElement} element
 * @property {HTMLElement} control
 * @property {(message: string) => void} setError
 * @property {() => unknown} read Undefined leaves the choice to the server. May throw a Mistake.
 */

export class Mistake extends Error {
  /**
   * @param {Entry} entry
   * @param {string} message
   */
  constructor(entry, message) {
    super(message);
    this.entry = entry;
  }
}

/**
 * @param {string} label
 * @param {string} explanation
 * @param {import("../../dom.js").Attributes} attributes
 * @returns {Entry}
 */
export function textEntry(label, explanation, attributes) {
  const made = field(label, textInput(attributes), explanation);
  return { ...made, read: () => made.control.value.trim() || undefined };
}

/**
 * @param {string} label
 * @param {string} explanation
 * @param {string} placeholder What an empty field means.
 * @param {boolean} whole
 * @returns {Entry}
 */
export function numberEntry(label, explanation, placeholder, whole) {
  const typed = textEntry(label, explanation, { placeholder });
  function read() {
    const text = String(typed.read() ?? "");
    if (!text) return undefined;
    // "1,000" would pass for the number 1.
    if (whole && /[.,]/.test(text))
      throw new Mistake(typed, "Enter a whole number, in digits only.");
    const value = parseNumber(text);
    if (value === null) throw new Mistake(typed, whole ? "Enter a whole number." : NOT_A_NUMBER);
    return value;
  }
  return { ...typed, read };
}

/**
 * @param {string} label
 * @param {string} explanation
 * @param {unknown[]} values
 * @param {unknown} usual
 * @returns {Entry}
 */
export function choiceEntry(label, explanation, values, usual) {
  const titles = values.map((value) => (value === true ? "yes" : value === false ? "no" : value));
  const choices = titles.map((title, index) => ({ name: String(index), title: String(title) }));
  const made = field(label, element("select", {}, ...options(choices)), explanation);
  made.control.selectedIndex = values.indexOf(usual);
  const chosen = () => values[made.control.selectedIndex];
  return { ...made, read: () => (chosen() === usual ? undefined : chosen()) };
}

/**
 * The values of the entries that have one.
 * @param {Record<string, Entry>} entries
 */
export function readAll(entries) {
  const pairs = Object.entries(entries).map(([name, entry]) => [name, entry.read()]);
  return Object.fromEntries(pairs.filter(([, value]) => value !== undefined));
}
