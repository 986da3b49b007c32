// Finding and making elements. Text goes in as text alone, never as markup.

/** @param {string} selector @param {ParentNode} [within] */
export function find(selector, within = document) {
  return /** @type {HTMLInputElement} */ (within.querySelector(selector));
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {...(Node | string)} children
 */
export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/**
 * A sample of a line, for a legend.
 * @param {string} colour
 * @param {number[]} dash
 */
export function swatch(colour, dash) {
  const canvas = make("canvas", { className: "swatch", width: 22, height: 6 });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  Object.assign(pen, { strokeStyle: colour, lineWidth: dash.length ? 2 : 4 }).setLineDash(dash);
  pen.stroke(new Path2D("M0 3H22"));
  return canvas;
}
