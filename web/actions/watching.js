/** Holds a socket to each run on the screen, and puts what it says into the store. */

/** @import { State, Watched } from "../state/store.js" */
/** @import { Frame, Steer, Values, Wishes } from "../transport/messages.js" */

import { differing, flat, nested, shapeOf } from "../arrays.js";
import { MOST_COMPARED, wantedIds } from "../state/derived.js";
import { beforeDrawing, FRESH_WORKSPACE, state, update, updateWatched } from "../state/store.js";
import { get, runPath } from "../transport/http.js";
import { newestOnly } from "../transport/newest.js";
import { Socket } from "../transport/socket.js";
import { ignoreServerError, showError } from "./errors.js";

const MOST_EARLIER = 6;
const STEERING_GAP_MS = 15; // at most one step of a drag for each animation frame
const TRUE_FRONT_GAP_MS = 50;
const TRUE_FRONT_LAG_MS = 1000;

/** @type {Map<string, ReturnType<typeof watch>>} */
const watches = new Map();

/**
 * Open and close sockets until they match the address.
 * @param {State} present
 */
export function followRuns(present) {
  // Variables make a frame several times as large, and only colours need them in every one.
  for (const { socket } of watches.values()) socket.ask({ variables: present.colourBy !== null });
  const ids = wantedIds(present).slice(0, MOST_COMPARED);
  if (ids.join() === present.watched.map(({ id }) => id).join()) return;
  for (const [id, { socket }] of watches) {
    if (!ids.includes(id) && watches.delete(id)) socket.close();
  }
  /** @type {Omit<Watched, "id">} */
  const blank = {
    link: "connecting",
    run: null,
    definition: null,
    frame: null,
    whole: null,
    changed: [],
    decision: null,
    earlier: [],
    trueFront: [],
    pins: [],
    sent: null,
  };
  const fresh = ids[0] === present.watched[0]?.id ? { cursor: null, past: null } : FRESH_WORKSPACE;
  update({ ...fresh, watched: ids.map((id) => find(id) ?? { ...blank, id }) });
  for (const id of ids) if (!watches.has(id)) watches.set(id, watch(id));
}

/**
 * @param {string} id
 * @param {Steer} change
 */
export function steer(id, change) {
  const watching = watches.get(id);
  if (change.type !== "reference_points") watching?.socket.send(change).catch(showError);
  else {
    updateWatched(id, () => ({ sent: { ...change, revision: Infinity } }));
    watching?.sendPoints(change);
  }
}

/**
 * Empty where it is not known.
 * @param {string} id
 * @param {Values} values
 * @returns {Promise<number[][]>}
 */
export async function fetchTrueFront(id, values) {
  const definition = find(id)?.definition;
  if (!definition?.has_true_front) return [];
  const points = definition.n_objectives === 2 ? 700 : 900;
  const query = { parameters: JSON.stringify(values), points };
  return (await get(runPath(id, "true-front"), query).catch(ignoreServerError))?.objectives ?? [];
}

/** @param {string} id */
function find(id) {
  return state.watched.find((one) => one.id === id);
}

/** @param {string} id */
function watch(id) {
  /** @type {string | null} */
  let trueFrontFor = null;
  /** @type {Values} The array parameters, which come apart from the frames and only when they change. */
  let arrays = {};

  const loadTrueFront = newestOnly(async () => {
    const { frame, definition } = find(id) ?? {};
    if (!frame || !definition?.has_true_front) return;
    const wanted = JSON.stringify(frame.parameters);
    if (wanted === trueFrontFor) return;
    // A moment's lag is better than a blink, but the wrong true front must not linger.
    const overdue = setTimeout(
      () => updateWatched(id, () => ({ trueFront: [] })),
      TRUE_FRONT_LAG_MS,
    );
    const trueFront = await fetchTrueFront(id, frame.parameters);
    clearTimeout(overdue);
    trueFrontFor = wanted;
    updateWatched(id, () => ({ trueFront }));
  }, TRUE_FRONT_GAP_MS);

  const loadDefinition = newestOnly(async () => {
    if (find(id)?.definition !== null) return;
    const answer = await get(runPath(id)).catch(showError);
    const definition = answer && { ...answer.definition, formulas: answer.settings.formulas };
    if (definition) updateWatched(id, () => ({ definition }));
    loadTrueFront(null);
  });

  const socket = new Socket(
    runPath(id, "ws"),
    { variables: false, status: true, compact: true },
    {
      link(link) {
        if (!find(id)?.trueFront.length) trueFrontFor = null; // its request may have been lost too
        if (link === "gone") update(FRESH_WORKSPACE);
        updateWatched(id, () => ({ link, sent: null }));
      },
      message(message) {
        if (message.type === "arrays") arrays = withChanges(arrays, message);
        if (message.type !== "run") return;
        updateWatched(id, () => ({ run: message }));
        loadDefinition(null);
      },
      frame(text) {
        const under = arrays;
        beforeDrawing(id, () => {
          const frame = JSON.parse(text);
          frame.parameters = { ...frame.parameters, ...under };
          updateWatched(id, (watched) => following(frame, watched));
          loadTrueFront(null);
        });
      },
    },
  );

  const sendPoints = newestOnly(async (/** @type {Wishes} */ wishes) => {
    const revision = await socket.send({ ...wishes, type: "reference_points" }).catch(showError);
    updateWatched(id, ({ sent }) =>
      sent?.points === wishes.points ? { sent: revision ? { ...wishes, revision } : null } : {},
    );
  }, STEERING_GAP_MS);

  return { socket, sendPoints };
}

/**
 * @param {Values} arrays
 * @param {{whole: Values, elements: Record<string, {indices: number[], values: number[]}>}} changes
 */
function withChanges(arrays, { whole, elements }) {
  const patched = Object.entries(elements).map(([name, { indices, values }]) => {
    const all = flat(arrays[name]);
    for (const [k, index] of indices.entries()) all[index] = values[k];
    return [name, nested(all, shapeOf(arrays[name]))];
  });
  return { ...arrays, ...whole, ...Object.fromEntries(patched) };
}

/**
 * The last front before each change is kept, except for the many steps of a drag.
 * @param {Frame} next
 * @param {Watched} watched
 * @returns {Partial<Watched>}
 */
function following(next, { frame, earlier, changed, definition }) {
  if (!frame || frame.revision === next.revision) return { frame: next };
  const moved = differing(frame.parameters, next.parameters);
  // What a decision carries forward belongs to the change that it answers.
  const carried = definition?.parameter_blocks.filter((one) => one.next).map(({ name }) => name);
  const isNews = moved.some((name) => !carried?.includes(name));
  const isKept = frame.feasible && (moved.length > 0 || !state.dragging);
  const last = { objectives: frame.objectives, settled: frame.settled };
  return {
    frame: next,
    changed: isNews ? moved : [...new Set([...changed, ...moved])],
    earlier: isKept ? [...earlier, last].slice(-MOST_EARLIER) : earlier,
  };
}
