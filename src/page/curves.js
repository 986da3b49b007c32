// Draws the profile or the history: a curve for each species, the kept curves, and the measurements.
import { exact } from "./numbers.js";

const COLOURS = ["#1668b3", "#d9600b", "#1a9160", "#b8338f", "#7a5bd0", "#9c7a00", "#17a2c0", "#55606b"];

// The room around the curves, as fractions of their height and width. A boundary layer would hide behind the frame.
const ABOVE = 0.05, BESIDE = 0.012;

// A profile keeps the axis of all times, unless it would fill less than this much of it.
const LEAST_FILL = 0.1;

// The axis spans at least this many error estimates, and this fraction of the values, so noise never looks like a layer.
const ABOVE_ERROR = 10, FLAT = 1e-8;

/**
 * Many species go along a rainbow, so that neighbours look alike.
 * @param {number} number
 * @param {number} count
 */
export function colourOf(number, count) {
  return count <= COLOURS.length ? COLOURS[number - 1] : `hsl(${250 - 290 * (number - 1) / count}, 70%, 42%)`;
}

/** @param {number[]} values @returns {Interval} */
function extremes(values) {
  return [values.reduce((a, b) => Math.min(a, b), Infinity), values.reduce((a, b) => Math.max(a, b), -Infinity)];
}

/** @param {Interval} interval @param {number} fraction @returns {Interval} */
function widened([low, high], fraction) {
  return [low - fraction * (high - low), high + fraction * (high - low)];
}

/** @param {number[]} values @param {number[]} extents @param {number} error */
function heightFor(values, extents, error) {
  if (!values.length) return /** @type {Interval} */ ([0, 1]);
  const own = extremes(values), all = extremes([...own, ...extents]);
  const [low, high] = own[1] - own[0] >= LEAST_FILL * (all[1] - all[0]) || own[0] === own[1] ? all : own;
  const size = Math.max(-low, high), least = high - low <= FLAT * size ? size / 5 : 0;
  const extra = size < 1e-290 ? 1 : Math.max(0, Math.max(least, ABOVE_ERROR * error) - (high - low)) / 2;
  return widened([low - extra, high + extra], ABOVE);
}

/**
 * With no tension at all, Chart.js takes a short cut that leaves steps in a steep curve.
 * @param {Curve} curve @param {string} colour @param {number[]} dash
 */
function line(curve, colour, dash) {
  return { data: curve.x.map((x, k) => ({ x, y: curve.u[k] })), showLine: true, pointRadius: 0, borderColor: colour,
    borderWidth: dash.length ? 1.4 : 2, borderDash: dash, borderJoinStyle: "round", tension: 1e-9 };
}

/** @param {Kept} kept */
export function placeOf({ pictures: { profile, history } }) {
  return [profile && profile.t && `t = ${exact(profile.at)}`, history && `s = ${exact(history.at)}`].filter(Boolean).join(", ");
}

/** @param {import("./plot.js").Plot} plot @param {Picture} picture @param {Problem} problem @param {Kept[]} kept */
export function drawCurves(plot, picture, problem, kept) {
  const along = picture.name === "profile" ? "s" : "t", range = picture[along];
  const colour = (/** @type {number} */ number) => colourOf(number, problem.species.length);
  const points = picture.species.map(number => ({
    data: picture.data.filter(point => point.species === number).map(point => ({ x: point[along], y: point.u })),
    pointRadius: 3, borderWidth: 1.3, borderColor: problem.species.length > 1 ? colour(number) : "#1d2630",
    backgroundColor: "#ffffffb0",
  })).filter(set => set.data.length);
  const lines = picture.curves.map(curve => line(curve, colour(curve.species), []));
  for (const { pictures: { [picture.name]: old }, names, dash } of kept) {
    for (const curve of old ? old.curves : []) {
      const number = problem.species.findIndex(species => species.name === names[curve.species - 1]) + 1;
      if (number && !picture.species.includes(number)) continue;
      lines.push(line(curve, number && problem.species.length > 1 ? colour(number) : "#55606b", dash));
    }
  }
  const values = [...points, ...lines].flatMap(set => set.data)
    .filter(point => point.x >= range[0] && point.x <= range[1]).map(point => point.y);
  const whole = range[0] === problem.domain[0] && range[1] === problem.domain[1];
  const extents = whole ? picture.curves.flatMap(curve => curve.extent || []) : [];
  const errors = problem.accuracy.tol ? picture.species.map(number => problem.species[number - 1].error || 0) : [];
  const label = problem.labels.u || (picture.species.length > 6 ? ""
    : picture.species.map(number => problem.species[number - 1].name).join(", "));
  plot.draw([...points, ...lines], [{ range: widened(range, BESIDE), label: problem.labels[along] },
    { range: heightFor(values, extents, Math.max(0, ...errors)), label }]);
}
