// Draws one species in colour over (s, t).
import { find, make } from "./dom.js";
import { exact, round } from "./numbers.js";
import { Plot } from "./plot.js";

// From dark to light, so that the order survives in grey and for colour-blind readers.
const STOPS = [[38, 20, 84], [48, 88, 150], [30, 150, 140], [120, 204, 90], [250, 232, 70]];

const PALETTE = Array.from({ length: 256 }, (_, shade) => {
  const place = shade / 256 * (STOPS.length - 1), [from, to] = STOPS.slice(Math.floor(place));
  return [...from.map((part, k) => part + (to[k] - part) * (place % 1)), 255];
});

/** @param {HTMLCanvasElement} canvas @param {number[][]} rows of shades, from the top */
function paint(canvas, rows) {
  const image = new ImageData(rows[0].length, rows.length);
  rows.forEach((row, y) => row.forEach((shade, x) => image.data.set(PALETTE[shade], 4 * (y * row.length + x))));
  Object.assign(canvas, { width: image.width, height: image.height });
  /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d")).putImageData(image, 0, 0);
}

/**
 * The outer pixels are centred on the ends.
 * @param {Interval} range
 * @param {number} pixels
 * @returns {Interval}
 */
function covered([low, high], pixels) {
  const half = (high - low) / (pixels - 1) / 2;
  return [low - half, high + half];
}

export class ColourMap {
  /** @param {HTMLElement} section @param {import("./plot.js").Gestures} gestures */
  constructor(section, gestures) {
    const image = make("canvas", {});
    this.image = image;
    this.plot = new Plot(section, { ...gestures, both: true }, (pen, area) => {
      // Smoothing would dull a peak that is one pixel wide, but in a small plot it keeps one from being skipped.
      pen.imageSmoothingEnabled = area.width < image.width || area.height < image.height;
      pen.drawImage(image, area.left, area.top, area.width, area.height);
    });
    paint(/** @type {HTMLCanvasElement} */ (document.getElementById("ramp")), [PALETTE.map((_, shade) => shade)]);
  }

  /** @param {Picture} picture @param {Problem} problem */
  draw(picture, problem) {
    const { rows, low, high, thinned } = picture.map;
    paint(this.image, rows.map(row => (row.match(/../g) || []).map(digits => parseInt(digits, 16))).reverse());
    find("#shade-low").textContent = exact(round(low, (high - low) / 100));
    find("#shade-high").textContent = exact(round(high, (high - low) / 100));
    find("#thinned").hidden = !thinned;
    const points = { data: picture.data.map(point => ({ x: point.s, y: point.t })), pointRadius: 2.5,
      borderColor: "#1d2630", backgroundColor: "white" };
    this.plot.draw([points], [{ range: covered(picture.s, this.image.width), label: problem.labels.s },
      { range: covered(picture.t, this.image.height), label: problem.labels.t }]);
  }
}
