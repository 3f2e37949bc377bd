/** The examples, each one click from a plan. */

import { ignoreServerError, showError } from "../../actions/errors.js";
import { loadExamples, startExample } from "../../actions/files.js";
import { element, fill, setAttribute, show } from "../../dom.js";
import { mayChange } from "../../state/derived.js";
import { update } from "../../state/store.js";
import { newestOnly } from "../../transport/newest.js";

const RETRY_MS = 1000;

/**
 * @param {string} heading
 * @returns {import("../shell.js").View}
 */
export function createGallery(heading) {
  let starting = "";
  /** @type {HTMLButtonElement[]} */
  let cards = [];
  const list = element("div", { class: "gallery" });
  const hint = element(
    "p",
    { class: "hint" },
    "Each comes with synthetic data to play, and with formulas that you can edit.",
  );
  const section = element(
    "section",
    { class: "stack examples", "aria-label": "Examples" },
    element("div", {}, element("h2", {}, heading), hint),
    list,
  );

  /** @param {string} name */
  async function start(name) {
    starting = name;
    update({});
    await startExample(name).catch(showError);
    starting = "";
    update({});
  }

  const load = newestOnly(async () => {
    const examples = cards.length ? undefined : await loadExamples().catch(ignoreServerError);
    if (!examples) return;
    cards = examples.map(({ name, description }) => {
      const title = element(
        "strong",
        {},
        name[0].toUpperCase() + name.slice(1).replaceAll("-", " "),
      );
      const picture = element("img", {
        src: `pictures/${name}.svg`,
        alt: "",
        width: 64,
        height: 44,
      });
      return element(
        "button",
        { type: "button", value: name, click: () => start(name) },
        picture,
        element("span", {}, title, element("span", { class: "hint" }, description)),
      );
    });
    fill(list, ...cards);
    update({});
  }, RETRY_MS);

  return {
    element: section,
    render(state) {
      show(section, state.server?.role === "steer");
      if (!cards.length && mayChange(state)) load(null);
      for (const card of cards) {
        setAttribute(card, "disabled", !mayChange(state) || starting !== "");
        setAttribute(card, "aria-busy", card.value === starting);
      }
    },
  };
}
