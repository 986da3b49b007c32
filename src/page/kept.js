// The curves that are kept for comparison.
import { placeOf } from "./curves.js";
import { find, make, swatch } from "./dom.js";
import { ask, LANES } from "./server.js";

const DASHES = [[7, 4], [2, 3], [10, 3, 2, 3], [14, 5], [4, 7]];

export class KeptCurves {
  /** @param {() => void} changed */
  constructor(changed) {
    this.changed = changed;
    /** @type {Kept[]} */
    this.list = [];
    /**
     * The curves at the fineness of the present zoom.
     * @type {Map<Kept, Kept>}
     */
    this.zoomed = new Map();
    this.zooms = 0;
  }

  /** @param {Omit<Kept, "dash">} curves @param {string} summary of its values */
  add(curves, summary) {
    const unused = DASHES.find(each => !this.list.some(other => other.dash === each));
    const kept = { ...curves, dash: unused || DASHES[this.list.length % DASHES.length] };
    const remove = make("button", { ariaLabel: "Remove this curve", onclick: () => {
      this.list = this.list.filter(other => other !== kept);
      row.remove();
      this.changed();
    } }, "×");
    const label = make("span", {}, [summary, placeOf(kept)].filter(Boolean).join("; "));
    const row = make("li", {}, swatch("#55606b", kept.dash), label, remove);
    find("#kept").append(row);
    this.list.push(kept);
    this.changed();
  }

  current() {
    return this.list.map(kept => this.zoomed.get(kept) || kept);
  }

  /**
   * Solves again for each kept curve, so that it is as smooth in a zoom as the present one. After the file has
   * changed, the points that were kept must do.
   * @param {Fields} zoom @param {number} edition
   */
  async follow(zoom, edition) {
    const ticket = ++this.zooms;
    this.zoomed.clear();
    for (const kept of this.list.filter(each => each.edition === edition)) {
      const pictures = { ...kept.pictures };
      for (const { name, at } of Object.values(kept.pictures)) {
        const answer = await ask(name, { ...kept.fields, ...zoom, [name === "profile" ? "t" : "s"]: at }, LANES.kept);
        if (ticket !== this.zooms) return;
        if (answer && answer.picture && answer.edition === edition) pictures[name] = answer.picture;
      }
      this.zoomed.set(kept, { ...kept, pictures });
      this.changed();
    }
  }
}
