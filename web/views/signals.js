/** Pills and alerts. A state is always said in words, never by colour alone. */

/** @import { Run } from "../transport/messages.js" */

import { button, element, rows, setAttribute, setText } from "../dom.js";

/**
 * @typedef {"good" | "info" | "warn" | "bad" | "plain"} Tone
 * @typedef {[text: string, tone: Tone]} Status
 * @typedef {{tone: Tone, title: string, text: string, action?: {label: string, act: () => void}}} Alert
 */

/** @type {Record<Run["status"], Status>} */
const STATUSES = {
  running: ["Optimising", "info"],
  settled: ["Settled", "good"],
  paused: ["Paused", "warn"],
  failed: ["Failed", "bad"],
};

/**
 * @param {Pick<Run, "status" | "feasible" | "generation" | "undefined">} run
 * @returns {Status}
 */
export function statusOf({ status, feasible, generation, undefined: formulas }) {
  const working = (status === "settled" || status === "running") && generation > 0;
  if (working && formulas.length) return ["Undefined", "bad"];
  return working && feasible === false ? ["Infeasible", "bad"] : STATUSES[status];
}

/** @param {import("../dom.js").Attributes} attributes */
export function createPill(attributes = {}) {
  const pill = element("span", { class: "pill", ...attributes });
  return {
    element: pill,
    /** @param {Status} status */
    render([text, tone]) {
      setText(pill, text);
      setAttribute(pill, "data-tone", tone);
    },
  };
}

export function createAlerts() {
  const list = element("div", { class: "alerts", "aria-live": "polite" });
  const renderRows = rows(list, createAlert, ({ title }, index) => `${index} ${title}`);
  return {
    element: list,
    /** @param {(Alert | false)[]} alerts */
    render: (alerts) => renderRows(alerts.filter((alert) => alert !== false)),
  };
}

/** @param {Alert} first */
function createAlert({ tone, title, action }) {
  const text = element("span");
  const words = element("p", {}, element("strong", {}, title), " ", text);
  const remedy = action && button(action.label, action.act);
  return {
    element: element("div", { class: "alert", "data-tone": tone }, words, remedy),
    render: (/** @type {Alert} */ alert) => setText(text, alert.text),
  };
}
