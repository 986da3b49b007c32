// Reading, rounding and writing numbers.

const PLAIN = "([-+]?(?:\\d+\\.?\\d*|\\.\\d+)(?:e[-+]?\\d+)?)";
const WRITTEN = new RegExp(`^${PLAIN}(?:([/^])${PLAIN})?$`, "i");

/**
 * Reads 1e-3, 2^-10 or 1/3, as the command line does. Anything else is NaN.
 * @param {string} text
 */
export function parse(text) {
  const [, first, operator, second] = WRITTEN.exec(text.trim().replace(/\u2212/g, "-")) || [];
  const [a, b] = [Number(first), Number(second)];
  const value = operator === "/" ? a / b : operator === "^" ? Math.sign(a) * Math.abs(a) ** b : a;
  return Number.isFinite(value) ? value : NaN;
}

/**
 * The shortest text that reads back exactly.
 * @param {number} value
 */
export function exact(value) {
  const size = Math.abs(value), power = Math.round(Math.log2(size));
  if (value > 0 && power < -6 && 2 ** power === value) return `2^${power}`;
  return size !== 0 && (size < 1e-4 || size >= 1e6) ? value.toExponential().replace("e+", "e") : String(value);
}

/**
 * The value with no digits finer than `step`.
 * @param {number} value
 * @param {number} step
 */
export function round(value, step) {
  const unit = Math.floor(Math.log10(step));
  if (!Number.isFinite(unit)) return value;
  const whole = Math.round(value / 10 ** unit);
  return Number.isSafeInteger(whole) ? Number(`${whole}e${unit}`) : value;
}

/** @param {number} value @param {Interval} interval */
export function clamp(value, [low, high]) {
  return Math.max(low, Math.min(high, value));
}

/**
 * A point that the hand chose: a mark if one is within reach, or else a round number.
 * @param {number} value @param {Interval} interval @param {number[]} marks
 */
export function settle(value, interval, marks) {
  const width = interval[1] - interval[0];
  let best = clamp(round(value, width / 500), interval), reach = width / 150;
  for (const mark of [...interval, ...marks]) {
    if (Math.abs(mark - value) <= reach) [best, reach] = [mark, Math.abs(mark - value)];
  }
  return best;
}
