/** Keeps the store in touch with the server, the address bar, the clock and the theme. */

import { differing } from "../arrays.js";
import { parseRoute } from "../state/routes.js";
import { FRESH_WORKSPACE, state, update } from "../state/store.js";
import { followTheme } from "../theme.js";
import { get, request, ServerError } from "../transport/http.js";
import { newestOnly } from "../transport/newest.js";
import { reconnectAll, Socket } from "../transport/socket.js";

const SERVER_CHECK_MS = 5000;
const TIMEOUT_SECONDS = 8;

const seconds = () => Date.now() / 1000;

export function startSession() {
  new Socket("ws", { compact: true }, { link: linkChanged, message: overviewCame });
  checkServer(null);
  setInterval(checkServer, SERVER_CHECK_MS);
  setInterval(() => update({ now: seconds() }), 1000);
  addEventListener("hashchange", () =>
    update({ ...FRESH_WORKSPACE, route: parseRoute(location.hash), errorMessage: null }),
  );
  followTheme((theme) => update({ theme }));
}

/** @param {import("../transport/socket.js").Link} link */
function linkChanged(link) {
  const asExpected = link === "live" && state.link === "connecting";
  update({ link });
  if (!asExpected) checkServer(null);
}

/** @param {import("../transport/messages.js").Overview} overview */
function overviewCame(overview) {
  const before = new Map(state.overview?.runs.map(({ id, parameters }) => [id, parameters]));
  const moves = overview.runs.map(({ id, parameters }) => {
    const moved = differing(before.get(id) ?? parameters, parameters);
    return [id, moved.length ? moved : (state.changed[id] ?? [])];
  });
  const changed = Object.fromEntries(moves);
  update({ overview: { ...overview, received: seconds() }, changed, now: seconds() });
}

/** A socket cannot tell a quiet server from a vanished one, nor why it is refused. This can. */
const checkServer = newestOnly(async () => {
  const seemedLive = state.link === "live";
  try {
    const server = await request("GET", "server", { seconds: TIMEOUT_SECONDS });
    const algorithms = state.algorithms.length ? state.algorithms : await get("algorithms");
    update({ server, algorithms, signedOut: false });
  } catch (error) {
    if (!(error instanceof ServerError)) throw error;
    if (error.status === 401) update({ signedOut: true });
    if (error.status === 0 && seemedLive && state.link === "live") reconnectAll();
  }
});
