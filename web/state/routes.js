/** The console's addresses. They live after the #, so the server needs to know none of them. */

/**
 * @typedef {{page: "landing" | "list"}
 *   | {page: "new", from?: string}
 *   | {page: "runs" | "what-if", ids: string[]}
 *   | {page: "stream", name: string}} Route
 */

export const LIST = "#/runs";
export const NEW_RUN = "#/new";
export const WHAT_IF = "What if: "; // begins the name of a run that was branched to try things on

/** @param {string} id The run whose formulas the new one starts from. */
export const formulasLink = (id) => `${NEW_RUN}/${encodeURIComponent(id)}`;

/** @param {[live: string, copy: string]} ids */
export const whatIfLink = (...ids) => `#/what-if/${ids.map(encodeURIComponent).join(",")}`;

/** @param {string[]} ids One run, or several to compare. */
export const runsLink = (...ids) => `${LIST}/${ids.map(encodeURIComponent).join(",")}`;

/** @param {string} name */
export const streamLink = (name) => `#/streams/${encodeURIComponent(name)}`;

/**
 * @param {string} hash
 * @returns {Route}
 */
export function parseRoute(hash) {
  const [, section, rest] = hash.split("/");
  if (section === "streams" && rest) return { page: "stream", name: decode(rest) };
  if (section === "new") return { page: "new", from: rest ? decode(rest) : undefined };
  const ids = [...new Set((rest ?? "").split(",").filter(Boolean).map(decode))];
  if (section === "what-if" && ids.length === 2) return { page: section, ids };
  if (section === "runs" && ids.length) return { page: section, ids };
  return { page: section ? "list" : "landing" };
}

/** @param {string} text */
function decode(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text; // a stray %, as in an address that was cut short
  }
}
