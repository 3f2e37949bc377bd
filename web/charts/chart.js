/** A live chart: a canvas, a handle on each reference point, and what gestures on them mean. */

/** @import { Camera, Projection, Range, Scene, Spot, Vector } from "./scene.js" */

import { button, element, rows, setAttribute, setText, show } from "../dom.js";
import { clamp, count, formatWithin } from "../numbers.js";
import { cube, turned } from "./cube.js";
import { watchGestures } from "./gestures.js";
import { paint, visibility } from "./paint.js";
import { SERIES } from "./palette.js";
import { parallel } from "./parallel.js";
import { centreOf, pick, pointAt } from "./picking.js";
import { rounded, span, zoomed } from "./ranges.js";
import { scatter } from "./scatter.js";
import { createSurface } from "./surface.js";

const REACH = { mouse: 7, touch: 14 };

/**
 * @typedef {"cube" | "parallel" | [across: number, up: number]} ChartKind
 *
 * @typedef {object} ChartEvents
 * @property {(layer: number, row: number) => void} select
 * @property {(values: Vector, adding: boolean) => void} place
 * @property {(index: number) => void} activate
 * @property {(index: number, values: Vector) => void} drag
 * @property {() => void} release
 * @property {(index: number) => void} remove
 * @property {(ranges: Range[]) => void} zoom
 * @property {(objective: number, range: Range) => void} brush
 * @property {(camera: Camera) => void} turn
 *
 * @typedef {{scene: Scene, projection: Projection, width: number, height: number}} Shown
 */

/**
 * @param {ChartKind} kind
 * @param {ChartEvents} on
 */
export function createChart(kind, on) {
  /** @type {Scene | undefined} */
  let latest;
  /** @type {Shown} Set before any gesture can reach the chart, which is inert until then. */
  let shown;
  const { canvas, draw } = createSurface(redraw);
  const handles = element("div");
  const tip = element("div", { class: "chart-tip", hidden: true });
  const beyond = element("p", { class: "chart-beyond", hidden: true });
  const name = Array.isArray(kind) ? "scatter" : kind;
  const root = element(
    "div",
    { class: `chart ${name}`, inert: true },
    canvas,
    handles,
    beyond,
    tip,
  );
  const renderHandles = rows(handles, createHandle, ({ index, part }) => `${index}/${part}`);
  canvas.tabIndex = 0;

  /**
   * @param {Scene} scene
   * @param {number} width
   * @param {number} height
   * @returns {Shown}
   */
  function layOut(scene, width, height) {
    const projection = Array.isArray(kind)
      ? scatter(scene, width, height, ...kind)
      : { cube, parallel }[kind](scene, width, height);
    return { scene, projection, width, height };
  }

  /**
   * Gestures can come faster than drawings, as two fingers do, and each builds on the last.
   * @param {Partial<Scene>} changes
   */
  function anticipate(changes) {
    shown = layOut({ ...shown.scene, ...changes }, shown.width, shown.height);
  }

  /** @param {Range[]} ranges */
  function zoomTo(ranges) {
    anticipate({ ranges });
    on.zoom(ranges);
  }

  function redraw() {
    const scene = latest;
    if (!scene) return;
    draw((context, palette, width, height) => {
      shown = layOut(scene, width, height);
      const { projection } = shown;
      paint(context, palette, scene, projection);
      const { parts } = projection;
      renderHandles(scene.points.flatMap((_, index) => parts.map((_, part) => ({ index, part }))));
      describe();
    });
  }

  function describe() {
    const { scene, projection } = shown;
    const all = scene.layers.flatMap(({ solutions }) => solutions);
    const hidden = all.length - all.filter(visibility(scene, projection)).length;
    show(beyond, hidden);
    setText(beyond, `${hidden} outside the view`);
    const spans = projection.parts.flat().map((k) => {
      const [low, high] = scene.ranges[k].map((end) => formatWithin(end, span(scene.ranges[k])));
      return `${scene.axes[k].name} from ${low} to ${high}`;
    });
    const degrees = Math.round((scene.camera.turn * 180) / Math.PI);
    const angle = kind === "cube" ? `, turned by ${degrees} degrees` : "";
    const marked = scene.marks
      .filter(({ label }) => label)
      .map(
        ({ label, values }) =>
          `${label} at ${coordinates(values, [...values.keys()]).join(" and ")}. `,
      );
    const summary = `${count(all.length, "solution")}. ${marked.join("")}Axes: ${spans.join(", ")}${angle}`;
    setAttribute(canvas, "aria-label", summary);
    setAttribute(root, "data-steerable", scene.steerable);
    setAttribute(root, "inert", false);
  }

  /** @param {{index: number, part: number}} key */
  function createHandle({ index, part }) {
    const handle = button(String(index + 1), () => on.activate(index), {
      class: `handle series-${index % SERIES}`,
      dblclick: () => on.remove(index),
      keydown: (event) => ["Delete", "Backspace"].includes(event.key) && on.remove(index),
    });
    /** A point outside the view waits at the edge, where it can still be picked up. */
    const inView = () =>
      shown.scene.points[index].values.map((value, k) => clamp(value, ...shown.scene.ranges[k]));
    watchGestures(handle, root, {
      drag(by, to) {
        const { scene, projection } = shown;
        const [x, y] = projection.spots(inView())[part];
        const moved = projection.moved(inView(), to ?? [x + by[0], y + by[1]], part);
        const values = scene.points[index].values.map((value, k) =>
          projection.parts[part].includes(k)
            ? rounded(clamp(moved[k], ...scene.ranges[k]), scene.ranges[k])
            : value,
        );
        if (!scene.steerable) return;
        anticipate({ points: scene.points.with(index, { ...scene.points[index], values }) });
        on.drag(index, values);
      },
      release: on.release,
    });
    function render() {
      const { scene, projection } = shown;
      const [values, seen] = [scene.points[index].values, inView()];
      const [x, y] = projection.spots(seen)[part];
      const objectives = projection.parts[part];
      handle.style.translate = `${x}px ${y}px`;
      handle.disabled = !scene.steerable;
      const label = `Reference point ${index + 1}: ${coordinates(values, objectives).join(", ")}`;
      setAttribute(handle, "aria-label", label);
      setAttribute(handle, "data-active", scene.points.length > 1 && index === scene.activePoint);
      setAttribute(
        handle,
        "data-beyond",
        objectives.some((k) => seen[k] !== values[k]),
      );
    }
    return { element: handle, render };
  }

  /**
   * @param {Vector} values
   * @param {number[]} objectives
   */
  function coordinates(values, objectives) {
    const { axes, ranges } = shown.scene;
    return objectives.map((k) =>
      `${axes[k].name} ${formatWithin(values[k], span(ranges[k]))} ${axes[k].unit}`.trim(),
    );
  }

  /**
   * The centre of the view, with each of its spots moved.
   * @param {(spot: Spot) => Spot} move
   */
  function movedCentre(move) {
    const { scene, projection } = shown;
    return projection
      .spots(centreOf(scene))
      .reduce((values, spot, part) => projection.moved(values, move(spot), part), centreOf(scene));
  }

  /** @type {{objective: number, from: Spot} | null} A drag that began on a parallel axis. */
  let brushing = null;

  watchGestures(canvas, root, {
    press(spot) {
      const uprights = kind === "parallel" ? shown.projection.spots(centreOf(shown.scene)) : [];
      const objective = uprights.findIndex(([x]) => Math.abs(x - spot[0]) <= REACH.touch);
      brushing = objective < 0 ? null : { objective, from: spot };
    },
    tap(spot, event) {
      const { scene, projection } = shown;
      const reach = event.pointerType === "touch" ? REACH.touch : REACH.mouse;
      const picked = event.shiftKey ? undefined : pick(scene, projection, spot, reach);
      const { left, top, right, bottom } = projection.box;
      const inside = left <= spot[0] && spot[0] <= right && top <= spot[1] && spot[1] <= bottom;
      if (picked) on.select(picked.layer, picked.row);
      else if (inside && scene.steerable)
        on.place(pointAt(scene, projection, spot), event.shiftKey);
    },
    drag(by, spot) {
      const { scene, projection } = shown;
      if (brushing && spot) {
        const k = brushing.objective;
        const [a, b] = [brushing.from, spot].map((end) =>
          rounded(projection.moved(centreOf(scene), end, k)[k], scene.ranges[k]),
        );
        on.brush(k, [Math.min(a, b), Math.max(a, b)]);
        return;
      }
      if (kind === "cube") {
        anticipate({ camera: turned(scene.camera, by) });
        on.turn(shown.scene.camera);
        return;
      }
      const [from, to] = [centreOf(scene), movedCentre(([x, y]) => [x + by[0], y + by[1]])];
      const shift = from.map((value, k) => value - to[k]);
      zoomTo(scene.ranges.map(([low, high], k) => [low + shift[k], high + shift[k]]));
    },
    zoom(factor, around) {
      const { scene, projection } = shown;
      const anchor = movedCentre((spot) => around ?? spot);
      const drawn = projection.parts.flat();
      zoomTo(scene.ranges.map((r, k) => (drawn.includes(k) ? zoomed(r, anchor[k], factor) : r)));
    },
    hover(spot) {
      const picked = spot && pick(shown.scene, shown.projection, spot, REACH.mouse);
      show(tip, picked);
      setAttribute(root, "data-picking", Boolean(picked));
      if (!picked) return;
      setText(tip, coordinates(picked.values, [...picked.values.keys()]).join("\n"));
      const side = spot[0] > shown.projection.box.right / 2 ? "100% - 12px" : "0px + 12px";
      tip.style.translate = `calc(${spot[0]}px - ${side}) calc(${spot[1]}px - 50%)`;
    },
  });

  return {
    element: root,
    /** @param {Scene} scene */
    render(scene) {
      latest = scene;
      redraw();
    },
  };
}
