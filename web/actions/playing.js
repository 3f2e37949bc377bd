/** A table of changes for the run on the screen: reading it, and sending its rows one by one. */

/** @import { Player, State } from "../state/store.js" */
/** @import { Upload } from "./files.js" */

import { soleRun } from "../state/derived.js";
import { state, update } from "../state/store.js";
import { keep, recall } from "../storage.js";
import { get, request, runPath, ServerError } from "../transport/http.js";
import { complain } from "./failures.js";
import { follower } from "./plan.js";

const SETTLING_SECONDS = 600;

/**
 * @param {string} id
 * @param {Upload | undefined} table
 */
export function keepTable(id, table) {
  keep(`place ${id}`, undefined);
  return keep(`table ${id}`, table);
}

/**
 * @param {string} id
 * @param {Upload | undefined} table Undefined takes the run's table away.
 */
export async function setTable(id, table) {
  await keepTable(id, table);
  await restore();
}

async function restore() {
  const id = state.server?.role === "steer" && soleRun(state)?.id;
  if (!id) return;
  const [table, place] = await Promise.all([recall(`table ${id}`), recall(`place ${id}`)]);
  if (id !== soleRun(state)?.id) return;
  const fresh = { options: {}, horizon: null, next: 0, sent: "", accepts: true, pauseMs: 1000 };
  const idle = { page: null, failure: null, playing: false, busy: false };
  update({ player: table ? { ...fresh, ...place, ...idle, id, table } : null });
  if (table) await readFrom(place?.next ?? 0);
}

export const followTable = follower(
  (/** @type {State} */ present) => [soleRun(present)?.id],
  async () => state.player ?? restore(),
  0,
);

/** @param {Partial<Player>} changes */
export function adjust(changes) {
  if (!state.player) return;
  const player = { ...state.player, ...changes };
  const { id, options, horizon, next, sent, accepts, pauseMs } = player;
  update({ player });
  keep(`place ${id}`, { options, horizon, next, sent, accepts, pauseMs });
}

/** @param {Partial<Pick<Player, "options" | "horizon">>} corrections */
export function reread(corrections) {
  adjust({ ...corrections, next: 0, playing: false });
  return readFrom(0);
}

/** @param {number} start */
async function readFrom(start) {
  if (!state.player) return;
  const { id, table, options, horizon } = state.player;
  const body = { ...table, options, horizon, start };
  const answer = await request("POST", runPath(id, "rows"), { query: { quiet: true }, body }).catch(
    (error) => ({ error: error.problem, offered: [] }),
  );
  const now = state.player;
  if (now?.table !== table || now.options !== options || now.horizon !== horizon) return;
  adjust(answer.error ? { page: null, failure: answer } : { page: answer, failure: null });
}

/** Send the next row, wait for its front, and accept the recommendation if that is asked for. */
export async function step() {
  const before = state.player;
  if (!before || before.busy) return;
  const { id, table, next } = before;
  const isOurs = () => state.player?.table === table;
  const rowInPage = () => state.player?.page?.rows[next - state.player.page.start];
  adjust({ busy: true });
  try {
    if (!rowInPage()) await readFrom(next);
    const row = isOurs() && rowInPage();
    if (!row) return;
    const label = row.label || `line ${row.line}`;
    const body = { values: row.values };
    const { revision } = await request("POST", runPath(id, "parameters"), { body });
    if (isOurs()) adjust({ next: next + 1, sent: label });
    update({ selection: null, complaint: null });
    await settleAndAccept(id, revision, before.accepts ? label : null);
  } catch (error) {
    if (isOurs()) adjust({ playing: false });
    complain(error);
  } finally {
    if (isOurs()) adjust({ busy: false });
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

let plays = 0;

export async function play() {
  const turn = ++plays;
  const goesOn = () => {
    const { playing, page, next = 0 } = state.player ?? {};
    return turn === plays && playing && page && next < page.total;
  };
  adjust({ playing: true });
  while (goesOn()) {
    const rest = new Promise((wake) => setTimeout(wake, state.player?.pauseMs));
    await Promise.all([step(), rest]);
  }
  if (turn === plays) adjust({ playing: false });
}
