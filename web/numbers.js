/** Numbers as people read and type them. */

import { shapeOf, sizeOf } from "./arrays.js";

const DECIMAL = /^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i;
const SPACED_THOUSANDS = /^[+-]?\d{1,3}(\s\d{3})+([.,]\d*)?$/;
const LEAST_DECIMAL_STEP = 5e-7; // JavaScript itself writes an exponent below a millionth
const GROUPED = new Intl.NumberFormat("en");

/**
 * The number in a field, with a decimal point or a decimal comma; null if it holds none.
 * @param {string} text
 */
export function parseNumber(text) {
  let plain = text.normalize("NFKC").trim().replaceAll("−", "-");
  if (SPACED_THOUSANDS.test(plain)) plain = plain.replace(/\s/g, "");
  const value = DECIMAL.test(plain) ? Number(plain.replace(",", ".")) : Number.NaN;
  return Number.isFinite(value) ? value : null;
}

/**
 * Never grouped in thousands, so that what is shown can be typed back.
 * @param {number} value
 * @param {number} digits How many are significant; the whole part is never cut.
 */
export function formatNumber(value, digits = 4) {
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e12)) {
    return Number(value.toPrecision(digits)).toExponential();
  }
  return String(size >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits)));
}

/**
 * With as many digits as tell apart values that lie a thousandth of `span` from each other.
 * @param {number} value
 * @param {number} span
 */
export function formatWithin(value, span) {
  if (Math.abs(value) < span * 1e-9) return "0";
  const digits = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(span)) + 4;
  return formatNumber(value, clamp(digits || 1, 1, 15));
}

/** @param {number} seconds Since 1970. */
export function formatTime(seconds) {
  return new Date(seconds * 1000).toLocaleString(undefined, {
    dateStyle: "medium",
    timeStyle: "medium",
  });
}

/** @param {number} seconds */
export function formatAge(seconds) {
  if (seconds < 2) return "just now";
  if (seconds < 120) return `${Math.floor(seconds)}\u00a0s ago`;
  if (seconds < 7200) return `${Math.floor(seconds / 60)} min ago`;
  if (seconds < 172800) return `${Math.floor(seconds / 3600)} h ago`;
  return `${Math.floor(seconds / 86400)} days ago`;
}

/**
 * To the fifth digit of `scale`, so that a solver's 5.7e-10 among ones reads as 0.
 * @param {number | null} value Null is a result that is not finite.
 * @param {number} scale The size of the values that it stands among.
 */
export function formatAmount(value, scale = 0) {
  if (value === null) return "undefined";
  const step = 10 ** (Math.floor(Math.log10(scale || Math.abs(value) || 1)) - 4);
  const fine = Math.abs(value) >= 1e12 ? step : Math.min(step, 1);
  const amount = Math.round(value / fine) * fine + 0;
  // Among decimals, 0.00003 reads better than 3e-5.
  const isDecimal = step > LEAST_DECIMAL_STEP && Math.abs(amount) < 1;
  return isDecimal ? String(Number(amount.toPrecision(12))) : formatNumber(amount, 12);
}

/**
 * "1 380 227", from five digits on. Fields read it back, which they could not with commas.
 * @param {string} number
 */
export function spaced(number) {
  return number.replace(/^-?\d{5,}/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, "\u202f"));
}

/**
 * "+12.5", with its sign.
 * @param {number} difference
 * @param {number} scale
 */
export function formatDifference(difference, scale) {
  const text = formatAmount(Math.abs(difference), scale);
  return text === "0" ? "±0" : `${difference > 0 ? "+" : "−"}${text}`;
}

/**
 * "t = 0.3, load = 2, price (24 values) and 47 more"
 * @param {Record<string, number | unknown[]>} values
 * @param {string[]} first The names that must not be left out for others.
 */
export function formatValues(values, first = []) {
  const names = new Set([
    ...first.filter((name) => Object.hasOwn(values, name)),
    ...Object.keys(values),
  ]);
  const texts = [...names].map((name) => {
    const value = values[name];
    if (!Array.isArray(value)) return `${name} = ${formatNumber(value, 6)}`;
    return `${name} (${count(sizeOf(shapeOf(value)), "value")})`;
  });
  return listed(texts);
}

/**
 * The first few, and how many more there are.
 * @param {string[]} texts
 */
export function listed(texts, most = 3) {
  const more = texts.length > most ? ` and ${GROUPED.format(texts.length - most)} more` : "";
  return texts.slice(0, most).join(", ") + more;
}

/**
 * @param {number} number
 * @param {string} noun
 */
export function count(number, noun) {
  return `${GROUPED.format(number)} ${noun}${number === 1 ? "" : "s"}`;
}

/**
 * @param {number} value
 * @param {number} least
 * @param {number} most
 */
export function clamp(value, least, most) {
  return Math.min(Math.max(value, least), most);
}
