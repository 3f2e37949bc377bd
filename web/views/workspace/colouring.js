/** Colours the solutions by any variable or derived quantity. */

/** @import { Loaded } from "../../state/derived.js" */
/** @import { State } from "../../state/store.js" */

import { ends, largest } from "../../arrays.js";
import { element, setText, show } from "../../dom.js";
import { formatAmount } from "../../numbers.js";
import { columnsOf } from "../../plans/columns.js";
import { frameOf, steeredRuns } from "../../state/derived.js";
import { update } from "../../state/store.js";
import { options } from "../fields.js";

/**
 * The chosen quantity of each solution on show, if it is known yet.
 * @param {State} state
 * @param {Loaded} loaded
 */
export function colouring(state, loaded) {
  const [frame, { whole, definition, run }] = [frameOf(state, loaded), loaded];
  const isAlike = steeredRuns(state).length === 1 && steeredRuns(state)[0].run === run;
  const column =
    state.colourBy !== null && isAlike ? columnsOf(definition)[Number(state.colourBy)] : undefined;
  if (!column || !frame?.objectives.length) return undefined;
  const values = column.read(whole?.generation === frame.generation ? whole : frame);
  if (!values) return undefined;
  const [[low, high], scale] = [
    ends(values.map((value) => value ?? 0)),
    Math.max(largest(values), 1e-4),
  ];
  const width = Math.max(high - low, scale / 1e5);
  const [least, most] = [low, high].map((end) =>
    String(column.choices?.[end] ?? formatAmount(end, scale)),
  );
  return {
    name: column.name,
    least,
    most,
    shades: values.map((value) => (value === null ? null : (value - low) / width)),
  };
}

/** @param {Loaded} first */
export function createColouring({ definition }) {
  const groups = ["Variables", "Derived", "Elements"].map((label) => {
    const members = columnsOf(definition).filter(({ group }) => group === label);
    return (
      members.length > 0 &&
      element(
        "optgroup",
        { label },
        ...options(members.map(({ key, name }) => ({ name: key, title: name }))),
      )
    );
  });
  const select = element(
    "select",
    { "aria-label": "Colour by" },
    ...options([{ name: "", title: "Colour by…" }]),
    ...groups,
  );
  select.addEventListener("change", () => update({ colourBy: select.value || null }));
  const [least, most] = [element("span"), element("span")];
  const key = element("li", {}, least, element("span", { class: "key shades" }), most);
  return {
    element: select,
    key,
    /** @param {State} state */
    render(state) {
      const runs = steeredRuns(state);
      show(select, runs.length === 1 && runs[0].definition === definition);
      const shown = runs.length === 1 && colouring(state, runs[0]);
      show(key, shown);
      if (!shown) return;
      setText(least, `${shown.name}: ${shown.least}`);
      setText(most, shown.most);
    },
  };
}
