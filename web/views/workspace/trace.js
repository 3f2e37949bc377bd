/** One line of the history: a name, the value under the cursor, and a small plot. */

import { createSparkline } from "../../charts/sparkline.js";
import { element, setText } from "../../dom.js";
import { formatNumber } from "../../numbers.js";

/** @returns {import("../../dom.js").Row<import("../../charts/sparkline.js").Trace>} */
export function createTrace() {
  const [name, value] = [element("span", { class: "hint" }), element("strong")];
  const sparkline = createSparkline();
  return {
    element: element("div", { class: "trace" }, element("p", {}, name, value), sparkline.element),
    render(trace) {
      const here = trace.values[trace.cursor] ?? null;
      setText(name, trace.name);
      setText(value, here === null ? "–" : formatNumber(here));
      sparkline.render(trace);
    },
  };
}
