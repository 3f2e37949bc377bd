/** Labelled controls. */

import { button, element, setAttribute, setText } from "../dom.js";
import { formatNumber, parseNumber } from "../numbers.js";

export const NOT_A_NUMBER = "Enter a number, such as 0.5 or 0,5.";

let fields = 0;

/**
 * A control with its label, a line of explanation, and room for an error.
 * @template {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Control
 * @param {string} label
 * @param {Control} control
 * @param {string} explanation
 */
export function field(label, control, explanation = "") {
  control.id = `field-${++fields}`;
  const hint = element("p", { class: "hint", id: `${control.id}-hint` }, explanation);
  const error = element("p", { class: "error", id: `${control.id}-error`, "aria-live": "polite" });
  control.setAttribute("aria-describedby", `${hint.id} ${error.id}`);
  const caption = element("label", { for: control.id }, label);
  /** @param {string} message Empty when all is well. */
  function setError(message) {
    setText(error, message);
    setAttribute(control, "aria-invalid", Boolean(message));
  }
  control.addEventListener("input", () => setError(""));
  return {
    element: element("div", { class: "field" }, caption, control, hint, error),
    control,
    setError,
    explain: (/** @type {string} */ text) => setText(hint, text),
  };
}

/** @param {import("../dom.js").Attributes} attributes */
export function textInput(attributes = {}) {
  // Not type="number": that follows the browser's language, and drops a decimal comma in others.
  return element("input", {
    type: "text",
    autocomplete: "off",
    spellcheck: "false",
    ...attributes,
  });
}

/** @param {{name: string, title: string}[]} choices */
export function options(choices) {
  return choices.map(({ name, title }) => element("option", { value: name }, title));
}

/**
 * A live number that the user may overwrite. What is being typed is never overwritten in turn.
 * @param {string} label
 * @param {(value: number) => void} commit Called on Enter, or on leaving the field.
 * @param {() => void} [clear] Called instead if the field is emptied. Without it, that is a mistake.
 */
export function createNumberField(label, commit, clear) {
  const {
    element: root,
    control: input,
    setError,
  } = field(label, textInput({ placeholder: clear && "None" }));
  let typed = false;
  let live = "";

  function finish() {
    if (!typed) return;
    const value = parseNumber(input.value);
    typed = value === null && !(clear && !input.value.trim());
    setError(typed ? NOT_A_NUMBER : "");
    if (value !== null) commit(value);
    else if (!typed) clear?.();
  }

  input.addEventListener("input", () => {
    typed = true;
  });
  input.addEventListener("blur", finish);
  input.addEventListener("keydown", ({ key }) => {
    if (key === "Enter") finish();
    if (key !== "Escape") return;
    [typed, input.value] = [false, live];
    setError("");
  });
  return {
    element: root,
    /**
     * @param {number | null} value
     * @param {boolean} enabled
     */
    render(value, enabled) {
      live = value === null ? "" : formatNumber(value, 8);
      setAttribute(input, "disabled", !enabled);
      if (typed || input.value === live) return;
      const allSelected = input.selectionStart === 0 && input.selectionEnd === input.value.length;
      input.value = live;
      if (allSelected && document.activeElement === input) input.select();
    },
  };
}

/**
 * A tick box that shows the user's click until the state has had its say.
 * @param {string} label
 * @param {(on: boolean) => void} change
 */
export function createTick(label, change) {
  const box = element("input", { type: "checkbox" });
  box.addEventListener("change", () => change(box.checked));
  /** @type {boolean | undefined} */
  let shown;
  return {
    element: element("label", { class: "tick-box" }, box, label),
    /**
     * @param {boolean} on
     * @param {boolean} enabled
     */
    render(on, enabled) {
      if (on !== shown) [box.checked, shown] = [on, on];
      setAttribute(box, "disabled", !enabled);
    },
  };
}

/**
 * A row of buttons of which one is pressed.
 * @template Value
 * @param {string} label
 * @param {[value: Value, text: string][]} choices
 * @param {(value: Value) => void} choose
 */
export function createSwitch(label, choices, choose) {
  const buttons = choices.map(([value, text]) => button(text, () => choose(value)));
  return {
    element: element("div", { class: "switch", role: "group", "aria-label": label }, ...buttons),
    /** @param {Value} chosen */
    render(chosen) {
      for (const [index, [value]] of choices.entries()) {
        setAttribute(buttons[index], "aria-pressed", value === chosen);
      }
    },
  };
}
