/** A problem's formulas and tables, checked as they are typed, and kept as a draft. */

/** @import { Upload } from "../../actions/files.js" */
/** @import { Definition, Problem, ProblemFiles, ReadProblem } from "../../transport/messages.js" */

import { checkProblem, isProblemFile } from "../../actions/files.js";
import { withUnit } from "../../charts/scene.js";
import { button, element, fill, setText, show } from "../../dom.js";
import { count, formatNumber, listed } from "../../numbers.js";
import { keep } from "../../storage.js";
import { ServerError } from "../../transport/http.js";
import { newestOnly } from "../../transport/newest.js";
import { field } from "../fields.js";

const CHECK_GAP_MS = 250;

/** @type {ProblemFiles} */
export const FIRST_DRAFT = {
  files: {},
  text: `name = "irrigation"

[parameters]   # what may change while it runs
price = 2.0
rain = { value = 10, unit = "mm" }

[variables]    # what you can choose, from lowest to highest
water = [0, 60]
pumps = { lower = 1, upper = 4, integer = true }

[objectives]   # what you want: as little as possible, unless you say otherwise
cost = { formula = "price * water + 5 * pumps^1.5", unit = "EUR" }
yield = { formula = "9 - 9 * exp(-0.04 * (water + rain))", direction = "maximize", unit = "t" }

[constraints]  # what must hold
capacity = "water <= 18 * pumps"
`,
};

/** @typedef {{key: string, original: ProblemFiles, kept: ProblemFiles | undefined}} Draft */

/** @param {Definition} definition */
export function summarise({ objectives, n_variables, constraints, parameters }) {
  const goals = objectives.map((one) => `${one.maximize ? "more" : "less"} ${withUnit(one)}`);
  const limits = constraints.length ? `, ${count(constraints.length, "constraint")}` : "";
  const names = listed(Object.keys(parameters), 5);
  const moves = names ? `; it changes with ${names}` : "";
  return `Aims for ${goals.join(", ")}. ${count(n_variables, "variable")}${limits}${moves}.`;
}

/** @param {Draft} draft */
export function createFormulaEditor({ key, original, kept }) {
  let { files } = kept ?? original;
  const area = element("textarea", { rows: 17, spellcheck: "false", wrap: "off" });
  area.value = (kept ?? original).text;
  const editor = field(
    "Formulas",
    area,
    "TOML or JSON. Use + - * / ^ and functions such as sum, cumsum, sqrt, exp, abs, min, max and if.",
  );
  const excerpt = element("pre", { class: "excerpt", hidden: true });
  const verdict = element("p", { class: "verdict", "aria-live": "polite" });
  const tables = element("ul", { class: "uploads", "aria-label": "Tables" });
  const notes = element("ul", { class: "reasons" });
  const discard = button("Discard this draft", () => replace(original), {
    class: "link",
    hidden: !kept,
  });

  /** @param {ProblemFiles} next */
  function replace(next) {
    [area.value, files] = [next.text, next.files];
    edited();
  }

  function edited() {
    const isDraft = area.value !== original.text || files !== original.files;
    keep(key, isDraft ? { text: area.value, files } : undefined);
    show(discard, isDraft);
    check(null);
  }

  /** @param {Problem} problem */
  function pointAt({ detail, formula, column }) {
    editor.setError(formula ? detail.split("\n")[0] : detail);
    setText(verdict, "");
    show(excerpt, formula && column);
    const letters = [...(formula ?? ""), " "];
    const at = (column ?? 1) - 1;
    const rest = letters.slice(at).join("");
    const word = /^([\p{L}\p{N}_]+|.)/su.exec(rest)?.[0] ?? " ";
    const before = letters.slice(0, at).join("");
    fill(excerpt, before, element("mark", {}, word), rest.slice(word.length));
  }

  /** @param {ReadProblem | undefined} read */
  function listTables(read) {
    const items = Object.keys(files).map((name) => {
      const uses = (read?.tables ?? []).filter(({ file }) => file === name).map(describeUse);
      const isPlayed = name === unnamed()?.name;
      const role = isPlayed
        ? "Its rows will be ready to play on the run’s page."
        : "The formulas do not name it.";
      const rest = Object.fromEntries(Object.entries(files).filter(([other]) => other !== name));
      const remove = button("×", () => replace({ text: area.value, files: rest }), {
        class: "quiet",
        "aria-label": `Remove ${name}`,
      });
      const lines = (uses.length || !read ? uses : [role]).map((text) =>
        element("p", { class: "hint" }, text),
      );
      return element("li", {}, element("div", {}, element("strong", {}, name), ...lines), remove);
    });
    fill(tables, ...items);
    const cure =
      'To correct how a table is read, add column = "…", sheet = "…" or decimal = "," to its entry.';
    fill(
      notes,
      ...[...(read?.notes ?? []), ...(read?.tables.length ? [cure] : [])].map((text) =>
        element("li", {}, text),
      ),
    );
  }

  /** @type {ReadProblem["tables"]} */
  let named = [];

  /** The last table that the formulas do not name holds changes to play. */
  function unnamed() {
    const name = Object.keys(files).findLast((one) => !named.some(({ file }) => file === one));
    return name === undefined ? undefined : { name, content: files[name] };
  }

  async function verify() {
    const asked = { text: area.value, files };
    const answer = await checkProblem(asked);
    if (asked.text !== area.value || asked.files !== files) return;
    named = "error" in answer ? [] : answer.tables;
    listTables("error" in answer ? undefined : answer);
    if ("error" in answer) pointAt(answer.error);
    else {
      editor.setError("");
      show(excerpt, false);
      setText(verdict, `Looks right. ${summarise(answer.definition)}`);
    }
  }

  const check = newestOnly(verify, CHECK_GAP_MS);

  /**
   * A problem file takes the place of the text, and a table that of one with its name. A problem
   * that comes with tables starts afresh.
   * @param {Upload[]} uploads
   */
  async function take(uploads) {
    const problem = uploads.find(isProblemFile);
    const added = uploads
      .filter((one) => one !== problem)
      .map(({ name, content }) => [name, content]);
    const read = problem && (await checkProblem({ content: problem.content, files: {} }));
    const earlier = problem && added.length ? {} : files;
    replace({
      text: read?.text ?? area.value,
      files: { ...earlier, ...Object.fromEntries(added) },
    });
    if (read && "error" in read && !read.text) throw new ServerError(422, read.error);
  }

  area.addEventListener("input", edited);
  editor.element.append(excerpt, verdict, tables, notes, discard);
  return {
    ...editor,
    check,
    take,
    async read() {
      await verify();
      return { text: area.value, files, table: unnamed() };
    },
  };
}

/** @param {ReadProblem["tables"][number]} use */
function describeUse({ name, column, shape, first }) {
  const values = first
    .map((value) => (typeof value === "string" ? value : formatNumber(value, 8)))
    .join("; ");
  const source = column === null ? "its whole grid" : `column “${column}”`;
  const more = shape.reduce((size, length) => size * length, 1) > first.length ? "; …" : "";
  return `${name} from ${source}${shape.length ? ` (${shape.join(" × ")})` : ""}: ${values}${more}`;
}
