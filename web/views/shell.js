/** What surrounds every page: navigation, the connection, notices and complaints. */

/** @import { State } from "../state/store.js" */

import { button, element, fill, setAttribute, setText, show } from "../dom.js";
import { connected, page } from "../state/derived.js";
import { LIST, NEW_RUN } from "../state/routes.js";
import { update } from "../state/store.js";
import { switchTheme } from "../theme.js";
import { watchDrops } from "./data/drop.js";
import { createAlerts, createPill } from "./signals.js";
import { createNewRun } from "./start/new-run.js";
import { createRunList } from "./start/run-list.js";
import { createWorkspace } from "./workspace/workspace.js";

/** @typedef {{element: HTMLElement, render: (state: State) => void}} View */

const PAGES = {
  landing: createRunList,
  list: createRunList,
  new: createNewRun,
  runs: createWorkspace,
  stream: createWorkspace,
  "what-if": createWorkspace,
};

/** @returns {View} */
export function createShell() {
  watchDrops();
  const connection = createPill({ role: "status", "aria-label": "Connection" });
  const readOnly = element("span", { class: "pill", hidden: true }, "Read-only");
  const theme = button("", switchTheme, { class: "theme" });
  const runs = element("a", { href: LIST }, "Runs");
  const newRun = element("a", { href: NEW_RUN }, "New run");
  const alerts = createAlerts();
  const content = element("div", { tabindex: -1, class: "page" });
  const errorMessage = element("p", { role: "alert" });
  const dismiss = button("Dismiss", () => update({ errorMessage: null }));
  const toast = element("div", { class: "toast", hidden: true }, errorMessage, dismiss);
  const logo = element("img", { src: "icon.svg", alt: "", width: 26, height: 26 });
  const header = element(
    "header",
    { class: "masthead" },
    element("a", { href: "#/", class: "brand" }, logo, "InDM2"),
    element("nav", { "aria-label": "Main" }, runs, newRun, element("a", { href: "docs" }, "API")),
    readOnly,
    connection.element,
    theme,
  );
  /** @type {{route: State["route"], view: View} | undefined} */
  let open;

  /** @param {State} state */
  function render(state) {
    const route = page(state);
    if (route && open?.route !== state.route) {
      const view = PAGES[route.page]();
      fill(content, view.element);
      if (open) {
        content.focus({ preventScroll: true });
        scrollTo(0, 0);
      }
      open = { route: state.route, view };
    }
    open?.view.render(state);

    // Until the server has said what this viewer may do, the page can do nothing.
    const starting = state.link === "connecting" || (state.link === "live" && !state.server);
    const lost = !starting && !connected(state);
    connection.render(
      starting ? ["Connecting", "plain"] : lost ? ["Disconnected", "bad"] : ["Connected", "good"],
    );
    setAttribute(content, "data-disconnected", lost);
    show(readOnly, state.server?.role === "watch");
    show(newRun, state.server?.role !== "watch");
    setAttribute(runs, "aria-current", route?.page === "list" ? "page" : undefined);
    setAttribute(newRun, "aria-current", route?.page === "new" ? "page" : undefined);
    const other = state.theme === "dark" ? "Light" : "Dark";
    setAttribute(theme, "aria-label", `${other} theme`);
    setAttribute(theme, "title", `${other} theme`);
    const notice = (state.overview ?? state.server)?.notice;
    alerts.render([
      lost && whyDisconnected(state),
      notice ? { tone: "info", title: "Note.", text: notice } : false,
    ]);
    show(toast, state.errorMessage);
    setText(errorMessage, state.errorMessage ?? "");
  }

  const main = element("main", {}, alerts.element, content, toast);
  return { element: element("div", { class: "shell" }, header, main), render };
}

/**
 * @param {State} state
 * @returns {import("./signals.js").Alert}
 */
function whyDisconnected({ signedOut, watched }) {
  if (signedOut) {
    const action = { label: "Sign in", act: () => location.reload() };
    const text = "The server no longer accepts this browser’s token.";
    return { tone: "bad", title: "Signed out.", text, action };
  }
  const crowded = watched.some(({ link }) => link === "crowded");
  const title = crowded ? "The server has all the viewers it can take." : "Connection lost.";
  return { tone: "bad", title, text: "What you see may be out of date. Reconnecting…" };
}
