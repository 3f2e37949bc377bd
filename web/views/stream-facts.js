/** A stream's last event, its age and its counts. */

/** @import { State } from "../state/store.js" */
/** @import { Stream } from "../transport/messages.js" */

import { element, setAttribute, setText } from "../dom.js";
import { formatAge, formatValues } from "../numbers.js";
import { isMismatched, streamHealth } from "../state/derived.js";
import { streamLink } from "../state/routes.js";
import { createPill } from "./signals.js";

const COUNTS = /** @type {const} */ ([
  ["events", "Events"],
  ["records", "Records"],
  ["ignored", "Repeats"],
  ["rejected", "Malformed"],
]);

/**
 * @param {{stream: Stream}} first
 * @returns {import("../dom.js").Row<{state: State, stream: Stream}>}
 */
export function createStreamFacts({ stream: { name } }) {
  const pill = createPill();
  const last = element("p", { class: "last-event" });
  const counts = COUNTS.map(() => element("dd"));
  const facts = COUNTS.map(([, title], k) =>
    element("div", {}, element("dt", {}, title), counts[k]),
  );
  const link = element("a", { href: streamLink(name), title: "See this stream’s runs" }, name);
  return {
    element: element(
      "div",
      { class: "stream", role: "group", "aria-label": `Stream ${name}` },
      element("div", { class: "spread" }, element("h3", {}, link), pill.element),
      last,
      element("dl", { class: "counts" }, ...facts),
    ),
    render({ state, stream }) {
      const { age, stale } = streamHealth(state, stream);
      pill.render(statusOf(stream, age, stale));
      const values = formatValues(stream.last_event?.values ?? {});
      const when = isMismatched(stream) ? "matched no parameter" : formatAge(age ?? 0);
      setText(
        last,
        age === null ? "No event yet." : `Last event ${when}${values ? `: ${values}` : "."}`,
      );
      COUNTS.forEach(([key], k) => {
        setText(counts[k], stream[key].toLocaleString("en"));
        setAttribute(counts[k], "data-tone", key === "rejected" && stream[key] ? "bad" : undefined);
      });
    },
  };
}

/**
 * @param {Stream} stream
 * @param {number | null} age
 * @param {boolean} stale
 * @returns {import("./signals.js").Status}
 */
function statusOf(stream, age, stale) {
  if (age === null) return ["Waiting", "plain"];
  if (isMismatched(stream)) return ["No match", "bad"];
  if (stale) return ["Stale", "warn"];
  return stream.runs.length ? ["Live", "good"] : ["No run follows", "plain"];
}
