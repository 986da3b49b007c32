// A pair of axes, with a cursor line and with zooming and picking by the pointer.
import { find, make } from "./dom.js";
import { clamp, exact, round } from "./numbers.js";

// A shorter drag, in pixels, is a click. A zoom stops where doubles can no longer tell its pixels apart.
const LEAST_DRAG = 6, NARROWEST = 1e-13;

/**
 * @typedef {object} Gestures
 * @property {(x: Interval | undefined, y: Interval | undefined) => void} zoom
 * @property {(x: number, y: number) => void} pick
 * @property {() => void} unzoom
 * @property {boolean} [both] a zoom takes the vertical axis too
 */

/** Only round values get a label, with as many digits as tell them apart. */
function axis() {
  return {
    type: "linear", title: { display: true, padding: 0 }, grid: { color: "#e9edf1" },
    afterBuildTicks(/** @type {any} */ scale) {
      const width = scale.max - scale.min;
      const digits = Math.max(...[0.3, 0.6].map(part => exact(round(scale.min + part * width, width / 5)).length));
      const room = scale.isHorizontal() ? scale.chart.width / (40 + 9 * digits) : scale.chart.height / 40;
      const least = width / Math.max(2, room), unit = 10 ** Math.floor(Math.log10(least));
      const step = unit * ([1, 2, 5].find(factor => factor * unit >= least) || 10);
      const first = Math.ceil(scale.min / step - 1e-6), count = Math.floor(scale.max / step + 1e-6) - first + 1;
      scale.ticks = Array.from({ length: Math.min(count, 50) }, (_, k) => ({ value: round((first + k) * step, step / 2) }));
    },
    ticks: { maxRotation: 0, autoSkip: false, callback: (/** @type {number} */ value) => exact(value) },
  };
}

export class Plot {
  /**
   * @param {HTMLElement} section @param {Gestures} gestures
   * @param {(pen: CanvasRenderingContext2D, area: any) => void} [backdrop] paints under the curves
   */
  constructor(section, gestures, backdrop) {
    this.gestures = gestures;
    this.canvas = find(".plot canvas", section);
    this.brush = make("div", { className: "brush", hidden: true });
    this.readout = make("div", { className: "readout" });
    this.canvas.after(this.brush, this.readout);
    /** @type {{x?: number, y?: number}} */
    this.cursor = {};
    Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
    Chart.defaults.color = "#47535f";
    this.chart = new Chart(this.canvas, {
      type: "scatter",
      data: { datasets: [] },
      options: {
        animation: false, parsing: false, maintainAspectRatio: false, events: [], scales: { x: axis(), y: axis() },
        layout: { padding: { top: 6, right: 10 } }, plugins: { legend: { display: false }, tooltip: { enabled: false } },
      },
      plugins: [{
        id: "page",
        beforeDatasetsDraw: (/** @type {any} */ chart) => backdrop && backdrop(chart.ctx, chart.chartArea),
        afterDatasetsDraw: (/** @type {any} */ chart) => this.drawCursor(chart, backdrop ? "#ffffff" : "#7b8794"),
      }],
    });
    this.listen();
  }

  /** @param {object[]} datasets @param {{range: Interval, label: string}[]} axes */
  draw(datasets, axes) {
    ["x", "y"].forEach((name, index) => {
      const scale = this.chart.options.scales[name];
      [scale.min, scale.max] = axes[index].range;
      scale.title.text = axes[index].label;
    });
    this.chart.data.datasets = datasets;
    this.chart.update();
  }

  /** @param {{x?: number, y?: number}} cursor */
  setCursor(cursor) {
    if (cursor.x === this.cursor.x && cursor.y === this.cursor.y) return;
    this.cursor = cursor;
    this.chart.draw();
  }

  /** @param {any} chart @param {string} colour */
  drawCursor({ ctx: pen, chartArea: area, scales }, colour) {
    const x = scales.x.getPixelForValue(this.cursor.x), y = scales.y.getPixelForValue(this.cursor.y);
    pen.save();
    Object.assign(pen, { strokeStyle: colour, lineWidth: 1 }).setLineDash([2, 4]);
    if (x >= area.left && x <= area.right) pen.stroke(new Path2D(`M${x} ${area.top}V${area.bottom}`));
    if (y >= area.top && y <= area.bottom) pen.stroke(new Path2D(`M${area.left} ${y}H${area.right}`));
    pen.restore();
  }

  /**
   * The pixel of an event, within the axes.
   * @param {MouseEvent} event
   * @returns {Interval}
   */
  pixel(event) {
    const box = this.canvas.getBoundingClientRect(), area = this.chart.chartArea;
    return [clamp(event.clientX - box.left, [area.left, area.right]), clamp(event.clientY - box.top, [area.top, area.bottom])];
  }

  /** @param {"x" | "y"} name @param {number} pixel @returns {number} */
  value(name, pixel) {
    return this.chart.scales[name].getValueForPixel(pixel);
  }

  /** @param {"x" | "y"} name @param {number} first @param {number} second @returns {Interval | undefined} */
  span(name, first, second) {
    const [low, high] = [this.value(name, first), this.value(name, second)].sort((a, b) => a - b);
    const wide = Math.abs(second - first) >= LEAST_DRAG && high - low > NARROWEST * Math.max(-low, high);
    return wide ? [round(low, (high - low) / 200), round(high, (high - low) / 200)] : undefined;
  }

  listen() {
    /** @type {Interval | null} */
    let start = null;
    const end = () => {
      start = null;
      this.brush.hidden = true;
    };
    this.canvas.addEventListener("pointerdown", event => {
      if (event.button !== 0) return;
      start = this.pixel(event);
      this.canvas.setPointerCapture(event.pointerId);
    });
    this.canvas.addEventListener("pointermove", event => {
      const [x, y] = this.pixel(event), { chartArea: area, scales } = this.chart;
      const shown = (/** @type {"x" | "y"} */ name, /** @type {number} */ pixel) =>
        exact(round(this.value(name, pixel), (scales[name].max - scales[name].min) / 300));
      this.readout.textContent = `${shown("x", x)}, ${shown("y", y)}`;
      if (!start) return;
      const tall = this.gestures.both && Math.abs(y - start[1]) >= LEAST_DRAG;
      const [top, bottom] = tall ? [Math.min(y, start[1]), Math.max(y, start[1])] : [area.top, area.bottom];
      Object.assign(this.brush.style, { left: `${Math.min(x, start[0])}px`, width: `${Math.abs(x - start[0])}px`,
        top: `${top}px`, height: `${bottom - top}px` });
      this.brush.hidden = false;
    });
    this.canvas.addEventListener("pointerup", event => {
      if (!start) return;
      const [x, y] = this.pixel(event), [x0, y0] = start;
      end();
      if (Math.hypot(x - x0, y - y0) < LEAST_DRAG) this.gestures.pick(this.value("x", x), this.value("y", y));
      else this.gestures.zoom(this.span("x", x0, x), this.gestures.both ? this.span("y", y0, y) : undefined);
    });
    this.canvas.addEventListener("pointercancel", end);
    this.canvas.addEventListener("pointerleave", () => { this.readout.textContent = ""; });
    this.canvas.addEventListener("dblclick", () => this.gestures.unzoom());
  }
}
