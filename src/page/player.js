// The time slider, its box and the play button.
import { readNumbers, writeNumber } from "./controls.js";
import { find } from "./dom.js";
import { clamp, round, settle } from "./numbers.js";

const PLAY_SECONDS = 6;

export class Player {
  /** @param {(t: number) => void} set */
  constructor(set) {
    this.set = set;
    this.t = 0;
    /** @type {Interval} */
    this.range = [0, 1];
    /**
     * The times of measurements, at which the slider catches.
     * @type {number[]}
     */
    this.marks = [];
    this.frame = 0;
    this.slider = find("#time");
    this.slider.addEventListener("input", () => {
      const [low, high] = this.range, t = this.slider.valueAsNumber;
      this.choose(this.slider.matches(":active") ? settle(t, this.range, this.marks)
        : t >= high ? high : clamp(round(t, (high - low) / 500), this.range));
    });
    readNumbers(find("#time-box"), t => this.choose(t));
    find("#play").addEventListener("click", () => this.frame ? this.pause() : this.play());
  }

  /** @param {number} t */
  choose(t) {
    this.pause();
    this.set(t);
  }

  /** @param {number} t @param {Interval} range @param {number[]} marks */
  show(t, range, marks) {
    Object.assign(this, { t, range, marks });
    Object.assign(this.slider, { min: range[0], max: range[1], value: t });
    writeNumber(find("#time-box"), t);
  }

  play() {
    const [low, high] = this.range, started = performance.now();
    const from = this.t >= high || this.t < low ? low : this.t;
    const advance = () => {
      const t = from + (high - low) * (performance.now() - started) / (1000 * PLAY_SECONDS);
      this.frame = requestAnimationFrame(advance);
      if (t >= high) this.choose(high);
      else this.set(clamp(round(t, (high - low) / 500), [low, high]));
    };
    find("#play").textContent = "Pause";
    advance();
  }

  pause() {
    cancelAnimationFrame(this.frame);
    this.frame = 0;
    find("#play").textContent = "Play";
  }
}
