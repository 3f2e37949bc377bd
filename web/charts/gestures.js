/** Mouse, touch and keys, reduced to taps, drags and zooms. */

/** @import { Spot } from "./scene.js" */

const TAP_SLOP = 5;
const KEY_STEP = 8;
/** @type {Record<string, Spot>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
/** @type {Record<string, number>} */
const ZOOM_KEYS = { "+": 0.8, "=": 0.8, "-": 1.25 };

/**
 * @typedef {object} Gestures
 * @property {(spot: Spot, event: PointerEvent) => void} [tap]
 * @property {(spot: Spot) => void} [press]
 * @property {(by: Spot, to: Spot | null) => void} drag `to` is null for an arrow key.
 * @property {() => void} [release]
 * @property {(factor: number, around: Spot | null) => void} [zoom]
 * @property {(spot: Spot | null) => void} [hover]
 */

/**
 * @param {HTMLElement} target
 * @param {HTMLElement} origin The element whose corner spots are measured from.
 * @param {Gestures} on
 */
export function watchGestures(target, origin, on) {
  /** @type {Map<number, Spot>} */
  const pressed = new Map();
  let dragging = false;

  /**
   * @param {MouseEvent} event
   * @returns {Spot}
   */
  function spotOf(event) {
    const { left, top } = origin.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  target.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    target.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, spotOf(event));
    dragging = pressed.size > 1;
    on.press?.(spotOf(event));
  });
  target.addEventListener("pointermove", (event) => {
    if (!event.buttons) pressed.clear();
    const [from, to] = [pressed.get(event.pointerId), spotOf(event)];
    on.hover?.(from ? null : to);
    if (!from || (!dragging && distance(from, to) < TAP_SLOP)) return;
    dragging = true;
    pressed.set(event.pointerId, to);
    const other = [...pressed.values()].find((spot) => spot !== to);
    if (other) on.zoom?.(distance(from, other) / distance(to, other) || 1, other);
    else on.drag([to[0] - from[0], to[1] - from[1]], to);
  });
  for (const name of /** @type {const} */ (["pointerup", "pointercancel"])) {
    target.addEventListener(name, (event) => {
      if (!pressed.delete(event.pointerId)) return;
      if (dragging) on.release?.();
      else if (name === "pointerup") on.tap?.(spotOf(event), event);
    });
  }
  target.addEventListener("pointerleave", () => on.hover?.(null));
  target.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const step = event.shiftKey ? 5 * KEY_STEP : KEY_STEP;
    if (event.key in ARROWS) {
      on.drag([ARROWS[event.key][0] * step, ARROWS[event.key][1] * step], null);
      on.release?.();
    } else if (event.key in ZOOM_KEYS) on.zoom?.(ZOOM_KEYS[event.key], null);
    else return;
    event.preventDefault();
  });
  if (!on.zoom) return;
  const wheel = (/** @type {WheelEvent} */ event) => {
    // A page that can scroll keeps the wheel, until the chart is chosen or pinched (Ctrl).
    const page = document.documentElement;
    const scrolls = page.scrollHeight > page.clientHeight;
    if (scrolls && !event.ctrlKey && document.activeElement !== target) return;
    event.preventDefault();
    const notches = Math.sign(event.deltaY) * Math.min(Math.abs(event.deltaY) / 50, 1);
    on.zoom?.(1.2 ** notches, spotOf(event));
  };
  target.addEventListener("wheel", wheel, { passive: false });
}

/**
 * @param {Spot} a
 * @param {Spot} b
 */
export function distance(a, b) {
  return Math.hypot(a[0] - b[0], a[1] - b[1]);
}
