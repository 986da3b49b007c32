// Which species the plots show.
import { colourOf } from "./curves.js";
import { find, make, swatch } from "./dom.js";

export class Legend {
  /** @param {() => void} changed */
  constructor(changed) {
    this.changed = changed;
    this.shape = "";
    /**
     * The numbers of the species that are left out.
     * @type {Set<number>}
     */
    this.hidden = new Set();
    /**
     * That of the map's.
     * @type {number | undefined}
     */
    this.mapped = undefined;
    find("#mapped").addEventListener("change", () => {
      this.mapped = Number(find("#mapped").value);
      changed();
    });
  }

  /**
   * Tells whether the species have changed.
   * @param {Problem["species"]} species
   */
  update(species) {
    const shape = JSON.stringify(species.map(({ name, label }) => [name, label]));
    if (shape === this.shape) return false;
    Object.assign(this, { shape, hidden: new Set(), mapped: undefined });
    const buttons = species.map(({ label }, index) => make("button", {
      title: "Click to hide or show. Shift-click to show alone.", ariaPressed: "true",
      onclick: event => {
        if (event.shiftKey) this.hidden = new Set(species.map((_, other) => other + 1));
        if (!this.hidden.delete(index + 1)) this.hidden.add(index + 1);
        if (this.hidden.size === species.length) this.hidden.clear();
        buttons.forEach((button, other) => { button.ariaPressed = String(!this.hidden.has(other + 1)); });
        this.changed();
      },
    }, swatch(colourOf(index + 1, species.length), []), label));
    find("#legend").replaceChildren(...species.length > 1 ? buttons : []);
    find("#mapped").replaceChildren(...species.map(({ name }, index) => make("option", { value: `${index + 1}` }, name)));
    find("#mapped").hidden = species.length < 2;
    return true;
  }
}
