// Asks the server for each view that is out of date, and learns from it when a file has been saved.

/** @type {ViewName[]} */
export const VIEWS = ["profile", "history", "map"];

// If each new value cancelled the curves under way, a moving slider would never see any. So they get this long, in ms.
const GRACE = 250;
const POLL = 250;

// The server keeps a process for each lane. Kept curves, and a map that is slow, leave the main one free.
export const LANES = { main: 0, kept: 1, map: 2 };

const TAB = Math.floor(Math.random() * 2 ** 40);
const GONE = "layerlab explore has stopped. Start it again, and open the address that it prints.";

/** @param {Fields} fields */
function encode(fields) {
  const given = Object.keys(fields).sort().filter(name => fields[name] !== undefined);
  return new URLSearchParams(given.map(name => [name, String(fields[name])])).toString();
}

/** @param {string} name @param {Fields} fields @param {number} lane */
export function request(name, fields, lane = LANES.main) {
  return fetch(`${name}?${encode({ ...fields, tab: TAB + lane })}`, { keepalive: name === "leave" });
}

/**
 * @param {ViewName} name @param {Fields} fields @param {number} lane
 * @returns {Promise<Answer | null>} null if the solve was cancelled
 */
export async function ask(name, fields, lane) {
  try {
    const response = await request(name, fields, lane);
    if (response.status === 409) return null;
    return response.ok ? await response.json() : { error: { text: (await response.text()).trim() } };
  } catch (error) {
    return { error: { text: GONE } };
  }
}

/**
 * @typedef {object} Page
 * @property {() => Fields} values those that choose the solution
 * @property {(name: ViewName) => Fields | null} view those that choose a view of it; null if there is no such view
 * @property {(name: ViewName) => number} lane
 * @property {(name: ViewName, answer: Answer) => void} show
 * @property {(stale: ViewName[], current: boolean) => void} mark
 */

export class Link {
  /** @param {Page} page */
  constructor(page) {
    this.page = page;
    this.edition = 0;
    /**
     * What each view shows.
     * @type {Partial<Record<ViewName, {solution: string, view: string}>>}
     */
    this.shown = {};
    /**
     * The questions under way in each lane.
     * @type {Map<number, {solution: string, patient: boolean}>}
     */
    this.rounds = new Map();
    addEventListener("pagehide", () => Object.values(LANES).forEach(lane => request("leave", {}, lane).catch(() => {})));
  }

  async watch() {
    const edition = await request("edition", {}).then(response => response.json()).catch(() => -1);
    if (edition !== this.edition) {
      this.edition = edition;
      this.refresh();
    }
    setTimeout(() => this.watch(), POLL);
  }

  solution() {
    return `${this.edition} ${encode(this.page.values())}`;
  }

  /** @param {ViewName} name @param {string} solution */
  isStale(name, solution) {
    const shown = this.shown[name], view = this.page.view(name);
    return view !== null && !(shown && shown.solution === solution && shown.view === encode(view));
  }

  /** Call this after any change to what the page should show. */
  refresh() {
    const solution = this.solution(), stale = VIEWS.filter(name => this.isStale(name, solution));
    this.page.mark(stale, this.shown.profile !== undefined && this.shown.profile.solution === solution);
    for (const lane of stale.map(this.page.lane)) {
      const round = this.rounds.get(lane);
      if (!round || round.solution !== solution && !round.patient) this.run(solution, lane);
    }
  }

  /**
   * Asks for each stale view of a lane in turn, all with the same values.
   * @param {string} solution
   * @param {number} lane
   */
  async run(solution, lane) {
    const round = { solution, patient: true }, values = this.page.values();
    this.rounds.set(lane, round);
    const timer = setTimeout(() => {
      round.patient = false;
      this.refresh();
    }, GRACE);
    for (const name of VIEWS) {
      const view = this.page.view(name);
      if (!view || this.page.lane(name) !== lane || !this.isStale(name, solution)) continue;
      if (name === "map") round.patient = false;
      if (!round.patient && solution !== this.solution()) break;
      const answer = await ask(name, { ...values, ...view }, lane);
      if (this.rounds.get(lane) !== round) return;
      if (!answer) break;
      if (answer.edition && answer.edition !== this.edition) {
        this.edition = answer.edition;
        break;
      }
      this.shown[name] = { solution, view: encode(view) };
      this.page.show(name, answer);
      this.refresh();
    }
    clearTimeout(timer);
    this.rounds.delete(lane);
    this.refresh();
  }
}
