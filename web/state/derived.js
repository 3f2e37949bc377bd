/** What follows from the state. */

/** @import { State, Watched } from "./store.js" */
/** @import { Route } from "./routes.js" */
/** @import { Definition, Run, Stream } from "../transport/messages.js" */

import { fromShares } from "./wishes.js";

/** @typedef {Watched & {run: Run, definition: Definition}} Loaded */

export const MOST_COMPARED = 6;
const MISSED_EVENTS = 3;
const LEAST_STALE_SECONDS = 5;
const STALE_WITHOUT_RHYTHM_SECONDS = 60;

/**
 * The route, with a demo's front page resolved; null until that is known.
 * @param {State} state
 * @returns {Route | null}
 */
export function page({ route, server }) {
  if (!server) return null;
  if (route.page !== "landing") return route;
  return server.demo_stream ? { page: "stream", name: server.demo_stream } : { page: "list" };
}

/**
 * The runs that the address asks for.
 * @param {State} state
 */
export function wantedIds(state) {
  const route = page(state);
  if (route?.page !== "stream") return route && "ids" in route ? route.ids : [];
  const runs = state.overview?.runs ?? [];
  return runs.filter(({ stream }) => stream === route.name).map(({ id }) => id);
}

/** @param {State} state */
export function loadedRuns({ watched }) {
  return /** @type {Loaded[]} */ (
    watched.filter(({ run, definition, link }) => run && definition && link !== "gone")
  );
}

/**
 * Equal for runs that can share axes.
 * @param {Loaded} loaded
 */
export function axesOf({ definition }) {
  return JSON.stringify(definition.objectives);
}

/**
 * The runs that can share axes with the first.
 * @param {State} state
 */
export function shownRuns(state) {
  const loaded = loadedRuns(state);
  return loaded.filter((one) => one === loaded[0] || axesOf(one) === axesOf(loaded[0]));
}

/**
 * On a what-if page, the live run and the copy that takes the changes.
 * @param {State} state
 */
export function whatIf(state) {
  const [live, copy] = shownRuns(state);
  return state.route.page === "what-if" && copy ? { live, copy } : null;
}

/**
 * The runs that this page may change.
 * @param {State} state
 */
export function steeredRuns(state) {
  const { route } = state;
  const runs = shownRuns(state);
  return route.page === "what-if" ? runs.filter(({ id }) => id !== route.ids[0]) : runs;
}

/**
 * The run, if the page is about one alone.
 * @param {State} state
 */
export function soleRun(state) {
  return wantedIds(state).length === 1 ? shownRuns(state).at(0) : undefined;
}

/**
 * The run whose plan in force is shown.
 * @param {State} state
 */
export function liveRun(state) {
  return whatIf(state)?.live ?? soleRun(state);
}

/**
 * The frame to show: the live one, or the one that the scrubber is on.
 * @param {State} state
 * @param {Watched} watched
 */
export function frameOf({ past }, watched) {
  return past?.frame ?? watched.frame;
}

/**
 * The newest word on a run's parameters and points. A paused run has no frame under them yet.
 * @param {Loaded} loaded
 */
export function newest({ run, frame }) {
  return frame && frame.revision > run.revision ? frame : run;
}

/**
 * With the arrays, which only frames bring.
 * @param {Loaded} loaded
 */
export function parametersOf(loaded) {
  const { definition, frame } = loaded;
  return { ...definition.parameters, ...frame?.parameters, ...newest(loaded).parameters };
}

/**
 * The points as they were given: in real units, or as shares.
 * @param {Loaded} loaded
 */
export function wishesOf(loaded) {
  const { revision, reference_points, relative_points } = newest(loaded);
  const { sent } = loaded;
  if (sent && sent.revision > revision) return { points: sent.points, relative: sent.relative };
  return { points: relative_points ?? reference_points, relative: relative_points !== null };
}

/**
 * In real units.
 * @param {State} state
 * @param {Loaded} loaded
 */
export function pointsOf({ past }, loaded) {
  if (past) return past.frame.reference_points;
  const [{ points, relative }, { frame }] = [wishesOf(loaded), loaded];
  if (!relative) return points;
  const isResolved = frame && String(frame.relative_points) === String(points);
  return isResolved ? frame.reference_points : points.map((shares) => fromShares(loaded, shares));
}

/**
 * The points of runs that are steered together: those of the run that has the most.
 * @param {State} state
 */
export function sharedPoints(state) {
  const lists = steeredRuns(state).map((one) => pointsOf(state, one));
  return lists.reduce((most, points) => (points.length > most.length ? points : most), []);
}

/** @param {State} state */
export function activePoint(state) {
  return Math.max(Math.min(state.activePoint, sharedPoints(state).length - 1), 0);
}

/**
 * @param {State} state
 * @param {Run} run
 */
export function algorithmOf({ algorithms }, run) {
  return algorithms.find(({ name }) => name === run.algorithm);
}

/**
 * How many reference points a run takes.
 * @param {State} state
 * @param {Run} run
 */
export function capacity(state, run) {
  return algorithmOf(state, run)?.max_reference_points ?? Infinity;
}

/** @param {State} state */
export function connected({ link, watched }) {
  return link === "live" && !watched.some((one) => one.link === "lost" || one.link === "crowded");
}

/** @param {State} state */
export function mayChange(state) {
  return state.server?.role === "steer" && connected(state);
}

/** @param {State} state */
export function maySteer(state) {
  return mayChange(state) && state.cursor === null;
}

/**
 * The solution to describe: the one picked, or else the one recommended for the active point.
 * Only the server knows the row that it recommends without a point.
 * @param {State} state
 */
export function chosenSolution(state) {
  const { selection } = state;
  const runs = steeredRuns(state);
  if (selection && shownRuns(state).some(({ id }) => id === selection.id)) {
    return { ...selection, pointIndex: null };
  }
  const offering = runs.filter((one) => frameOf(state, one)?.objectives.length);
  const withPoint = offering.filter((one) => pointsOf(state, one)[activePoint(state)]);
  const among = withPoint.length ? withPoint : offering;
  const loaded = among.find(({ id }) => id === state.focus) ?? among.at(0);
  const frame = loaded && frameOf(state, loaded);
  return frame
    ? { id: loaded.id, frame, row: null, pointIndex: withPoint.length ? activePoint(state) : 0 }
    : null;
}

/**
 * The plan that has been fetched for that solution, or for one that it has just replaced.
 * @param {State} state
 */
export function shownPlan(state) {
  const { plan } = state;
  const loaded = shownRuns(state).find(({ id }) => id === plan?.id);
  return plan && loaded && chosenSolution(state) ? { plan, loaded } : null;
}

/**
 * Whether a stream sends only what none of its runs can use.
 * @param {Stream} stream
 */
export function isMismatched({ runs, last_event }) {
  return runs.length > 0 && last_event?.used === false;
}

/**
 * @param {State} state
 * @param {Stream} stream
 */
export function streamHealth({ now, overview }, { age, interval }) {
  if (age === null || !overview) return { age: null, stale: false };
  const seconds = age + Math.max(now - overview.received, 0);
  const patience = interval === null ? STALE_WITHOUT_RHYTHM_SECONDS : MISSED_EVENTS * interval;
  return { age: seconds, stale: seconds > Math.max(patience, LEAST_STALE_SECONDS) };
}

/**
 * The streams that the runs on the screen follow.
 * @param {State} state
 */
export function followedStreams(state) {
  const names = shownRuns(state).map(({ run }) => run.stream);
  return (state.overview?.streams ?? []).filter(({ name }) => names.includes(name));
}
