/** The problem's parameters, and the streams that change them. */

/** @import { State } from "../../state/store.js" */
/** @import { Block, Definition, Value } from "../../transport/messages.js" */

import { setParameter } from "../../actions/steering.js";
import { ends, flat, labelsOf, nested, positions, sizeOf } from "../../arrays.js";
import { withUnit } from "../../charts/scene.js";
import { button, element, rows, setAttribute, setText, show, whenChanged } from "../../dom.js";
import { count, formatNumber } from "../../numbers.js";
import {
  followedStreams,
  maySteer,
  parametersOf,
  soleRun,
  steeredRuns,
} from "../../state/derived.js";
import { update } from "../../state/store.js";
import { editCells } from "../array-editor.js";
import { fileButton } from "../data/drop.js";
import { createNumberField, textInput } from "../fields.js";
import { createStreamFacts } from "../stream-facts.js";

const FIRST_SHOWN = 6;

/**
 * @typedef {object} Parameter
 * @property {Definition} definition
 * @property {Block} block
 * @property {Value} value
 * @property {boolean} changed By the last change.
 * @property {boolean} enabled
 */

/** @returns {import("../shell.js").View} */
export function createInputs() {
  let showsAll = false;
  const fields = element("div", { class: "numbers parameters" });
  const renderFields = rows(fields, createParameter, ({ block }) => block.name);
  const find = textInput({
    placeholder: "Find a parameter",
    "aria-label": "Find a parameter",
    input: () => update({}),
  });
  const more = button(
    "",
    () => {
      showsAll = !showsAll;
      update({});
    },
    { class: "link" },
  );
  const hint = element("p", { class: "hint" });
  const load = fileButton("Play a table…", { title: "Send the rows of a spreadsheet to this run" });
  const streamList = element("div");
  const renderStreams = rows(streamList, createStreamFacts, ({ stream }) => stream.name);
  const card = element(
    "section",
    { class: "card", "aria-label": "Parameters" },
    element("div", { class: "spread" }, element("h2", {}, "Parameters"), load),
    find,
    fields,
    more,
    hint,
    streamList,
  );

  /**
   * Of many, those that have just changed and the first few. One in use is never taken away.
   * @param {Parameter[]} all
   */
  function few(all) {
    const wanted = find.value.trim().toLowerCase();
    if (wanted) return all.filter(({ block }) => block.name.toLowerCase().includes(wanted));
    const leading = [
      ...all.filter(({ changed }) => changed),
      ...all.filter(({ changed }) => !changed),
    ].slice(0, FIRST_SHOWN);
    const inUse = document.activeElement?.closest("[data-name]")?.getAttribute("data-name");
    return showsAll ? all : all.filter((one) => leading.includes(one) || one.block.name === inUse);
  }

  return {
    element: card,
    render(state) {
      const [all, streams] = [
        parameters(state),
        state.route.page === "what-if" ? [] : followedStreams(state),
      ];
      const steers = all.length > 0 && state.server?.role === "steer";
      renderFields(few(all));
      renderStreams(streams.map((stream) => ({ state, stream })));
      show(card, all.length || streams.length);
      show(find, all.length > FIRST_SHOWN);
      show(more, all.length > FIRST_SHOWN && !find.value.trim());
      setText(more, showsAll ? "Show fewer" : `Show all ${all.length}`);
      show(load, steers && soleRun(state));
      setAttribute(load, "disabled", !maySteer(state));
      show(hint, steers && all.some(({ block }) => !block.shape.length));
      const until = streams.length ? " It holds until the stream sends another." : "";
      setText(hint, `Type a value and press Enter.${until}`);
    },
  };
}

/**
 * Each name once, with the value of the first run that has it.
 * @param {State} state
 * @returns {Parameter[]}
 */
function parameters(state) {
  const all = steeredRuns(state).flatMap((one) => {
    const [{ definition }, values] = [one, state.past?.frame.parameters ?? parametersOf(one)];
    const changed = new Set(state.past ? [] : one.changed);
    return definition.parameter_blocks.map((block) => ({
      definition,
      block,
      value: values[block.name],
      changed: changed.has(block.name),
      enabled: maySteer(state),
    }));
  });
  const seen = new Set();
  return all.filter(({ block }) => !seen.has(block.name) && seen.add(block.name));
}

/**
 * @param {Parameter} first
 * @returns {import("../../dom.js").Row<Parameter>}
 */
function createParameter(first) {
  const { block } = first;
  const input = block.shape.length
    ? createArray(first)
    : createNumberField(withUnit(block), (value) => setParameter(block.name, value));
  const mark = element("span", { class: "changed" }, "changed");
  input.element.append(mark);
  input.element.dataset.name = block.name;
  return {
    element: input.element,
    render({ value, enabled, changed }) {
      input.render(/** @type {number} */ (value), enabled);
      show(mark, changed);
    },
  };
}

/** @param {Parameter} first */
function createArray({ definition, block, value }) {
  let latest = value;
  function edit() {
    const [names, values] = [positions(labelsOf(definition, block)), flat(latest)];
    const cells = values.map((one, k) => ({
      name: `${block.name}[${names[k]}]`,
      value: one,
      scale: Math.abs(one) / 10,
    }));
    editCells(`Edit ${withUnit(block)}`, cells, (edited) =>
      setParameter(block.name, nested(edited, block.shape)),
    );
  }
  const open = button("", edit, { title: "Edit these values" });
  const summarise = whenChanged((/** @type {Value} */ array) => {
    const [low, high] = ends(flat(array)).map((end) => formatNumber(end));
    const text = `${count(sizeOf(block.shape), "value")}, ${low} to ${high}`;
    setText(open, text);
    setAttribute(open, "aria-label", `Edit ${block.name}: ${text}`);
  });
  return {
    element: element(
      "div",
      { class: "field array" },
      element("span", { class: "label" }, withUnit(block)),
      open,
    ),
    /**
     * @param {Value} array
     * @param {boolean} enabled
     */
    render(array, enabled) {
      latest = array;
      summarise(array);
      setAttribute(open, "disabled", !enabled);
    },
  };
}
