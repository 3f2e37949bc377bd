/** The choice of a problem: built in, registered, or the user's own formulas. */

/** @import { Definition } from "../../transport/messages.js" */

import { element, show } from "../../dom.js";
import { field, options } from "../fields.js";
import { createFormulaEditor, FIRST_DRAFT, summarise } from "./formula-editor.js";

/**
 * @param {Definition[]} problems
 * @param {import("./formula-editor.js").Draft} draft
 * @param {(isBuiltIn: boolean) => void} changed
 */
export function problemEntry(problems, draft, changed) {
  const groupOf = (/** @type {Definition} */ { origin, suite }) =>
    origin === "registered" ? "On this server" : suite ? `${suite} benchmarks` : "Examples";
  const ordered = problems.toSorted((a, b) => rank(a) - rank(b));
  const groups = [...new Set(ordered.map(groupOf))].map((label) => {
    const members = ordered.filter((problem) => groupOf(problem) === label);
    const choices = members.map(({ name }) => ({ name, title: name }));
    return element("optgroup", { label }, ...options(choices));
  });
  const own = options([{ name: "", title: "My own formulas" }]);
  const choice = field("Problem", element("select", { change: describe }, ...own, ...groups));
  const editor = createFormulaEditor(draft);
  const chosen = () => problems.find(({ name }) => name === choice.control.value);

  function describe() {
    const problem = chosen();
    show(editor.element, !problem);
    choice.explain(
      problem
        ? `${problem.description} ${summarise(problem)}`.trim()
        : "Edit it below. This browser keeps your draft.",
    );
    if (!problem) editor.check(null);
    changed(problem?.origin === "built-in");
  }

  choice.control.value = draft.kept || draft.original !== FIRST_DRAFT ? "" : ordered[0].name;
  describe();
  return {
    element: element("div", {}, choice.element, editor.element),
    control: choice.control,
    setError: (/** @type {string} */ message) => (chosen() ? choice : editor).setError(message),
    read: () => chosen()?.name,
    readFiles: editor.read,
    /** @param {import("../../actions/files.js").Upload[]} uploads */
    async take(uploads) {
      choice.control.value = "";
      await editor.take(uploads);
      describe();
      choice.element.scrollIntoView({ block: "start" });
    },
  };
}

/**
 * The operator's own problems come first, and benchmarks last.
 * @param {Definition} problem
 */
function rank({ origin, suite }) {
  return origin === "registered" ? 0 : suite ? 2 : 1;
}
