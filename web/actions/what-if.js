/** Trying changes on a detached copy of a run, and applying them to the run itself. */

/** @import { Vector } from "../charts/scene.js" */
/** @import { Loaded } from "../state/derived.js" */
/** @import { Changes, State } from "../state/store.js" */

import { whatIf } from "../state/derived.js";
import { runsLink, WHAT_IF, whatIfLink } from "../state/routes.js";
import { state, update } from "../state/store.js";
import { get, request, runPath } from "../transport/http.js";
import { ignoreServerError, showError } from "./errors.js";
import { follower } from "./plan.js";

const GAP_MS = 300;
const LONGEST_NAME = 190;

let busy = false;

/**
 * A second click must not make a second copy, or a second decision.
 * @param {() => Promise<void>} work
 */
async function once(work) {
  if (busy) return;
  busy = true;
  await work()
    .catch(showError)
    .finally(() => {
      busy = false;
    });
}

/**
 * @param {Loaded} live
 * @param {{points: Vector[], relative: boolean}} [wishes] The first thing to try.
 */
export function branch({ id, run }, wishes) {
  return once(async () => {
    const body = { detached: true, name: WHAT_IF + [...run.name].slice(0, LONGEST_NAME).join("") };
    const copy = await request("POST", runPath(id, "clone"), { body });
    if (wishes) await request("POST", runPath(copy.id, "reference-points"), { body: wishes });
    location.hash = whatIfLink(id, copy.id);
  });
}

/**
 * Only what was changed in the copy, so that Apply leaves alone what a stream has sent since.
 * @param {string} id
 */
async function changesOf(id) {
  const entries = [];
  for (let before; before !== null; ) {
    const page = await get(runPath(id, "history"), { type: "change", limit: 1000, before });
    entries.push(...page.entries);
    before = page.next;
  }
  /** @type {Changes} */
  const changes = { values: {} };
  for (const { revision, values, points, relative = false, limits } of entries.reverse()) {
    if (!revision) continue;
    if (points) changes.wishes = { points, relative };
    if (limits) changes.limits = limits;
    for (const [name, value] of Object.entries(values ?? {})) {
      delete changes.values[name]; // a later entry wins, so an element must follow its array
      changes.values = { ...changes.values, [name]: value };
    }
  }
  return changes;
}

export const followChanges = follower(
  (/** @type {State} */ present) => [whatIf(present)?.copy.run.revision, present.dragging],
  async () => {
    const [{ route, dragging }, copy] = [state, whatIf(state)?.copy];
    const changes = copy && !dragging && (await changesOf(copy.id).catch(ignoreServerError));
    if (changes && route === state.route) update({ changes });
  },
  GAP_MS,
);

export function apply() {
  const [pair, variables] = [whatIf(state), state.byHand];
  if (!pair) return;
  /** @type {(path: string, body: object) => Promise<unknown>} */
  const post = (path, body) => request("POST", runPath(pair.live.id, path), { body });
  once(async () => {
    const { values, wishes, limits } = await changesOf(pair.copy.id);
    if (Object.keys(values).length) await post("parameters", { values });
    if (limits) await post("limits", { limits });
    if (wishes) await post("reference-points", wishes);
    if (variables) await post("decisions", { variables, note: "Made by hand" });
    await leave(pair);
  });
}

export function discard() {
  const pair = whatIf(state);
  if (pair) once(() => leave(pair));
}

/** @param {{live: Loaded, copy: Loaded}} pair */
async function leave({ live, copy }) {
  location.replace(runsLink(live.id));
  await request("DELETE", runPath(copy.id));
}
