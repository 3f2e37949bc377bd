/** Fetches what the panels say of single plans: the one on show, and the one in force. */

/** @import { State } from "../state/store.js" */

import { chosenSolution, liveRun, shownRuns, steeredRuns, whatIf } from "../state/derived.js";
import { state, update, updateWatched } from "../state/store.js";
import { get, request, runPath } from "../transport/http.js";
import { newestOnly } from "../transport/newest.js";
import { ignoreServerError, showError } from "./errors.js";

const PLAN_GAP_MS = 200;
const SLOW_GAP_MS = 500;

/**
 * Runs `load` whenever what it depends on has changed, and never twice at once.
 * @param {(state: State) => unknown[]} inputs
 * @param {() => Promise<unknown>} load
 * @param {number} gapMs
 */
export function follower(inputs, load, gapMs) {
  const refresh = newestOnly(load, gapMs);
  /** @type {unknown[]} */
  let last = [];
  return (/** @type {State} */ present) => {
    const now = [present.route, present.link, ...inputs(present)];
    if (now.length === last.length && now.every((one, k) => one === last[k])) return;
    last = now;
    refresh(null);
  };
}

/**
 * Changes when what was fetched for a run's front is out of date. While the run is working that is
 * once a second, and at each new revision: numbers cannot be read faster, and fetching them would
 * hold up the fronts.
 * @param {State} present
 * @param {import("../state/derived.js").Loaded | undefined} loaded
 */
function frontVersion({ now, dragging }, loaded) {
  if (!loaded?.frame || loaded.run.status !== "running") return loaded?.frame;
  const { revision, settled } = loaded.frame;
  return `${Math.floor(now)} ${dragging || revision} ${settled}`;
}

async function loadPlan() {
  const { route, byHand } = state;
  const chosen = chosenSolution(state);
  if (!chosen) return;
  const { id, frame, row, pointIndex } = chosen;
  // A live front may pass before the request arrives, so the newest one is asked for.
  const query = {
    generation: pointIndex === null || state.past ? frame.generation : null,
    compact: true,
  };
  const asked = byHand
    ? request("POST", runPath(id, "evaluate"), { body: { variables: byHand } })
    : get(runPath(id, pointIndex === null ? `solutions/${row}` : "recommendation"), query);
  const answer = await asked.catch(byHand || pointIndex === null ? showError : ignoreServerError);
  if (!answer && state.selection?.frame === frame) update({ selection: null });
  const solution = answer?.recommendations?.[pointIndex ?? 0] ?? answer;
  if (route !== state.route || byHand !== state.byHand || !solution?.objectives) return;
  const kind = byHand ? "hand" : pointIndex === null ? "selected" : "recommended";
  const { revision = frame.revision, generation = frame.generation } = answer;
  const feasible = solution.feasible ?? solution.violation === 0;
  const parameters = { ...frame.parameters, ...answer.parameters };
  update({
    plan: { ...solution, id, kind, pointIndex, revision, generation, feasible, parameters },
  });
}

async function loadDecision() {
  const live = liveRun(state);
  if (!live?.run.decision) return;
  const decision = await get(runPath(live.id, "decision"), { compact: true }).catch(
    ignoreServerError,
  );
  if (decision) updateWatched(live.id, () => ({ decision }));
}

/** The live run's own recommendation, for a what-if to be set against. */
async function loadBaseline() {
  const { route } = state;
  const live = whatIf(state)?.live;
  if (!live?.frame) return;
  const answer = await get(runPath(live.id, "recommendation"), { compact: true }).catch(
    ignoreServerError,
  );
  const offered = answer?.feasible ? answer.recommendations : [];
  if (answer && route === state.route)
    update({ baseline: offered[state.activePoint] ?? offered[0] });
}

/** Variables and derived quantities of every solution, while something shows them. */
function loadWholeFronts() {
  const wanted = state.tableOpen || state.colourBy !== null ? steeredRuns(state) : [];
  // The server holds only a few passing fronts for viewers, and a selected one must stay.
  const due = wanted.filter(
    ({ frame, whole }) => frame && (frame.settled || !state.selection || !whole),
  );
  return Promise.all(
    due.map(async ({ id }) => {
      const whole = await get(runPath(id, "front")).catch(ignoreServerError);
      if (whole) updateWatched(id, () => ({ whole }));
    }),
  );
}

/** @param {State} present */
const frames = (present) => shownRuns(present).map(({ frame }) => frame);

export const PLAN_FOLLOWERS = [
  follower(
    (present) => {
      const { id, frame, row, pointIndex } = chosenSolution(present) ?? {};
      const live = shownRuns(present).find((one) => one.frame === frame && row === null);
      return [id, live ? frontVersion(present, live) : frame, row, pointIndex, present.byHand];
    },
    loadPlan,
    PLAN_GAP_MS,
  ),
  follower(
    (present) => {
      const live = liveRun(present);
      return [live?.run.decision, live?.run.revision, frontVersion(present, live)];
    },
    loadDecision,
    PLAN_GAP_MS,
  ),
  follower(
    (present) => [frontVersion(present, whatIf(present)?.live), present.activePoint],
    loadBaseline,
    PLAN_GAP_MS,
  ),
  follower(
    (present) => [
      present.tableOpen,
      present.colourBy,
      present.selection === null,
      ...frames(present),
    ],
    loadWholeFronts,
    SLOW_GAP_MS,
  ),
];
