/** Files come by a button, or by being dropped anywhere on the page. */

import { showError } from "../../actions/errors.js";
import { isProblemFile, readFiles } from "../../actions/files.js";
import { setTable } from "../../actions/playing.js";
import { button, element } from "../../dom.js";
import { mayChange, page, soleRun } from "../../state/derived.js";
import { NEW_RUN } from "../../state/routes.js";
import { state, update } from "../../state/store.js";

/**
 * One table is for the run on the screen. Anything else is for a new run.
 * @param {File[]} files
 */
async function receive(files) {
  const dropped = await readFiles(files).catch(showError);
  if (!dropped?.length) return;
  const run = soleRun(state);
  if (run && dropped.length === 1 && !isProblemFile(dropped[0])) setTable(run.id, dropped[0]);
  else {
    update({ dropped });
    if (page(state)?.page !== "new") location.hash = NEW_RUN;
  }
}

/**
 * @param {string} text
 * @param {import("../../dom.js").Attributes} attributes
 */
export function fileButton(text, attributes = {}) {
  const input = element("input", { type: "file", multiple: true });
  input.addEventListener("change", () => {
    receive([...(input.files ?? [])]);
    input.value = "";
  });
  return button(text, () => input.click(), attributes);
}

export function createDropZone() {
  const words = element(
    "div",
    {},
    element("h2", {}, "Bring your own"),
    element(
      "p",
      { class: "hint" },
      "Drop a problem file and its spreadsheets anywhere on this page.",
    ),
  );
  return element("div", { class: "drop-zone" }, words, fileButton("Choose files…"));
}

export function watchDrops() {
  const { classList } = document.body;
  const hasFiles = (/** @type {DragEvent} */ event) => event.dataTransfer?.types.includes("Files");
  addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    classList.toggle("dropping", mayChange(state));
  });
  addEventListener("dragleave", (event) => event.relatedTarget || classList.remove("dropping"));
  addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    classList.remove("dropping");
    if (mayChange(state)) receive([...(event.dataTransfer?.files ?? [])]);
  });
}
