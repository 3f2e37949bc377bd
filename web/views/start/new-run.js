/** The form for a new run. Left as it is, it starts a good one. */

/** @import { State } from "../../state/store.js" */
/** @import { Algorithm, Definition, Kind } from "../../transport/messages.js" */
/** @import { Draft } from "./formula-editor.js" */
/** @import { Entry } from "./entries.js" */

import { showError } from "../../actions/errors.js";
import { loadFormulas, startFromFiles } from "../../actions/files.js";
import { createRun, loadChoices } from "../../actions/runs.js";
import { element, fill, setAttribute, show } from "../../dom.js";
import { mayChange } from "../../state/derived.js";
import { LIST } from "../../state/routes.js";
import { update } from "../../state/store.js";
import { recall } from "../../storage.js";
import { ServerError } from "../../transport/http.js";
import { newestOnly } from "../../transport/newest.js";
import { createDropZone } from "../data/drop.js";
import { choiceEntry, Mistake, numberEntry, readAll, textEntry } from "./entries.js";
import { FIRST_DRAFT } from "./formula-editor.js";
import { createGallery } from "./gallery.js";
import { kindEntry } from "./kind-entry.js";
import { problemEntry } from "./problem-entry.js";

const RETRY_MS = 1000;

/** @returns {import("../shell.js").View} */
export function createNewRun() {
  document.title = "New run · InDM2";
  const submit = element("button", { class: "primary" }, "Start run");
  const body = element("div", {}, element("p", { class: "hint" }, "Loading the problems…"));
  const [gallery, zone] = [createGallery("Start from an example"), createDropZone()];
  /** @type {ReturnType<typeof createForm> | undefined} */
  let form;
  const load = newestOnly(async (/** @type {State} */ state) => {
    const loaded = !form && (await Promise.all([loadChoices(), loadDraft(state)]).catch(showError));
    if (!loaded) return;
    form = createForm(state, ...loaded[0], loaded[1], submit);
    fill(body, form.element);
    update({});
  }, RETRY_MS);
  return {
    element: element(
      "div",
      { class: "narrow form" },
      element("h1", {}, "New run"),
      gallery.element,
      zone,
      body,
    ),
    render(state) {
      const { route, dropped } = state;
      const isEditing = route.page === "new" && route.from !== undefined;
      if (isEditing) show(gallery.element, false);
      else gallery.render(state);
      show(zone, state.server?.role === "steer");
      setAttribute(submit, "disabled", !mayChange(state));
      if (state.server?.role === "watch") fill(body, "Your token lets you watch, not start runs.");
      else if (!form && mayChange(state)) load(state);
      if (!form || !dropped) return;
      update({ dropped: null });
      form.take(dropped).catch(showError);
    },
  };
}

/**
 * Each run's formulas have a draft of their own, so that opening them loses no other.
 * @param {State} state
 * @returns {Promise<Draft>}
 */
async function loadDraft({ route }) {
  const from = route.page === "new" ? route.from : undefined;
  const key = `draft ${from ?? ""}`;
  const original = (from && (await loadFormulas(from).catch(showError))) || FIRST_DRAFT;
  return { key, original, kept: await recall(key) };
}

/**
 * @param {State} state
 * @param {Definition[]} problems
 * @param {Kind[]} responses
 * @param {Draft} draft
 * @param {HTMLButtonElement} submit
 */
function createForm({ algorithms, overview }, problems, responses, draft, submit) {
  const sizes = {
    n_variables: numberEntry("Variables", "For benchmarks that scale.", "standard", true),
    n_objectives: numberEntry("Objectives", "For benchmarks that scale.", "standard", true),
  };
  const problem = problemEntry(problems, draft, (isBuiltIn) => {
    for (const size of Object.values(sizes)) show(size.element, isBuiltIn);
  });
  const streams = (overview?.streams ?? []).map(({ name }) => element("option", { value: name }));
  const about = {
    stream: textEntry(
      "Stream",
      "The name of a feed that changes the parameters. Without one, you set them by hand.",
      { list: "streams", placeholder: "None" },
    ),
    name: textEntry("Name", "How the run is shown in lists.", { placeholder: "Optional" }),
  };
  const search = searchEntries(algorithms, responses);
  const rare = {
    population_size: numberEntry("Population", "The most solutions on the front.", "100", true),
    seed: numberEntry("Seed", "The same seed repeats a run.", "random", true),
    continuous: choiceEntry("Never rest", "Keep searching between changes.", [false, true], false),
  };
  /** @type {Record<string, Entry>} */
  const entries = { problem, ...about, ...search, ...rare, ...sizes };
  let sending = false;

  /** @param {SubmitEvent} event */
  async function start(event) {
    event.preventDefault();
    if (sending) return;
    sending = true;
    try {
      const shown = Object.entries(entries).filter(([, entry]) => !entry.element.hidden);
      const settings = readAll(Object.fromEntries(shown));
      if (settings.problem) await createRun(settings);
      else {
        const { table, ...formulas } = await problem.readFiles();
        await startFromFiles(formulas, settings, table);
      }
    } catch (error) {
      const faulty = error instanceof ServerError ? (error.problem.field ?? "").split(".")[0] : "";
      const isInFormulas = error instanceof ServerError && error.status === 422;
      const entry =
        error instanceof Mistake ? error.entry : (entries[faulty] ?? (isInFormulas && problem));
      if (!entry || !(error instanceof Error)) showError(error);
      else {
        entry.setError(error.message);
        entry.element.closest("details")?.setAttribute("open", "");
        entry.control.focus();
      }
    } finally {
      sending = false;
    }
  }

  const grid = (/** @type {Entry[]} */ ...some) =>
    element("div", { class: "fields" }, ...some.map((entry) => entry.element));
  const section = (/** @type {string} */ title, /** @type {HTMLElement[]} */ ...parts) =>
    element("section", { class: "card" }, element("h2", {}, title), ...parts);
  const more = grid(...Object.values(rare), ...Object.values(sizes));
  const form = element(
    "form",
    { submit: start },
    section("What to optimise", problem.element, grid(about.stream, about.name)),
    section(
      "How to search",
      ...Object.values(search).map((entry) => entry.element),
      element("details", {}, element("summary", {}, "More options"), more),
    ),
    element("datalist", { id: "streams" }, ...streams),
    element("div", { class: "buttons" }, submit, element("a", { href: LIST }, "Cancel")),
  );
  return { element: form, take: problem.take };
}

/**
 * The restart strategies follow the algorithm's own whenever it is changed.
 * @param {Algorithm[]} algorithms
 * @param {Kind[]} responses
 */
function searchEntries(algorithms, responses) {
  const entries = {
    algorithm: kindEntry("Algorithm", algorithms),
    on_problem_change: kindEntry("When the parameters change", responses),
    on_preference_change: kindEntry("When you move a reference point", responses),
  };
  function follow() {
    const algorithm = /** @type {Algorithm} */ (entries.algorithm.chosen());
    entries.on_problem_change.preset(algorithm.on_problem_change);
    entries.on_preference_change.preset(algorithm.on_preference_change);
  }
  entries.algorithm.preset(algorithms.find((one) => one.default) ?? algorithms[0]);
  entries.algorithm.control.addEventListener("change", follow);
  follow();
  return entries;
}
