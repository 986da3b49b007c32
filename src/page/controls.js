// A slider and a box for each parameter, and for eps.
import { find, make } from "./dom.js";
import { exact, parse, round } from "./numbers.js";

// A slider tells about this many values apart.
const FINENESS = 300;

/**
 * A box that takes a number as the command line does.
 * @param {HTMLInputElement} box
 * @param {(value: number) => void} set
 */
export function readNumbers(box, set) {
  box.addEventListener("input", () => box.setCustomValidity(""));
  box.addEventListener("change", () => {
    const value = parse(box.value);
    box.setCustomValidity(Number.isNaN(value) ? "Write a number, such as 0.001, 1e-3, 2^-10 or 1/3." : "");
    if (box.reportValidity()) set(value);
  });
}

/**
 * Leaves alone what the user is typing.
 * @param {HTMLInputElement} box
 * @param {number} value
 */
export function writeNumber(box, value) {
  if (box.dataset.value === String(value)) return;
  box.dataset.value = String(value);
  box.value = exact(value);
  box.setCustomValidity("");
}

/**
 * @typedef {(value: number | boolean | undefined) => void} Setter
 * @typedef {{elements: HTMLElement[], show: (control: Control) => void}} Editor
 * @typedef {{control: Control, shape: string, row: HTMLElement, reset: HTMLButtonElement, editor: Editor}} Row
 */

/** @param {Control} first @param {Setter} set @returns {Editor} */
function numberEditor(first, set) {
  const box = make("input", { className: "number", id: `box-${first.field}`, autocomplete: "off" });
  const slider = make("input", { type: "range", name: first.name, step: "any", ariaLabel: first.name });
  const scaled = (/** @type {number} */ value) => first.log ? Math.log10(value) : value;
  let [low, high] = [first.low, first.high];
  readNumbers(box, set);
  slider.addEventListener("input", () => {
    const place = slider.valueAsNumber, step = (scaled(high) - scaled(low)) / FINENESS;
    const value = first.log ? round(10 ** place, 10 ** place * Math.min(step, 0.1)) : round(place, step);
    slider.dataset.value = String(Math.max(low, Math.min(high, value)));
    set(Number(slider.dataset.value));
  });
  return {
    elements: [box, slider],
    show(control) {
      const value = Number(control.value), reachable = value > 0 || !first.log;
      if (reachable) [low, high] = [Math.min(low, value), Math.max(high, value)];
      Object.assign(slider, { min: scaled(low), max: scaled(high), title: `${exact(low)} to ${exact(high)}` });
      // To move the slider to its own rounded value would undo a small step of an arrow key.
      if (slider.dataset.value !== String(value)) slider.valueAsNumber = scaled(reachable ? value : low);
      slider.dataset.value = String(value);
      slider.ariaValueText = exact(value);
      writeNumber(box, value);
    },
  };
}

/** @param {Control} first @param {Setter} set @returns {Editor} */
function switchEditor(first, set) {
  const box = make("input", { type: "checkbox", name: first.name, id: `box-${first.field}` });
  box.addEventListener("change", () => set(box.checked));
  return { elements: [box], show: control => { box.checked = Boolean(control.value); } };
}

/**
 * A string could be a path or code, so only the command line sets it.
 * @returns {Editor}
 */
function textEditor() {
  const text = make("code", { title: "Change this in the file, or with --set" });
  return { elements: [text], show: control => { text.textContent = String(control.value); } };
}

export class Controls {
  /** @param {() => void} changed */
  constructor(changed) {
    this.changed = changed;
    /**
     * The values that the user has set, by their fields.
     * @type {Fields}
     */
    this.values = {};
    /** @type {Map<string, Row>} */
    this.rows = new Map();
  }

  /** @param {Control} control @param {string} shape */
  create(control, shape) {
    /** @type {Setter} */
    const set = value => {
      this.values[control.field] = value;
      this.draw();
      this.changed();
    };
    const kind = typeof control.value;
    const editor = (kind === "number" ? numberEditor : kind === "boolean" ? switchEditor : textEditor)(control, set);
    const reset = make("button", { onclick: () => set(undefined), ariaLabel: `Reset ${control.name}` }, "↺");
    const row = make("div", { className: "control" }, make("label", { htmlFor: `box-${control.field}` }, control.name),
      reset, ...editor.elements, make("small", {}));
    return { control, shape, row, reset, editor };
  }

  /**
   * Follows the file. A default that was edited wins over the slider. A file that failed may not have reached all its
   * parameters, so then none is removed.
   * @param {Description} problem @param {boolean} edited
   */
  update(problem, edited) {
    const rows = problem.loaded ? new Map() : new Map(this.rows);
    for (const control of problem.controls) {
      const old = this.rows.get(control.field);
      const shape = JSON.stringify([typeof control.value, control.low, control.high, control.log]);
      if (old && edited && old.control.start !== control.start) delete this.values[control.field];
      rows.set(control.field, old && old.shape === shape ? { ...old, control } : this.create(control, shape));
    }
    for (const field of Object.keys(this.values)) {
      if (!rows.has(field)) delete this.values[field];
    }
    for (const [field, old] of this.rows) {
      if (!rows.has(field) || rows.get(field).row !== old.row) old.row.remove();
    }
    this.rows = rows;
    // A slider that is moved within the document would slip from the hand.
    const list = find("#controls");
    [...rows.values()].forEach(({ row }, index) => {
      if (list.children[index] !== row) list.insertBefore(row, list.children[index] || null);
    });
    this.draw();
  }

  draw() {
    for (const [field, { control, row, reset, editor }] of this.rows) {
      const value = this.values[field];
      reset.disabled = value === undefined;
      reset.title = `Back to ${control.start}`;
      // The file's eps may come from a parameter, whose slider then no longer moves it.
      find("small", row).textContent = field === "eps" && value !== undefined
        ? `in place of the problem's ${exact(Number(control.start))}` : control.help || "";
      editor.show({ ...control, value: value === undefined ? control.start : value });
    }
  }

  /** The values, as in "rate = 2, eps = 0.01". */
  summary() {
    return [...this.rows.values()].filter(({ control }) => typeof control.value !== "string")
      .map(({ control: { name, value } }) => `${name} = ${typeof value === "number" ? exact(value) : value}`).join(", ");
  }
}
