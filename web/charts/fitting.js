/** Chooses the axis ranges for fronts that keep changing, and changes them as seldom as it can. */

/** @import { Range, Vector } from "./scene.js" */

import { extent, fenced, holds, span, steadied, union } from "./ranges.js";

// A search is scattered for a moment after each change. That is not worth moving the axes for.
const PATIENCE_MS = 1500;
// Where the true front is still in view, even a search that is wholly outside soon comes back.
const SHORT_PATIENCE_MS = 200;
// With no more than this share of it in view, the axes follow a front at once.
const LEAST_IN_VIEW = 0.5;
// A front gathers around a reference point, but the user still needs the room to move the point.
const LEAST_SHARE = { ofWholeFront: 0.5, ofRegion: 0.12 };

/**
 * @typedef {object} Contents
 * @property {Vector[][]} trueFronts
 * @property {Vector[][]} settled
 * @property {Vector[][]} passing Fronts that are still improving.
 * @property {Vector[]} points
 */

export function createFitter() {
  /** @type {WeakMap<Vector[], Range[]>} */
  const known = new WeakMap();
  /** @type {Range[] | null} */
  let shown = null;
  /** @type {Range[][]} The last true fronts' extents stand in while the next ones are late. */
  let exact = [];
  let bestEvidence = 0;
  let unfitSince = Infinity;

  /** @param {Vector[][]} fronts */
  function extentsOf(fronts) {
    return fronts
      .filter((vectors) => vectors.length)
      .map((vectors) => {
        const found = known.get(vectors) ?? vectors[0].map((_, k) => extent(vectors, k));
        known.set(vectors, found);
        return found;
      });
  }

  return {
    /**
     * The same array as last time, if it will do; null until there is something to show.
     * @param {Contents} contents
     */
    fit({ trueFronts, settled, passing, points }) {
      const [present, done, improving] = [trueFronts, settled, passing].map(extentsOf);
      if (present.length) exact = present;
      const firm = [...exact, ...done];
      const narrowed = points.length > 0 && !exact.length;
      const evidence = exact.length ? 2 : done.length ? 1 : 0;
      if (firm.length && (!shown || evidence > bestEvidence)) {
        [shown, bestEvidence] = [refitted(null, firm, points, narrowed), evidence];
      }
      const before = shown;
      // A front that has left the view has moved, and is not merely scattered.
      const least = exact.length ? 0 : LEAST_IN_VIEW;
      const hasLeft = passing.some(
        (front) => before && front.length && shareIn(before, front) <= least,
      );
      const counted = improving.map((one) =>
        firm.length && before && !hasLeft ? trimmed(one, before) : one,
      );
      const wanted = refitted(before, [...firm, ...counted], points, narrowed);
      const now = performance.now();
      unfitSince = wanted === before ? Infinity : Math.min(unfitSince, now);
      const corners = present.flatMap((ends) =>
        [0, 1].map((side) => ends.map((range) => range[side])),
      );
      const isUrgent = !before || (exact.length ? shareIn(before, corners) < 1 : hasLeft);
      const patience = hasLeft ? SHORT_PATIENCE_MS : PATIENCE_MS;
      if (isUrgent || !improving.length || now - unfitSince > patience) {
        [shown, unfitSince] = [wanted, Infinity];
      }
      return shown;
    },
    held: () => shown,
    forget() {
      shown = null;
    },
  };
}

/**
 * @param {Range[] | null} shown
 * @param {Range[][]} extents One list for each front.
 * @param {Vector[]} points
 * @param {boolean} narrowed Whether the extents are only those of the points' regions.
 */
function refitted(shown, extents, points, narrowed) {
  const leastShare = narrowed ? LEAST_SHARE.ofRegion : LEAST_SHARE.ofWholeFront;
  if (!extents.length) return shown;
  const ranges = extents[0].map((_, k) => {
    const data = union(extents.map((one) => one[k]));
    // A tight cluster says little about what is far, so its magnitude has a say too.
    const leeway = narrowed ? Math.abs(data[0] + data[1]) / 4 : 0;
    const reach = union([fenced(data), [data[0] - leeway, data[1] + leeway]]);
    const near = points
      .map((point) => point[k])
      .filter((value) => holds(reach, value) || (shown && holds(shown[k], value)));
    const wanted = union([data, ...near.map((value) => /** @type {Range} */ ([value, value]))]);
    return steadied(shown?.[k], wanted, leastShare);
  });
  return ranges.every((range, k) => range === shown?.[k]) ? shown : ranges;
}

/**
 * An improving front asks for no more room, as long as a fair part of it is in view.
 * @param {Range[]} extents
 * @param {Range[]} shown
 */
function trimmed(extents, shown) {
  return extents.map((range, k) => {
    /** @type {Range} */
    const seen = [Math.max(range[0], shown[k][0]), Math.min(range[1], shown[k][1])];
    return span(seen) >= span(range) / 3 ? seen : range;
  });
}

/**
 * @param {Range[]} ranges
 * @param {Vector[]} front
 */
function shareIn(ranges, front) {
  const inside = front.filter((values) => values.every((value, k) => holds(ranges[k], value)));
  return inside.length / front.length;
}
