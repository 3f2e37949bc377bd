/** What is wrong with the runs on the screen, in words. */

/** @import { State } from "../../state/store.js" */
/** @import { Alert } from "../signals.js" */

import { count, formatAge, listed } from "../../numbers.js";
import * as derived from "../../state/derived.js";
import { LIST } from "../../state/routes.js";

/**
 * @param {State} state
 * @returns {Alert[]}
 */
export function runAlerts(state) {
  const runs = derived.shownRuns(state);
  const wanted = derived.wantedIds(state);
  const action = { label: "See all runs", act: () => location.assign(LIST) };
  /** @type {Alert[]} */
  const found = [];

  if (state.watched.some(({ link }) => link === "gone")) {
    const title = wanted.length > 1 ? "One of these runs is gone." : "There is no such run.";
    found.push({ tone: "warn", title, text: "It was deleted, or the address is wrong.", action });
  }
  if (state.overview && !wanted.length) {
    const text = "Give its name to a new run, and the run will show here.";
    found.push({ tone: "info", title: "No run follows this stream.", text, action });
  }
  if (wanted.length > derived.MOST_COMPARED) {
    const title = `These are the first ${derived.MOST_COMPARED} of ${count(wanted.length, "run")}.`;
    found.push({ tone: "info", title, text: "Tick others in the list to compare them.", action });
  }
  for (const one of derived.loadedRuns(state)) {
    const { name, status, error } = one.run;
    if (!runs.includes(one)) {
      const text = "Its objectives differ, so it cannot share these axes.";
      found.push({ tone: "info", title: `“${name}” is left out.`, text, action });
    } else if (status === "failed") {
      const kept = one.frame ? "The last good front is shown. " : "";
      const text = `${error}\n${kept}The run tries again at the next change.`;
      found.push({ tone: "bad", title: `“${name}” failed.`, text });
    } else if (status === "paused") {
      const text = "Changes are kept, and take effect when it resumes.";
      found.push({ tone: "warn", title: `“${name}” is paused.`, text });
    } else if (state.overview?.runs.find(({ id }) => id === one.id)?.stale) {
      const text = `A parameter has had no value from the stream for ${one.run.max_input_age} s. Nothing is decided automatically until it has.`;
      found.push({ tone: "warn", title: `The inputs of “${name}” are too old.`, text });
    }
  }
  for (const stream of derived.connected(state) ? derived.followedStreams(state) : []) {
    const { age, stale } = derived.streamHealth(state, stream);
    if (derived.isMismatched(stream)) {
      const title = `The events of “${stream.name}” match no parameter.`;
      found.push({ tone: "bad", title, text: whyMismatched(stream) });
      continue;
    }
    if (!stale || age === null) continue;
    const text = `Its last event came ${formatAge(age)}, so the parameters may be out of date.`;
    found.push({ tone: "warn", title: `The stream “${stream.name}” is stale.`, text });
  }
  return found;
}

/** @param {import("../../transport/messages.js").Stream} stream */
function whyMismatched({ last_event, parameters }) {
  const [refused] = Object.entries(last_event?.refused ?? {});
  if (refused) return `The last one’s ${refused[0]} was refused: ${refused[1]}`;
  const sent = listed(Object.keys(last_event?.values ?? {}), 5) || "nothing of use";
  return `The last one has ${sent}, but the runs take ${listed(parameters, 5) || "none"}.`;
}
