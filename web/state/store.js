/** The one store. Views read it once per animation frame, however often it changed. */

/** @import { Camera, Range, Vector } from "../charts/scene.js" */
/** @import * as Api from "../transport/messages.js" */
/** @import { Link } from "../transport/socket.js" */

import { FIRST_CAMERA } from "../charts/cube.js";
import { parseRoute } from "./routes.js";

/**
 * @typedef {object} Watched A run that is on the screen.
 * @property {string} id
 * @property {Link} link
 * @property {Api.Run | null} run
 * @property {Api.Definition | null} definition
 * @property {Api.Frame | null} frame
 * @property {Api.Frame | null} whole A recent frame with all its values, while they are explored.
 * @property {string[]} changed The parameters that the last change moved.
 * @property {Api.Decision | null} decision The plan in force.
 * @property {{objectives: Vector[], settled: boolean}[]} earlier Oldest first.
 * @property {Vector[]} trueFront
 * @property {Api.Pin[]} pins
 * @property {(Api.Wishes & {revision: number}) | null} sent Shown until the server echoes it.
 *
 * @typedef {object} PlanOrigin
 * @property {string} id The run's.
 * @property {"recommended" | "selected" | "hand"} kind
 * @property {number | null} pointIndex
 * @property {number} revision
 * @property {number} generation
 * @property {boolean} feasible
 * @property {Api.Values} parameters
 *
 * @typedef {Api.Solution & PlanOrigin} Plan The solution that is shown in full.
 *
 * @typedef {{values: Api.Values, wishes?: Api.Wishes, limits?: Api.Limits}} Changes
 *
 * @typedef {object} Player A table whose rows go to a run one by one.
 * @property {string} id The run's.
 * @property {import("../actions/files.js").Upload} table
 * @property {Record<string, any>} options The user's corrections to how it is read.
 * @property {string | null} horizon Null leaves it to the server, and "" is none.
 * @property {Api.Rows | null} page
 * @property {{error: Api.Problem, offered: string[]} | null} failure
 * @property {number} next The row to send next.
 * @property {string} sent The label of the last one sent.
 * @property {boolean} accepts Whether each row ends in a decision.
 * @property {number} pauseMs
 * @property {boolean} playing
 * @property {boolean} busy
 *
 * @typedef {object} Workspace What the user has done on the present page.
 * @property {number} activePoint The reference point that a click moves.
 * @property {boolean} dragging
 * @property {{id: string, change: Api.Steer}[][]} undo
 * @property {string | null} focus The run whose recommendation is shown.
 * @property {{id: string, frame: Api.Frame, row: number} | null} selection
 * @property {Range[] | null} zoom
 * @property {Camera} camera
 * @property {boolean} overlaid
 * @property {"cube" | "pairs" | "parallel"} display
 * @property {Plan | null} plan
 * @property {number[] | null} byHand The variables of a plan that the user has edited.
 * @property {Api.Solution | undefined} baseline In a what-if, the live run's recommendation.
 * @property {Changes | null} changes In a what-if, what Apply would send.
 * @property {{index: number, values: Vector} | null} proposal A point that awaits a yes.
 * @property {boolean} tableOpen
 * @property {string | null} colourBy The key of a column of solutions.
 * @property {Record<number, Range | undefined>} brushes What passes the filter, by objective.
 * @property {(Api.Decided & {objectives: Vector})[]} decisions Oldest first.
 * @property {Api.History | null} history
 * @property {Api.Quality | null} quality
 * @property {number | null} cursor The generation that the scrubber is on; null is live.
 * @property {{frame: Api.Frame, trueFront: Vector[]} | null} past
 *
 * @typedef {object} Session
 * @property {import("./routes.js").Route} route
 * @property {"light" | "dark"} theme
 * @property {number} now In seconds; it ticks, so that ages do.
 * @property {Link} link
 * @property {boolean} signedOut
 * @property {Api.Server | null} server
 * @property {Api.Algorithm[]} algorithms
 * @property {(Api.Overview & {received: number}) | null} overview
 * @property {Record<string, string[]>} changed For each listed run, what its last change moved.
 * @property {Watched[]} watched
 * @property {Record<string, Player | undefined>} players By the run's id.
 * @property {import("../actions/files.js").Upload[] | null} dropped Files that no page has taken yet.
 * @property {string | null} errorMessage Why the last action did not work.
 *
 * @typedef {Readonly<Session & Workspace>} State
 */

/** @type {Workspace} */
export const FRESH_WORKSPACE = {
  activePoint: 0,
  dragging: false,
  undo: [],
  focus: null,
  selection: null,
  zoom: null,
  camera: FIRST_CAMERA,
  overlaid: false,
  display: "cube",
  plan: null,
  byHand: null,
  baseline: undefined,
  changes: null,
  proposal: null,
  tableOpen: false,
  colourBy: null,
  brushes: {},
  decisions: [],
  history: null,
  quality: null,
  cursor: null,
  past: null,
};

/** @type {State} */
export let state = {
  ...FRESH_WORKSPACE,
  route: parseRoute(location.hash),
  theme: "light",
  now: 0,
  link: "connecting",
  signedOut: false,
  server: null,
  algorithms: [],
  overview: null,
  changed: {},
  watched: [],
  players: {},
  dropped: null,
  errorMessage: null,
};

/** @type {((state: State) => void)[]} */
const subscribers = [];
/** @type {Map<string, () => void>} */
const deferred = new Map();
let scheduled = false;

/** @param {Partial<State>} changes */
export function update(changes) {
  state = { ...state, ...changes };
  schedule();
}

/**
 * @param {string} id
 * @param {(watched: Watched) => Partial<Watched>} changes
 */
export function updateWatched(id, changes) {
  update({
    watched: state.watched.map((one) => (one.id === id ? { ...one, ...changes(one) } : one)),
  });
}

/**
 * Do `work` just before the next drawing, in place of any that waits under the same key. This is
 * how frames are dropped: nothing queues, not even in a hidden tab that never draws.
 * @param {string} key
 * @param {() => void} work
 */
export function beforeDrawing(key, work) {
  deferred.set(key, work);
  schedule();
}

/** @param {(state: State) => void} subscriber */
export function subscribe(subscriber) {
  subscribers.push(subscriber);
  schedule();
}

function schedule() {
  if (scheduled) return;
  scheduled = true;
  requestAnimationFrame(() => {
    const waiting = [...deferred.values()];
    deferred.clear();
    try {
      for (const work of waiting) work();
    } finally {
      scheduled = false;
    }
    for (const subscriber of subscribers) subscriber(state);
  });
}
