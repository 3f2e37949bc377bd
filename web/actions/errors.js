/** What becomes of a request that the server refuses or does not answer. */

import { update } from "../state/store.js";
import { ServerError } from "../transport/http.js";

/**
 * For what the user asked for: say why it did not happen.
 * @param {unknown} error
 */
export function showError(error) {
  if (!(error instanceof ServerError)) throw error;
  update({ errorMessage: error.message });
}

/**
 * For what is fetched in the background and will be again. The connection state says enough.
 * @param {unknown} error
 */
export function ignoreServerError(error) {
  if (!(error instanceof ServerError)) throw error;
}
