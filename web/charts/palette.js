/** The theme's colours and type, for a canvas. The style sheet is their one source. */

export const SERIES = 6;

/** @typedef {ReturnType<typeof readPalette>} Palette */

/** @type {{theme: string | undefined, palette: Palette} | undefined} */
let cached;

export function currentPalette() {
  const { theme } = document.documentElement.dataset;
  if (!cached || cached.theme !== theme) cached = { theme, palette: readPalette() };
  return cached.palette;
}

function readPalette() {
  const style = getComputedStyle(document.documentElement);
  const color = (/** @type {string} */ name) => style.getPropertyValue(`--${name}`).trim();
  const series = Array.from({ length: SERIES }, (_, index) => color(`series-${index}`));
  const shades = Array.from({ length: 33 }, (_, k) => {
    const [from, to, share] = k < 16 ? ["low", "middle", k / 16] : ["middle", "high", k / 16 - 1];
    return `color-mix(in oklab, ${color(`shade-${from}`)}, ${color(`shade-${to}`)} ${share * 100}%)`;
  });
  return {
    background: color("surface"),
    text: color("text"),
    muted: color("muted"),
    grid: color("grid"),
    faded: color("faded"),
    solution: color("solution"),
    danger: color("danger"),
    success: color("success"),
    series: (/** @type {number} */ index) => series[index % SERIES],
    shade: (/** @type {number} */ share) => shades[Math.round(share * (shades.length - 1))],
    font: `11px ${style.fontFamily}`,
    strongFont: `600 12px ${style.fontFamily}`,
  };
}
