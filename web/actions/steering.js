/** Changes to wishes and parameters. Each goes to every run that is steered on this page. */

/** @import { Vector } from "../charts/scene.js" */
/** @import { Loaded } from "../state/derived.js" */
/** @import { Steer, Value } from "../transport/messages.js" */

import { extent, rounded } from "../charts/ranges.js";
import {
  activePoint,
  capacity,
  newest,
  parametersOf,
  pointsOf,
  sharedPoints,
  soleRun,
  steeredRuns,
  wishesOf,
} from "../state/derived.js";
import { state, update } from "../state/store.js";
import { scalesOf, toShares } from "../state/wishes.js";
import { steer } from "./watching.js";

const MOST_UNDONE = 100;
// Where along the front added points start: each falls into a gap that the others left.
const STARTING_PLACES = [0.5, 0.15, 0.85, 0.33, 0.67];
// A point on the front has a region of one solution. This share beyond it leaves a choice.
const SHARE_BEYOND_FRONT = 0.15;

/**
 * Move a point. An index past the last one adds a point.
 * @param {number} index
 * @param {Vector} values
 */
export function setPoint(index, values) {
  const points = sharedPoints(state);
  const at = Math.min(index, points.length);
  setWishes((one) => asWishes(one, points.toSpliced(at, 1, values)));
  update({ activePoint: at });
}

/**
 * @param {number} index
 * @param {Vector} shares
 */
export function setShares(index, shares) {
  const { points } = wishesOf(steeredRuns(state)[0]);
  setWishes(() => ({ points: points.toSpliced(index, 1, shares), relative: true }));
}

/** @param {boolean} relative Whether the points move with the front from now on. */
export function setRelative(relative) {
  const points = sharedPoints(state);
  setWishes((one) => asWishes(one, relative ? points : points.map((p) => tidy(one, p)), relative));
}

export function addPoint() {
  const [first] = steeredRuns(state);
  const known = first.trueFront.length ? first.trueFront : (first.frame?.objectives ?? []);
  const along = known.toSorted((a, b) => a[0] - b[0]);
  const index = sharedPoints(state).length;
  const start = along[Math.floor(STARTING_PLACES[index % STARTING_PLACES.length] * along.length)];
  const point = scalesOf(first).map(({ best, way }, k) => {
    const [low, high] = first.trueFront.length ? extent(first.trueFront, k) : [0, 0];
    return (
      (start?.[k] ?? best) - SHARE_BEYOND_FRONT * Math.sign(way) * (high - low || Math.abs(way))
    );
  });
  setPoint(index, tidy(first, point));
}

/**
 * Wish for a solution's own values, but better in one objective and less good in another.
 * @param {Vector} from
 * @param {number} improved
 * @param {number} conceded
 * @param {number} share Of the front's ranges.
 */
export function trade(from, improved, conceded, share) {
  const [first] = steeredRuns(state);
  const point = scalesOf(first).map(({ way }, k) => {
    // Giving way by half as much keeps the wish beyond the front, where it has alternatives.
    return from[k] + way * (k === improved ? -share : k === conceded ? share / 2 : 0);
  });
  setPoint(activePoint(state), tidy(first, point));
  update({ selection: null, byHand: null });
}

/**
 * The steps of one drag are undone as one.
 * @param {number} index
 * @param {Vector} values
 */
export function dragPoint(index, values) {
  setPoint(index, values);
  update({ dragging: true });
}

export function releasePoint() {
  update({ dragging: false });
}

/**
 * A click on a chart. It never moves a point that the chart's runs do not take. Where plans are
 * acted on, a stray tap must not change the run for everyone, so there it only proposes.
 * @param {Vector} values
 * @param {boolean} adding
 * @param {number} room How many points those runs take.
 */
export function placePoint(values, adding, room) {
  const index = Math.min(adding ? sharedPoints(state).length : activePoint(state), room - 1);
  const run = soleRun(state)?.run;
  if (run?.decision || run?.decide) update({ proposal: { index, values } });
  else setPoint(index, values);
  update({ selection: null });
}

/** @param {number} index */
export function removePoint(index) {
  const points = sharedPoints(state).toSpliced(index, 1);
  setWishes((one) => asWishes(one, points));
}

/**
 * @param {string} name
 * @param {Value} value
 */
export function setParameter(name, value) {
  const runs = steeredRuns(state).filter((one) => Object.hasOwn(one.definition.parameters, name));
  /** @type {(to: Value) => Steer} */
  const change = (to) => ({ type: "parameters", values: { [name]: to } });
  remember(runs, (one) => change(parametersOf(one)[name]));
  for (const { id } of runs) steer(id, change(value));
}

/**
 * @param {string} objective
 * @param {number | null} worst Null lifts the limit.
 */
export function setLimit(objective, worst) {
  const runs = steeredRuns(state);
  remember(runs, (one) => ({ type: "limits", limits: newest(one).limits }));
  for (const one of runs) {
    const others = Object.entries(newest(one).limits).filter(([name]) => name !== objective);
    const limits = Object.fromEntries(worst === null ? others : [...others, [objective, worst]]);
    steer(one.id, { type: "limits", limits });
  }
}

export function undo() {
  for (const { id, change } of state.undo.at(-1) ?? []) steer(id, change);
  update({ undo: state.undo.slice(0, -1) });
}

/**
 * Points in real units, in the form that a run has them. One that has not moved keeps its shares.
 * @param {Loaded} loaded
 * @param {Vector[]} points
 */
export function asWishes(loaded, points, relative = wishesOf(loaded).relative) {
  if (!relative) return { points, relative };
  const [wished, present] = [wishesOf(loaded), pointsOf(state, loaded).map(String)];
  const known = (/** @type {Vector} */ point) =>
    wished.relative ? wished.points[present.indexOf(String(point))] : undefined;
  return { points: points.map((point) => known(point) ?? toShares(loaded, point)), relative };
}

/**
 * @param {Loaded} loaded
 * @param {Vector} point
 */
function tidy(loaded, point) {
  return scalesOf(loaded).map(({ way }, k) => rounded(point[k], [0, Math.abs(way)]));
}

/** @param {(loaded: Loaded) => {points: Vector[], relative: boolean}} wanted */
function setWishes(wanted) {
  const runs = steeredRuns(state);
  if (!state.dragging) remember(runs, (one) => ({ type: "reference_points", ...wishesOf(one) }));
  for (const one of runs) {
    const { points, relative } = wanted(one);
    const taken = { points: points.slice(0, capacity(state, one.run)), relative };
    if (JSON.stringify(taken) === JSON.stringify(wishesOf(one))) continue;
    steer(one.id, { type: "reference_points", ...taken });
  }
}

/**
 * @param {Loaded[]} runs
 * @param {(loaded: Loaded) => Steer} reversal
 */
function remember(runs, reversal) {
  const step = runs.map((one) => ({ id: one.id, change: reversal(one) }));
  update({ undo: [...state.undo, step].slice(-MOST_UNDONE), errorMessage: null, proposal: null });
}
