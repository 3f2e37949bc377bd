/** A question that waits for an answer. */

import { button, element } from "../dom.js";

/**
 * @param {string} title
 * @param {string} verb
 * @param {HTMLElement[]} body
 * @param {(event: SubmitEvent) => void} confirmed It keeps the dialog open by preventing the event.
 */
export function ask(title, verb, body, confirmed, look = "primary") {
  const cancel = button("Cancel", () => dialog.close());
  const confirm = element("button", { class: look }, verb);
  const form = element(
    "form",
    { method: "dialog", submit: confirmed },
    element("h2", {}, title),
    ...body,
    element("div", { class: "buttons" }, cancel, confirm),
  );
  const dialog = element("dialog", { "aria-label": title }, form);
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
}
