/** The list of runs and streams, or a welcome while there is none. */

/** @import { State } from "../../state/store.js" */
/** @import { Run } from "../../transport/messages.js" */

import { button, element, rows, setAttribute, setText, show } from "../../dom.js";
import { count, formatValues, listed } from "../../numbers.js";
import { algorithmOf, MOST_COMPARED } from "../../state/derived.js";
import { NEW_RUN, runsLink, WHAT_IF, whatIfLink } from "../../state/routes.js";
import { update } from "../../state/store.js";
import { createDropZone } from "../data/drop.js";
import { createRunActions } from "../run-actions.js";
import { createPill, statusOf } from "../signals.js";
import { createStreamFacts } from "../stream-facts.js";
import { createGallery } from "./gallery.js";

/** @returns {import("../shell.js").View} */
export function createRunList() {
  document.title = "Runs · InDM2";
  const list = element("ul", { class: "card run-list" });
  const renderRuns = rows(list, createRunRow, ({ run }) => run.id);
  const ticked = () =>
    [...list.querySelectorAll("input")].filter((box) => box.checked).map((box) => box.value);
  const compare = button("Compare", () => location.assign(runsLink(...ticked())));
  const howTo = element("p", { class: "hint" }, `Tick 2 to ${MOST_COMPARED} runs to compare them.`);
  const newRun = element("a", { class: "button primary", href: NEW_RUN }, "New run");
  const tools = element("div", { class: "buttons" }, howTo, compare, newRun);
  const welcome = createWelcome();
  const streamList = element("div", { class: "streams" });
  const renderStreams = rows(streamList, createStreamFacts, ({ stream }) => stream.name);
  const streams = element("section", {}, element("h2", {}, "Streams"), streamList);
  const heading = element("div", { class: "spread" }, element("h1", {}, "Runs"), tools);

  return {
    element: element("div", { class: "narrow" }, heading, list, welcome.element, streams),
    render(state) {
      const runs = state.overview?.runs ?? [];
      renderRuns(runs.map((run) => ({ state, run })));
      renderStreams((state.overview?.streams ?? []).map((stream) => ({ state, stream })));
      for (const part of [list, tools]) show(part, runs.length);
      for (const part of [howTo, compare]) show(part, runs.length > 1);
      setAttribute(compare, "disabled", ticked().length < 2 || ticked().length > MOST_COMPARED);
      show(newRun, state.server?.role === "steer");
      show(streams, state.overview?.streams.length);
      show(welcome.element, state.overview && !runs.length);
      if (!welcome.element.hidden) welcome.render(state);
    },
  };
}

/**
 * @param {{run: Run}} first
 * @returns {import("../../dom.js").Row<{state: State, run: Run}>}
 */
function createRunRow({ run: { id } }) {
  const tick = element("input", { type: "checkbox", value: id, change: () => update({}) });
  const name = element("a", { href: runsLink(id), class: "name" });
  const [about, values, progress] = ["hint", "", "hint"].map((look) =>
    element("p", { class: look }),
  );
  const error = element("p", { class: "error" });
  const status = createPill();
  const actions = createRunActions();
  return {
    element: element(
      "li",
      {},
      tick,
      element("div", { class: "identity" }, name, about, error),
      element("div", { class: "progress" }, values, progress),
      status.element,
      actions.element,
    ),
    render({ state, run }) {
      setAttribute(tick, "aria-label", `Compare ${run.name}`);
      setText(name, run.name);
      const source =
        run.name.startsWith(WHAT_IF) &&
        state.overview?.runs.find((one) => one.id === run.source_run);
      setAttribute(name, "href", source ? whatIfLink(source.id, id) : runsLink(id));
      setText(about, describeRun(state, run));
      setText(error, run.error ?? "");
      setText(values, formatValues(run.parameters, state.changed[id]));
      const moved = Object.keys(run.parameters).length > 1 && state.changed[id]?.length;
      const news = [
        moved && `${listed(state.changed[id], 2)} changed`,
        run.stale && "inputs too old",
        state.players[id]?.playing && `playing ${state.players[id].table.name}`,
      ];
      setText(progress, [...news, count(run.generation, "generation")].filter(Boolean).join(" · "));
      status.render(statusOf(run));
      actions.render(state, run);
    },
  };
}

/**
 * @param {State} state
 * @param {Run} run
 */
export function describeRun(state, run) {
  const algorithm = algorithmOf(state, run)?.title ?? run.algorithm;
  return `${run.problem} · ${algorithm}${run.stream ? ` · stream ${run.stream}` : ""}`;
}

/** @returns {import("../shell.js").View} */
function createWelcome() {
  const [gallery, zone] = [createGallery("Start from an example"), createDropZone()];
  const start = element("a", { class: "button", href: NEW_RUN }, "Start a run");
  zone.append(start);
  const waiting = element("p", {}, "You may watch here once someone else has started a run.");
  const text =
    "A run weighs goals that pull apart, recommends a plan, and keeps it current as your data changes.";
  const words = element(
    "div",
    {},
    element("h2", { class: "title" }, "No runs yet"),
    element("p", {}, text),
  );
  return {
    element: element("section", { class: "card welcome" }, words, gallery.element, zone, waiting),
    render(state) {
      gallery.render(state);
      show(zone, state.server?.role === "steer");
      show(waiting, state.server?.role === "watch");
    },
  };
}
