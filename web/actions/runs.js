/** A run's life: create, pause, resume, rename, clone, delete. */

/** @import { Definition, Kind, Run } from "../transport/messages.js" */

import { LIST, runsLink } from "../state/routes.js";
import { state } from "../state/store.js";
import { get, request, runPath } from "../transport/http.js";
import { showError } from "./errors.js";
import { setTable } from "./playing.js";

/** @returns {Promise<[problems: Definition[], responses: Kind[]]>} */
export function loadChoices() {
  return Promise.all([get("problems"), get("responses")]);
}

/**
 * A refusal is left to the form, which shows it beside the field.
 * @param {object} body
 */
export async function createRun(body) {
  location.hash = runsLink((await request("POST", "runs", { body })).id);
}

/** @param {Run} run */
export function pauseOrResume({ id, status }) {
  const action = status === "paused" || status === "failed" ? "resume" : "pause";
  request("POST", runPath(id, action)).catch(showError);
}

/**
 * @param {Run} run
 * @param {string} name
 */
export function renameRun({ id }, name) {
  request("PATCH", runPath(id), { body: { name } }).catch(showError);
}

/**
 * A clone with another algorithm is there to be compared, so it opens beside the original.
 * @param {Run} run
 * @param {string} name
 * @param {string} algorithm
 */
export async function cloneRun(run, name, algorithm) {
  const other = algorithm !== run.algorithm;
  const body = { name: name || undefined, algorithm: other ? algorithm : undefined };
  const clone = await request("POST", runPath(run.id, "clone"), { body }).catch(showError);
  if (clone) location.hash = other ? runsLink(run.id, clone.id) : runsLink(clone.id);
}

/** @param {Run} run */
export function deleteRun({ id }) {
  if (state.watched.length === 1) location.hash = LIST;
  request("DELETE", runPath(id)).then(() => setTable(id, undefined), showError);
}
