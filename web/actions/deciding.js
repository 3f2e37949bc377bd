/** Picking solutions, pinning them, and putting one in force. */

/** @import { Loaded } from "../state/derived.js" */
/** @import { Plan } from "../state/store.js" */
/** @import { Frame, Pin } from "../transport/messages.js" */

import { frameOf, shownRuns } from "../state/derived.js";
import { state, update, updateWatched } from "../state/store.js";
import { get, request, runPath, ServerError } from "../transport/http.js";
import { ignoreServerError, showError } from "./errors.js";

let pinChanges = 0;

/**
 * @param {string} id
 * @param {Frame} frame
 * @param {number} row
 */
export function select(id, frame, row) {
  update({ selection: { id, frame, row }, focus: id, byHand: null, proposal: null });
}

/**
 * Select the neighbour along the first objective.
 * @param {Loaded} loaded
 * @param {Plan} from
 * @param {1 | -1} step
 */
export function selectNeighbour(loaded, from, step) {
  const { selection } = state;
  const frame = selection?.frame ?? frameOf(state, loaded);
  if (!frame?.objectives.length) return;
  const firsts = frame.objectives.map(([first]) => first);
  const order = [...firsts.keys()].sort((a, b) => firsts[a] - firsts[b]);
  const gap = (/** @type {number} */ row) => Math.abs(firsts[row] - from.objectives[0]);
  const row = selection?.row ?? order.reduce((a, b) => (gap(b) < gap(a) ? b : a));
  select(loaded.id, frame, order[order.indexOf(row) + step] ?? row);
}

/**
 * Put the plan on the screen in force, unless someone else has just decided.
 * @param {Loaded} loaded
 * @param {Plan} plan
 */
export async function accept({ id, run }, { generation, index, variables }) {
  const decide = (/** @type {object} */ which) =>
    request("POST", runPath(id, "decisions"), { body: { ...which, after: run.decision ?? 0 } });
  update({ errorMessage: null });
  await decide({ generation, index })
    .catch((error) => {
      if (error instanceof ServerError && error.status === 404) return decide({ variables });
      throw error;
    })
    .then(() => update({ selection: null }), showError);
}

/**
 * @param {string} id
 * @param {{decide?: {min_gain: number} | null, max_input_age?: number | null}} body
 */
export function setPolicy(id, body) {
  request("PATCH", runPath(id), { body }).catch(showError);
}

/**
 * @param {string} id
 * @param {number} generation
 * @param {number} [index] Without one, the whole front is pinned.
 */
export async function pin(id, generation, index) {
  const body = { generation, index, label: index === undefined ? undefined : freeLabel() };
  await request("POST", runPath(id, "pins"), { body }).catch(showError);
  await pinsChanged();
}

/**
 * @param {string} id
 * @param {Pin} pinned
 */
export async function unpin(id, pinned) {
  await request("DELETE", runPath(id, `pins/${pinned.id}`)).catch(showError);
  await pinsChanged();
}

function pinsChanged() {
  pinChanges++;
  return loadPins();
}

export function loadPins() {
  return Promise.all(shownRuns(state).map(({ id }) => loadPinsOf(id)));
}

/** @param {string} id */
async function loadPinsOf(id) {
  const asked = pinChanges;
  const pins = await get(runPath(id, "pins"), { now: true }).catch(ignoreServerError);
  if (asked !== pinChanges) return; // it may be from before the change, and would undo it
  const known = state.watched.find((one) => one.id === id)?.pins;
  if (pins && JSON.stringify(pins) !== JSON.stringify(known)) updateWatched(id, () => ({ pins }));
}

/** A, B, ... Z, A2, B2, ...: short enough to stand beside a mark in a chart. */
function freeLabel() {
  const taken = new Set(shownRuns(state).flatMap(({ pins }) => pins.map(({ label }) => label)));
  for (let number = 0; ; number++) {
    const round = number < 26 ? "" : Math.floor(number / 26) + 1;
    const label = `${String.fromCharCode(65 + (number % 26))}${round}`;
    if (!taken.has(label)) return label;
  }
}
