/** The bar of a what-if: what has been changed, and the two ways out. */

/** @import { State } from "../../state/store.js" */

import { apply, discard } from "../../actions/what-if.js";
import { button, element, setAttribute, setText, show } from "../../dom.js";
import { formatValues, listed } from "../../numbers.js";
import { mayChange, whatIf } from "../../state/derived.js";

/** @returns {import("../shell.js").View} */
export function createWhatIf() {
  const summary = element("span");
  const [confirm, cancel] = [
    button("Apply", apply, { class: "primary" }),
    button("Discard", discard),
  ];
  const words = element(
    "p",
    { "aria-live": "polite" },
    element("strong", {}, "This is a copy."),
    " ",
    summary,
  );
  const bar = element(
    "section",
    { class: "alert what-if", "data-tone": "info", "aria-label": "What if" },
    words,
    element("div", { class: "buttons" }, cancel, confirm),
  );
  return {
    element: bar,
    render(state) {
      const pair = whatIf(state);
      show(bar, pair);
      if (!pair) return;
      const changes = changesIn(state);
      const isRefused =
        state.byHand !== null && !(state.plan?.kind === "hand" && state.plan.feasible);
      const invitation =
        "Change its parameters, its wishes or the plan. The live run stays as it is until you apply them.";
      const refusal = isRefused ? " A plan that is infeasible cannot be applied." : "";
      setText(
        summary,
        changes.length
          ? `Apply would send the live run: ${changes.join("; ")}.${refusal}`
          : invitation,
      );
      setAttribute(confirm, "disabled", !mayChange(state) || !changes.length || isRefused);
      setAttribute(cancel, "disabled", !mayChange(state));
    },
  };
}

/** @param {State} state */
function changesIn({ changes, byHand }) {
  const limits = Object.keys(changes?.limits ?? {});
  return [
    formatValues(changes?.values ?? {}),
    changes?.wishes && "these wishes",
    changes?.limits && (limits.length ? `a limit on ${listed(limits)}` : "no limits"),
    byHand && "your plan, as the plan in force",
  ].filter(Boolean);
}
