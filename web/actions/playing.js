/** A run's table of changes: reading it, and sending its rows one by one, on whatever page. */

/** @import { Player, State } from "../state/store.js" */
/** @import { Upload } from "./files.js" */

import { soleRun } from "../state/derived.js";
import { state, update } from "../state/store.js";
import { keep, recall } from "../storage.js";
import { get, request, runPath, ServerError } from "../transport/http.js";
import { showError } from "./errors.js";
import { follower } from "./plan.js";

const SETTLING_SECONDS = 600;

/**
 * @param {string} id
 * @param {Upload | undefined} table Undefined takes the run's table away.
 */
export function setTable(id, table) {
  keep(`place ${id}`, undefined);
  keep(`table ${id}`, table);
  restore(id);
}

/** @param {string} id */
async function restore(id) {
  const [table, place] = await Promise.all([recall(`table ${id}`), recall(`place ${id}`)]);
  const fresh = { options: {}, horizon: null, next: 0, sent: "", accepts: true, pauseMs: 1000 };
  const idle = { page: null, failure: null, playing: false, busy: false };
  const player = table && { ...fresh, ...place, ...idle, id, table };
  update({ players: { ...state.players, [id]: player } });
  if (player) await readFrom(id, player.next);
}

export const followTable = follower(
  (/** @type {State} */ present) => [soleRun(present)?.id],
  async () => {
    const id = state.server?.role === "steer" && soleRun(state)?.id;
    if (id && (!state.players[id] || state.players[id].failure)) await restore(id);
  },
  0,
);

/**
 * @param {string} id
 * @param {Partial<Player>} changes
 */
export function adjust(id, changes) {
  if (!state.players[id]) return;
  const player = { ...state.players[id], ...changes };
  const { options, horizon, next, sent, accepts, pauseMs } = player;
  update({ players: { ...state.players, [id]: player } });
  keep(`place ${id}`, { options, horizon, next, sent, accepts, pauseMs });
}

/**
 * @param {string} id
 * @param {Partial<Pick<Player, "options" | "horizon">>} corrections
 */
export function reread(id, corrections) {
  adjust(id, { ...corrections, next: 0, playing: false });
  return readFrom(id, 0);
}

/**
 * @param {string} id
 * @param {number} start
 */
async function readFrom(id, start) {
  if (!state.players[id]) return;
  const { table, options, horizon } = state.players[id];
  const body = { ...table, options, horizon, start };
  const answer = await request("POST", runPath(id, "rows"), { query: { quiet: true }, body }).catch(
    (error) => ({ error: error.problem, offered: [] }),
  );
  const now = state.players[id];
  if (now?.table !== table || now.options !== options || now.horizon !== horizon) return;
  adjust(id, answer.error ? { page: null, failure: answer } : { page: answer, failure: null });
}

/**
 * Send the next row, wait for its front, and accept the recommendation if that is asked for.
 * @param {string} id
 */
export async function step(id) {
  const before = state.players[id];
  if (!before || before.busy) return;
  const { table, next } = before;
  const isOurs = () => state.players[id]?.table === table;
  const rowInPage = () => state.players[id]?.page?.rows[next - state.players[id].page.start];
  adjust(id, { busy: true });
  try {
    if (!rowInPage()) await readFrom(id, next);
    const row = isOurs() && rowInPage();
    if (!row) return;
    const label = row.label || `line ${row.line}`;
    const body = { values: row.values };
    const { revision } = await request("POST", runPath(id, "parameters"), { body });
    if (isOurs()) adjust(id, { next: next + 1, sent: label });
    if (soleRun(state)?.id === id) update({ selection: null, errorMessage: null });
    await settleAndAccept(id, revision, before.accepts ? label : null);
  } catch (error) {
    if (isOurs()) adjust(id, { playing: false });
    showError(error);
  } finally {
    if (isOurs()) adjust(id, { busy: false });
  }
}

/**
 * @param {string} id
 * @param {number} revision
 * @param {string | null} note For the decision; null makes none.
 */
async function settleAndAccept(id, revision, note) {
  const query = { revision, settled: true, timeout: SETTLING_SECONDS, compact: true };
  const seconds = SETTLING_SECONDS + 10;
  const front = await request("GET", runPath(id, "recommendation"), { query, seconds });
  if (note === null) return;
  if (!front.feasible) {
    throw new ServerError(409, { detail: `No plan is feasible at ${note}, so none was accepted.` });
  }
  if ((await get(runPath(id))).decide) return; // the run has decided by its own rule
  await request("POST", runPath(id, "decisions"), { body: { note: note.slice(0, 2000) } });
}

/** @type {Map<string, symbol>} For each run, the last press of Play. It ends the earlier loops. */
const presses = new Map();

/** @param {string} id */
export async function play(id) {
  const press = Symbol();
  const goesOn = () => {
    const { playing, page, next = 0 } = state.players[id] ?? {};
    return presses.get(id) === press && playing && page && next < page.total;
  };
  presses.set(id, press);
  adjust(id, { playing: true });
  while (goesOn()) {
    const rest = new Promise((wake) => setTimeout(wake, state.players[id]?.pauseMs));
    await Promise.all([step(id), rest]);
  }
  if (presses.get(id) === press) adjust(id, { playing: false });
}
