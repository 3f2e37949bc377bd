/** Asks before a click on the chart moves the wish of a run whose plans are acted on. */

import { asWishes, setPoint } from "../../actions/steering.js";
import { branch } from "../../actions/what-if.js";
import { button, element, show } from "../../dom.js";
import { sharedPoints, soleRun } from "../../state/derived.js";
import { state as present, update } from "../../state/store.js";

/** @returns {import("../shell.js").View} */
export function createProposal() {
  function tryFirst() {
    const [{ proposal }, live] = [present, soleRun(present)];
    if (!proposal || !live) return;
    branch(
      live,
      asWishes(live, sharedPoints(present).toSpliced(proposal.index, 1, proposal.values)),
    );
  }
  const bar = element(
    "div",
    { class: "proposal buttons", role: "status" },
    element("p", {}, "Move the wish here? That changes the run for everyone."),
    button("Try it first", tryFirst, { class: "primary" }),
    button(
      "Move it",
      () => present.proposal && setPoint(present.proposal.index, present.proposal.values),
    ),
    button("Cancel", () => update({ proposal: null })),
  );
  return { element: bar, render: ({ proposal }) => show(bar, proposal) };
}
