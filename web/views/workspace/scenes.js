/** Turns runs into what a chart draws. */

/** @import { Contents } from "../../charts/fitting.js" */
/** @import { Mark, Range, Scene } from "../../charts/scene.js" */
/** @import { Loaded } from "../../state/derived.js" */
/** @import { State } from "../../state/store.js" */

import { extent, span, union } from "../../charts/ranges.js";
import {
  activePoint,
  capacity,
  frameOf,
  maySteer,
  newest,
  pointsOf,
  shownRuns,
  steeredRuns,
  whatIf,
} from "../../state/derived.js";
import { colouring } from "./colouring.js";

// An earlier front stays in view only while the present one keeps at least this share of each axis.
const LEAST_PRESENT_SHARE = 0.45;

/**
 * All that the shared axes have to hold.
 * @param {State} state
 * @returns {Contents}
 */
export function contentsOf(state) {
  const runs = shownRuns(state);
  const frames = runs.map((one) => frameOf(state, one)).filter((frame) => frame !== null);
  const isFirm = (/** @type {{settled: boolean}} */ front) => front.settled || state.past !== null;
  const remembered = runs.flatMap(({ earlier, frame, trueFront }) =>
    earlier.filter(
      (front) => isFirm(front) && (trueFront.length || isNear(front.objectives, frame)),
    ),
  );
  return {
    trueFronts: runs.map((one) => (state.past ?? one).trueFront),
    settled: [...remembered, ...frames.filter(isFirm)].map(({ objectives }) => objectives),
    passing: frames.filter((frame) => !isFirm(frame)).map(({ objectives }) => objectives),
    points: runs.flatMap((one) => [
      ...pointsOf(state, one),
      ...judgedMarks(state, one).flatMap(({ kind, values }) => (kind === "pinned" ? [] : [values])),
    ]),
  };
}

/**
 * @param {number[][]} earlier
 * @param {Loaded["frame"]} frame
 */
function isNear(earlier, frame) {
  return (frame?.ranges ?? []).every(
    (range, k) => span(range) >= LEAST_PRESENT_SHARE * span(union([range, extent(earlier, k)])),
  );
}

/**
 * @param {State} state
 * @param {Loaded[]} runs One, or several to overlay.
 * @param {Range[]} ranges
 * @returns {Scene}
 */
export function sceneOf(state, runs, ranges) {
  const [first] = runs;
  const overlaid = runs.length > 1;
  const lead =
    whatIf(state)?.copy ??
    runs.reduce((a, b) => (pointsOf(state, b).length > pointsOf(state, a).length ? b : a));
  const limits = new Map(Object.entries((state.past?.frame ?? newest(lead)).limits));
  const trueFronts = new Map(runs.map(({ run, trueFront }) => [run.problem, trueFront]));
  // A run that stands still has not judged a point that was moved since.
  const stalled = !state.past && ["paused", "failed"].includes(lead.run.status);
  const leading = frameOf(state, lead);
  const isJudged = (/** @type {number[]} */ values, /** @type {number} */ index) =>
    !stalled || String(values) === String(leading?.reference_points[index]);
  return {
    axes: first.definition.objectives,
    ranges,
    camera: state.camera,
    layers: runs.map((one, index) => ({
      solutions: frameOf(state, one)?.objectives ?? [],
      feasible: frameOf(state, one)?.feasible ?? true,
      series: overlaid ? index : null,
      shades: colouring(state, one)?.shades,
    })),
    earlier: overlaid || state.past ? [] : first.earlier.map(({ objectives }) => objectives),
    trueFront: state.past?.trueFront ?? [...trueFronts.values()].flat(),
    points: pointsOf(state, lead).map((values, index) => ({
      values,
      attainable:
        leading?.reached[index] && isJudged(values, index) ? leading.attainable[index] : null,
    })),
    activePoint: activePoint(state),
    marks: runs.flatMap((one, index) => marksOf(state, one, overlaid ? index : undefined)),
    limits: first.definition.objectives.map(({ name }) => limits.get(name)),
    brushes: state.brushes,
    steerable:
      maySteer(state) &&
      steeredRuns(state).length > 0 &&
      runs.some(({ run }) => capacity(state, run) > 0),
  };
}

/**
 * @param {State} state
 * @param {Loaded} loaded
 * @param {number | undefined} series
 * @returns {Mark[]}
 */
function marksOf(state, loaded, series) {
  const { selection, plan, proposal, baseline } = state;
  const frame = frameOf(state, loaded);
  const marks = judgedMarks(state, loaded);
  if (frame?.feasible) {
    const stars = frame.recommended.map((row) => frame.objectives[row]);
    // Without a point, only the fetched plan says which solution is the balanced one.
    const isOwn =
      plan?.id === loaded.id && plan.kind === "recommended" && plan.revision === frame.revision;
    const balanced = isOwn ? plan : whatIf(state)?.live === loaded ? baseline : undefined;
    if (balanced && !stars.length) stars.push(balanced.objectives);
    marks.push(
      ...stars.map(
        (values, pointIndex) =>
          /** @type {Mark} */ ({ kind: "recommended", values, series: series ?? pointIndex }),
      ),
    );
  }
  if (selection?.id === loaded.id) {
    marks.push({ kind: "selected", values: selection.frame.objectives[selection.row] });
  }
  if (proposal) marks.push({ kind: "proposed", values: proposal.values, label: "Wish here?" });
  return marks;
}

/**
 * Plans that are not on the front, where the present parameters put them.
 * @param {State} state
 * @param {Loaded} loaded
 * @returns {Mark[]}
 */
function judgedMarks({ past, plan }, { id, pins, decision }) {
  const byHand = plan?.kind === "hand" && plan.id === id ? plan : undefined;
  const plans = /** @type {const} */ ([
    ...pins.map(({ now, label }) => /** @type {const} */ (["pinned", now, label])),
    ["in force", decision?.now, "In force"],
    ["selected", byHand, "Your plan"],
  ]);
  return plans.flatMap(([kind, judged, label]) =>
    judged && !past && judged.objectives.every(Number.isFinite)
      ? [{ kind, values: judged.objectives, label, broken: !judged.feasible }]
      : [],
  );
}
