/** A canvas that is sharp on any screen. Its size comes from the style sheet. */

/** @import { Palette } from "./palette.js" */

import { element } from "../dom.js";
import { currentPalette } from "./palette.js";

/** @param {() => void} resized Called when the canvas has to be drawn again. */
export function createSurface(resized) {
  const canvas = element("canvas", { role: "img" });
  const context = /** @type {CanvasRenderingContext2D} */ (
    canvas.getContext("2d", { alpha: false })
  );
  let [width, height] = [0, 0];
  new ResizeObserver(([{ contentRect }]) => {
    ({ width, height } = contentRect);
    resized();
  }).observe(canvas);

  /** @param {(context: CanvasRenderingContext2D, palette: Palette, width: number, height: number) => void} work */
  function draw(work) {
    if (!width || !height) return;
    const [across, down] = [width, height].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== across || canvas.height !== down) {
      [canvas.width, canvas.height] = [across, down];
    }
    const palette = currentPalette();
    context.setTransform(across / width, 0, 0, down / height, 0, 0);
    context.fillStyle = palette.background;
    context.fillRect(0, 0, width, height);
    work(context, palette, width, height);
  }

  return { canvas, draw };
}
