/** Files from the user's disk, and the problems and runs that are made of them. */

/** @import { Problem, ProblemFiles, ReadProblem } from "../transport/messages.js" */

import { runsLink } from "../state/routes.js";
import { state } from "../state/store.js";
import { get, request, runPath, ServerError } from "../transport/http.js";
import { setTable } from "./playing.js";

/** @typedef {{name: string, content: string}} Upload With its content in base64. */

const BASE64_GROWTH = 4 / 3;

/**
 * @param {File[]} files
 * @returns {Promise<Upload[]>}
 */
export async function readFiles(files) {
  const most = (state.server?.limits.max_upload_bytes ?? Infinity) / BASE64_GROWTH;
  if (files.reduce((total, { size }) => total + size, 0) > most) {
    const limit = `${(most / 2 ** 20).toFixed(0)} MB`;
    const detail = `This server takes files of up to ${limit} in all. A zipped table may fit.`;
    throw new ServerError(413, { detail });
  }
  return Promise.all(files.map(readFile));
}

/**
 * @param {File} file
 * @returns {Promise<Upload>}
 */
function readFile(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => {
      const content = /;base64,([^,]*)$/.exec(String(reader.result))?.[1] ?? "";
      resolve({ name: file.name, content });
    };
    const detail = `${file.name} cannot be read. If it is a folder, drop the files that are in it.`;
    reader.onerror = () => reject(new ServerError(0, { detail }));
    reader.readAsDataURL(file);
  });
}

/**
 * JSON may hold a problem or a table, and TOML may have been saved as text.
 * @param {Upload} upload
 */
export function isProblemFile({ name, content }) {
  if (/\.toml$/i.test(name)) return true;
  const text = /\.(json|txt)$/i.test(name) ? atob(content).replaceAll("\0", "") : "";
  return /["[]objectives["\]]/.test(text) && /["[]variables["\]]/.test(text);
}

/**
 * @param {{text?: string, content?: string, files: ProblemFiles["files"]}} body
 * @returns {Promise<ReadProblem | {text?: string, error: Problem}>}
 */
export function checkProblem(body) {
  return request("POST", "uploads/problem", { query: { quiet: true }, body }).catch((error) => {
    if (!(error instanceof ServerError)) throw error;
    return { error: error.problem };
  });
}

/** @returns {Promise<{name: string, description: string}[]>} */
export const loadExamples = () => get("examples");

/**
 * @param {string} id
 * @returns {Promise<ProblemFiles>}
 */
export const loadFormulas = (id) => get(runPath(id, "formulas"));

/**
 * A refusal is left to the caller. A table that the formulas do not name is there to be played.
 * @param {ProblemFiles} problem
 * @param {object} settings
 * @param {Upload | undefined} table
 */
export async function startFromFiles({ text, files }, settings, table) {
  const body = { ...settings, problem: { text }, files };
  const { id } = await request("POST", "uploads/runs", { body });
  if (table) setTable(id, table);
  location.hash = runsLink(id);
}

/** @param {string} name */
export async function startExample(name) {
  /** @type {ProblemFiles} */
  const { text, files } = await get(`examples/${encodeURIComponent(name)}`);
  const tables = Object.entries(files).map(([file, content]) => ({ name: file, content }));
  const table = tables.find((one) => !text.includes(one.name));
  await startFromFiles({ text, files }, { name }, table);
}
