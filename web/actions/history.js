/** What the server has stored of the runs on the screen, and travel through it. */

/** @import { State } from "../state/store.js" */
/** @import { History } from "../transport/messages.js" */

import { sizeOf, sum } from "../arrays.js";
import { connected, shownRuns, soleRun } from "../state/derived.js";
import { state, update } from "../state/store.js";
import { get, runPath } from "../transport/http.js";
import { newestOnly } from "../transport/newest.js";
import { loadPins } from "./deciding.js";
import { ignoreServerError, showError } from "./errors.js";
import { fetchTrueFront } from "./watching.js";

const PAGE = 100;
const MOST_DECISIONS = 1000;
const MOST_PLOTTED_VALUES = 200; // with more, the history comes without its array parameters
const REFRESH_GAP_MS = 1000;
const QUIET_REFRESH_SECONDS = 3; // other viewers' pins come with no frame

let refreshedFor = "";

/**
 * Refresh when a front has been stored, and now and then besides.
 * @param {State} present
 */
export function followHistory(present) {
  const news = shownRuns(present).map(({ id, frame, run }) => [
    id,
    frame?.revision,
    frame?.settled,
    run.decision,
  ]);
  const beat = Math.floor(present.now / (present.quality?.pending ? 1 : QUIET_REFRESH_SECONDS));
  const key = JSON.stringify([news, beat, present.cursor === null]);
  if (!news.length) refreshedFor = key;
  if (key === refreshedFor || present.dragging || !connected(present)) return;
  refreshedFor = key;
  for (const refresh of REFRESHES) refresh(null);
}

// Each at its own pace, since the quality of many fronts can take a while.
const REFRESHES = [
  loadPins,
  () => loadNewest("history"),
  () => loadNewest("quality"),
  loadDecisions,
].map((load) => newestOnly(load, REFRESH_GAP_MS));

/** @param {"history" | "quality"} part */
function queryFor(part) {
  if (part === "quality") return { limit: PAGE, compact: true };
  const sizes = soleRun(state)?.definition.parameter_blocks.map(({ shape }) => sizeOf(shape));
  return { limit: PAGE, type: "front", compact: sum(sizes ?? []) > MOST_PLOTTED_VALUES };
}

async function loadDecisions() {
  const [{ route, decisions }, run] = [state, soleRun(state)?.run];
  if (!run?.decision || run.decision === decisions.at(-1)?.id) return;
  const query = { type: "decision", limit: MOST_DECISIONS };
  const answer = await get(runPath(run.id, "history"), query).catch(ignoreServerError);
  if (answer && route === state.route) update({ decisions: answer.entries.reverse() });
}

/** @param {"history" | "quality"} part */
async function loadNewest(part) {
  const { route } = state;
  const id = soleRun(state)?.id;
  if (!id || state.cursor !== null) return;
  const answer = await get(runPath(id, part), queryFor(part)).catch(ignoreServerError);
  // The timeline holds still under the user's hand.
  if (answer && route === state.route && state.cursor === null) update({ [part]: answer });
}

/** @param {number} generation */
export function lookBack(generation) {
  update({ cursor: generation, selection: null });
  loadPast(generation);
}

export function backToLive() {
  update({ cursor: null, past: null, selection: null });
}

const loadPast = newestOnly(async (/** @type {number} */ generation) => {
  const id = shownRuns(state).at(0)?.id;
  if (!id) return;
  const frame = await get(runPath(id, "front"), { generation }).catch(showError);
  const trueFront = frame && (await fetchTrueFront(id, frame.parameters));
  if (state.cursor === null) return;
  if (frame) update({ past: { frame, trueFront } });
  else if (state.cursor === generation) update({ cursor: state.past?.frame.generation ?? null });
});

/** Add the page before the timeline's start, and go to that start. */
export async function loadEarlier() {
  const { history, route } = state;
  const id = shownRuns(state).at(0)?.id;
  if (!id || !history) return;
  const limit = Math.min(history.entries.length + PAGE, 1000);
  /** @type {[History, import("../transport/messages.js").Quality] | []} */
  const [older, quality] =
    (await Promise.all([
      get(runPath(id, "history"), { ...queryFor("history"), before: history.next }),
      get(runPath(id, "quality"), { limit, compact: true }),
    ]).catch(showError)) ?? [];
  if (!older || route !== state.route) return;
  const entries = [...history.entries, ...older.entries];
  update({ history: { ...older, entries }, quality });
  lookBack(entries[history.entries.length - 1].generation);
}
