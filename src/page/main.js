// Holds what the user has chosen, and joins the parts of the page.
import { Controls, readNumbers, writeNumber } from "./controls.js";
import { drawCurves } from "./curves.js";
import { find, make } from "./dom.js";
import { KeptCurves } from "./kept.js";
import { Legend } from "./legend.js";
import { ColourMap } from "./map.js";
import { clamp, settle } from "./numbers.js";
import { Player } from "./player.js";
import { Plot } from "./plot.js";
import { LANES, Link, request, VIEWS } from "./server.js";
import { showSolving, showStatus } from "./status.js";

/**
 * The place and the time. The server chooses those that are left out.
 * @type {{s?: number, t?: number}}
 */
const chosen = {};
/** @type {{s?: Interval, t?: Interval}} */
let zoom = {};
/**
 * The last problem that was solved.
 * @type {Problem | undefined}
 */
let solved;
/**
 * The last answer about the problem, which may be an error.
 * @type {Answer}
 */
let latest = {};
/** @type {Partial<Record<ViewName, Picture>>} */
const pictures = {};
/** @type {Partial<Record<ViewName, Message>>} */
let errors = {};

/** @type {Link} */
const link = new Link({ values: () => ({ ...controls.values }), view: fieldsOf, lane: laneOf, show, mark });
const controls = new Controls(() => link.refresh());
const legend = new Legend(() => link.refresh());
const kept = new KeptCurves(() => { draw("profile"); draw("history"); });
const player = new Player(t => choose({ t }));

const unzoom = () => setZoom({});
const plots = {
  profile: new Plot(find("#profile"), { unzoom, zoom: s => setZoom({ ...zoom, s: s || zoom.s }), pick: s => pick({ s }) }),
  history: new Plot(find("#history"), { unzoom, zoom: t => setZoom({ ...zoom, t: t || zoom.t }), pick: t => pick({ t }) }),
};
const map = new ColourMap(find("#map"),
  { unzoom, zoom: (s, t) => setZoom({ s: s || zoom.s, t: t || zoom.t }), pick: (s, t) => pick({ s, t }) });

/** @param {"s" | "t"} name @returns {Fields} */
function zoomFields(name) {
  const [from, to] = zoom[name] || [];
  return { [`${name}_from`]: from, [`${name}_to`]: to };
}

/** @param {ViewName} name @returns {Fields | null} */
function fieldsOf(name) {
  const hidden = [...legend.hidden].join(",") || undefined;
  if (name === "profile") return { t: chosen.t, hidden, ...zoomFields("s") };
  if (!latest.picture || !solved || !solved.T) return null;
  return name === "history" ? { s: chosen.s, hidden, ...zoomFields("t") }
    : { species: legend.mapped, ...zoomFields("s"), ...zoomFields("t") };
}

/** @param {ViewName} name */
function laneOf(name) {
  return name === "map" && solved && solved.superposed ? LANES.map : LANES.main;
}

/** @param {{s?: number, t?: number}} point */
function choose(point) {
  Object.assign(chosen, point);
  link.refresh();
}

/** @param {{s?: number, t?: number}} point that was clicked */
function pick({ s, t }) {
  if (!solved || !pictures.profile) return;
  if (s !== undefined) choose({ s: settle(s, pictures.profile.s, solved.measured.s) });
  if (t !== undefined) player.choose(settle(t, player.range, solved.measured.t));
}

/** @param {typeof zoom} next */
function setZoom(next) {
  zoom = next;
  find("#unzoom").disabled = !zoom.s && !zoom.t;
  link.refresh();
  kept.follow({ ...zoomFields("s"), ...zoomFields("t") }, link.edition);
}

/** @param {ViewName} name */
function draw(name) {
  const picture = pictures[name];
  if (!picture || !solved) return;
  if (name === "map") map.draw(picture, solved);
  else drawCurves(plots[name], picture, solved, kept.current());
  find(`#${name}`).classList.add("drawn");
  // A line of the command breaks only before a flag.
  find(`#${name} code`).replaceChildren(...picture.command.split(/(?<= )(?=--?[a-zA-Z])/).map(part => make("span", {}, part)));
}

/** @param {ViewName} name @param {Answer} answer */
function show(name, answer) {
  if (name === "profile") {
    if (answer.problem) controls.update(answer.problem, answer.edition !== latest.edition);
    if (answer.problem && answer.picture) {
      solved = answer.problem;
      if (legend.update(solved.species)) pictures.history = pictures.map = undefined;
      document.body.classList.toggle("steady", !solved.T);
    }
    latest = answer;
    errors = answer.picture && solved && solved.T ? errors : {};
  }
  errors[name] = answer.error;
  showStatus(latest.problem, VIEWS.flatMap(view => errors[view] || []));
  if (answer.picture) {
    pictures[name] = answer.picture;
    draw(name);
    // A view that keeps up with a moving slider must not fade, so its delay begins again with each picture.
    find(`#${name}`).classList.remove("stale");
    showSolving(false);
    document.body.getBoundingClientRect();
  }
}

function placeCursors() {
  const { profile, history } = pictures;
  if (!solved || !solved.T || !profile) return plots.profile.setCursor({});
  const t = chosen.t === undefined ? profile.at : clamp(chosen.t, [0, solved.T]);
  const s = chosen.s === undefined ? history && history.at : clamp(chosen.s, solved.domain);
  player.show(t, history ? history.t : [0, solved.T], solved.measured.t);
  if (s !== undefined) writeNumber(find("#place-box"), s);
  plots.profile.setCursor({ x: s });
  plots.history.setCursor({ x: t });
  map.plot.setCursor({ x: s, y: t });
}

/**
 * Fades each view that does not show what the controls say.
 * @param {ViewName[]} stale
 * @param {boolean} current
 */
function mark(stale, current) {
  const faded = VIEWS.filter(name => stale.includes(name) || errors[name] || errors.profile);
  for (const name of VIEWS) {
    find(`#${name}`).classList.toggle("stale", faded.includes(name));
    find(`#${name} .csv`).disabled = find(`#${name} .command button`).disabled = faded.includes(name);
  }
  find("#keep").disabled = faded.some(name => name !== "map");
  document.body.dataset.state = stale.length ? "busy" : faded.length ? "failed" : "current";
  showSolving(!current);
  placeCursors();
}

/** @param {ViewName} name */
async function saveCsv(name) {
  const response = await request(`${name}.csv`, { ...controls.values, ...fieldsOf(name) }, laneOf(name));
  if (!response.ok) return showStatus(latest.problem, [{ text: `The CSV was not saved. ${await response.text()}`.trim() }]);
  const href = URL.createObjectURL(await response.blob());
  make("a", { href, download: `${name}.csv` }).click();
  URL.revokeObjectURL(href);
}

/** @param {ViewName} name */
async function copyCommand(name) {
  const button = find(`#${name} .command button`);
  await navigator.clipboard.writeText(find(`#${name} code`).textContent || "");
  button.textContent = "Copied";
  button.addEventListener("pointerleave", () => { button.textContent = "Copy"; }, { once: true });
}

function keep() {
  const { profile, history } = pictures;
  if (!solved) return;
  kept.add({ fields: { ...controls.values }, edition: link.edition, names: solved.species.map(({ name }) => name),
    pictures: solved.T ? { profile, history } : { profile } }, controls.summary());
}

for (const name of VIEWS) {
  find(`#${name} .csv`).addEventListener("click", () => saveCsv(name));
  find(`#${name} .command button`).addEventListener("click", () => copyCommand(name));
}
find("#keep").addEventListener("click", keep);
find("#unzoom").addEventListener("click", unzoom);
readNumbers(find("#place-box"), s => choose({ s }));
link.watch();
