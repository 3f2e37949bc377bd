/** Plays a table's rows into the run, or steps through them. */

/** @import { Player } from "../../state/store.js" */

import { adjust, play, setTable, step } from "../../actions/playing.js";
import { button, element, fill, setAttribute, setText, show, whenChanged } from "../../dom.js";
import { count, listed } from "../../numbers.js";
import { maySteer, soleRun } from "../../state/derived.js";
import { state as present } from "../../state/store.js";
import { createTick, options } from "../fields.js";
import { createReading, inFormsWords } from "./reading.js";

const PACES = [
  { name: "3000", title: "Slowly" },
  { name: "1000", title: "A row a second" },
  { name: "0", title: "At full speed" },
];

/** @returns {import("../shell.js").View} */
export function createPlayer() {
  const [name, place, error] = [
    element("h2"),
    element("p", { class: "hint" }),
    element("p", { class: "error", role: "alert" }),
  ];
  /** @type {Player} The one on show. Until there is one, the controls are hidden. */
  let shown;
  const isPlaying = () => present.players[shown.id]?.playing;
  const change = (/** @type {Partial<Player>} */ changes) => adjust(shown.id, changes);
  const toggle = button("", () => (isPlaying() ? change({ playing: false }) : play(shown.id)), {
    class: "toggle",
  });
  const once = button("Step", () => step(shown.id), { title: "Send the next row" });
  const slider = element("input", { type: "range", "aria-label": "Next row" });
  slider.addEventListener("input", () => change({ next: slider.valueAsNumber, playing: false }));
  const pace = element("select", { "aria-label": "Pace" }, ...options(PACES));
  pace.addEventListener("change", () => change({ pauseMs: Number(pace.value) }));
  const accepts = createTick("Accept each plan", (on) => change({ accepts: on }));
  const remove = button("×", () => setTable(shown.id, undefined), {
    class: "quiet",
    "aria-label": "Put this table away",
  });
  const [summary, holder] = [element("summary"), element("div")];
  const details = element("details", {}, summary, holder);
  const controls = element(
    "div",
    { class: "controls" },
    element("div", { class: "identity" }, name, place),
    toggle,
    once,
    slider,
    pace,
    accepts.element,
    remove,
  );
  const card = element(
    "section",
    { class: "card player", "aria-label": "Table" },
    controls,
    error,
    details,
  );

  const readingFor = whenChanged((/** @type {Player["table"]} */ _table) => {
    const loaded = soleRun(present);
    const reading = loaded && createReading(loaded.definition, shown);
    fill(holder, reading?.element);
    return reading;
  });
  const describe = whenChanged(
    (/** @type {Player["page"]} */ page, /** @type {Player["failure"]} */ failure) => {
      readingFor(shown.table)?.render(shown);
      const matches = Object.entries(page?.columns ?? {}).map(
        ([key, column]) => `${key} from “${column}”`,
      );
      const rolling = page?.horizon ? `, as a rolling forecast over ${page.horizon}` : "";
      const notes = page?.notes.length ? ` · ${count(page.notes.length, "note")}` : "";
      setText(summary, `How it is read${page ? `: ${listed(matches)}${rolling}${notes}` : ""}`);
      setText(error, inFormsWords(failure?.error.detail ?? ""));
      if (failure) details.open = true;
    },
  );

  return {
    element: card,
    render(state) {
      const player = state.players[soleRun(state)?.id ?? ""];
      show(card, player);
      if (!player) return;
      shown = player;
      const { table, page, failure, next, sent, playing, busy } = player;
      const total = page?.total ?? 0;
      const mayGo = maySteer(state) && next < total;
      setText(name, table.name);
      const left =
        next < total ? `next is row ${next + 1} of ${total}` : `all ${count(total, "row")} played`;
      setText(
        place,
        page
          ? `${sent && `Now at ${sent}; `}${left}`.replace(/^./, (first) => first.toUpperCase())
          : failure
            ? "Not read"
            : "Reading…",
      );
      setText(toggle, playing ? "Stop" : "Play");
      setAttribute(toggle, "disabled", !playing && !mayGo);
      setAttribute(once, "disabled", playing || !mayGo);
      setAttribute(card, "aria-busy", busy);
      Object.assign(slider, { max: String(total), value: String(next), disabled: !page });
      if (pace.value !== String(player.pauseMs)) pace.value = String(player.pauseMs);
      show(accepts.element, !soleRun(state)?.run.decide);
      accepts.render(player.accepts, true);
      describe(page, failure);
    },
  };
}
