/** The title of the page, the parameters that the fronts are under, and the run's buttons. */

import { scalars } from "../../arrays.js";
import { element, setAttribute, setText, show } from "../../dom.js";
import { formatValues } from "../../numbers.js";
import { frameOf, page, steeredRuns } from "../../state/derived.js";
import { formulasLink, NEW_RUN } from "../../state/routes.js";
import { createRunActions } from "../run-actions.js";
import { describeRun } from "../start/run-list.js";

/** @returns {import("../shell.js").View} */
export function createHeading() {
  const title = element("h1");
  const about = element("span");
  const formulas = element("a", {}, "See or edit the formulas");
  const examples = element("a", { class: "button primary", href: NEW_RUN }, "Try a real example");
  const parameters = element("p", { class: "readout" });
  const actions = createRunActions();
  return {
    element: element(
      "div",
      { class: "heading" },
      element(
        "div",
        { class: "identity" },
        title,
        element("p", { class: "hint" }, about, formulas),
      ),
      parameters,
      examples,
      actions.element,
    ),
    render(state) {
      const runs = steeredRuns(state);
      const route = page(state);
      const first = runs.at(0);
      const problems = [...new Set(runs.map(({ run }) => run.problem))].join(", ");
      const unloaded = route?.page === "stream" ? `Stream ${route.name}` : "Run";
      const name = runs.length > 1 ? `${runs.length} runs on ${problems}` : first?.run.name;
      setText(title, name ?? unloaded);
      const tab = `${name ?? unloaded} · InDM2`;
      if (document.title !== tab) document.title = tab;
      const together = "What you change here goes to every run.";
      const setUp = runs.length > 1 ? together : first && describeRun(state, first.run);
      const story = problems === first?.run.problem ? first.definition.description : "";
      setText(about, [story, setUp, ""].join("\u2003").trimStart());
      const values = first ? (frameOf(state, first) ?? first.run).parameters : {};
      setText(parameters, formatValues(scalars(values), first?.changed));
      const steers = state.server?.role === "steer";
      show(formulas, steers && first?.definition.formulas);
      setAttribute(formulas, "href", formulasLink(first?.id ?? ""));
      show(
        examples,
        steers && route?.page === "stream" && route.name === state.server?.demo_stream,
      );
      if (first && runs.length === 1 && route?.page !== "what-if") actions.render(state, first.run);
      else show(actions.element, false);
    },
  };
}
