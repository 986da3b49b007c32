// Uses the page as a person would. Prints { name, failure } for each check, and leaves screenshots in its folder.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { Browser, explore, folder } from "./browser.mjs";

// u is exp(-rate t) (1 + s), since nothing moves.
const DECAY = `local rate = param("rate", 1, { help = "<i>per hour</i>", low = 0, high = 4 })
if param("stuck", false) then while true do end end
return { name = param("title", "<img src=x>"), labels = { u = "<b>C</b>" }, eps = 0, T = 1, a = 0, b = rate,
  phi = function(s) return 1 + s end }`;

const browser = new Browser();
const here = folder(), file = `${here}/problem.lua`;

function near(actual, expected, tolerance = 1e-5) {
  assert.ok(Math.abs(actual - expected) <= tolerance, `${actual} is not ${expected}`);
}

const has = selector => browser.run(wanted => document.querySelector(wanted) !== null, selector);
const value = selector => browser.run(wanted => document.querySelector(wanted).value, selector);
const first = async view => (await browser.curves(view))[0][0].y;

async function set(selector, to) {
  await browser.set(selector, to);
  await browser.settled();
}

// Saves the file, and waits for the page to show what `selector` matches.
async function save(text, selector) {
  writeFileSync(file, text);
  await browser.until(selector);
  await browser.settled();
}

// Each has the problem's text, or else the words of the command line.
const CHECKS = [
  ["follows the sliders and the boxes", DECAY, async () => {
    near(await first("profile"), Math.exp(-1));
    assert.match(await browser.text("#accuracy"), /^Error estimate \d/);
    await set("input[type=range][name=rate]", 2);
    near(await first("profile"), Math.exp(-2));
    await set("[id='box-set.rate']", "1/4");
    await set("#time", 0.5);
    near(await first("profile"), Math.exp(-0.125));
    assert.match(await browser.text("#profile code"), / --set rate=0.25 --times 0.5 /);
    await set("[id='box-set.rate']", "fast");
    assert.ok(await has("[id='box-set.rate']:invalid"));
    await browser.click("[aria-label='Reset rate']");
    near(await first("profile"), Math.exp(-0.5));
  }],

  ["draws the history where one clicks, plays, keeps a curve and saves CSV", DECAY, async () => {
    await browser.drag("profile", 0.25);
    near(Number(await value("#place-box")), 0.25, 0.005);
    near(await first("history"), 1 + Number(await value("#place-box")));
    await browser.click("#keep");
    await set("[name=rate]", 3);
    const [now, kept] = await browser.curves("profile");
    near(now[0].y, Math.exp(-3));
    near(kept[0].y, Math.exp(-1));
    await browser.send("Browser.setDownloadBehavior", { behavior: "allow", downloadPath: here, eventsEnabled: true });
    const saved = browser.expect("Browser.downloadProgress", ({ state }) => state === "completed");
    await browser.click("#profile .csv");
    await saved;
    assert.match(readFileSync(`${here}/profile.csv`, "utf8"), /^s,t,u\n0,1,0\.0497/);
    await browser.run(async () => {
      document.querySelector("#play").click();
      while (document.querySelector("#time").value === "0") await new Promise(requestAnimationFrame);
      document.querySelector("#play").click();
    });
    await browser.settled();
    assert.equal(await browser.text("#play"), "Play");
    near(await first("profile"), Math.exp(-3 * Number(await value("#time-box"))));
  }],

  ["keeps a problem's text as text, and asks no other server", DECAY, async server => {
    assert.equal(await browser.text("#name"), "<img src=x>");
    assert.equal(await has("img, i, b, [name=title]"), false);
    assert.deepEqual(browser.requests.filter(url => !url.startsWith(server.address) && !url.startsWith("data:")), []);
  }],

  ["marks what is out of date, until a new value cancels a slow solve", DECAY, async server => {
    await browser.run(() => document.querySelector("[name=stuck]").click());
    await browser.run(() => new Promise(done => document.querySelector("#profile canvas")
      .addEventListener("transitionend", done)));
    assert.equal(await has("section:not(.stale), .csv:enabled, #keep:enabled, body:not(.solving)"), false);
    await browser.click("[name=stuck]");
    assert.equal(await has(".stale"), false);
    await server.stop();
    await browser.until("[data-state=failed] #profile.stale");
    assert.match(await browser.text("#messages"), /has stopped/);
  }],

  ["redraws when the file is saved, and shows errors and warnings with their lines", DECAY, async () => {
    await set("[name=rate]", 2);
    await save(DECAY.replace("b = rate", "b = rat"), "#messages .error");
    assert.match(await browser.text("#messages"), /problem\.lua:3: undefined name 'rat'.*3 │ return \{/);
    assert.equal(await has("section:not(.stale), #accuracy.good"), false);
    await browser.screenshot(`${here}/error.png`);
    await save(DECAY.replace("1 + s end", "5 end, N = 8"), "#messages .warning");
    assert.match(await browser.text("#messages"), /^Warning: .*problem\.lua:4: N is/);
    near(await first("profile"), 5 * Math.exp(-2));
    await save(DECAY.replace('"rate", 1', '"rate", 3'), "#messages:empty");
    near(await first("profile"), Math.exp(-3));
  }],

  ["zooms into a steady layer 1e-8 wide, and into a kept one", "return { steady = true, eps = 2e-8, a = 1, left = 0, right = 1 }",
    async () => {
      assert.equal(await browser.run(() => document.querySelector("#map").offsetHeight), 0);
      await browser.click("#keep");
      await set("input[type=range][name=eps]", -8);
      for (const width of [2e-2, 4e-4, 8e-6, 1.6e-7]) await browser.drag("profile", 1 - width, 1 + width);
      const [now, kept] = await browser.curves("profile");
      assert.ok(now.length > 30 && now[0].x > 1 - 2e-7);
      now.forEach(({ x, y }) => near(y, Math.exp((x - 1) / 1e-8)));
      kept.forEach(({ x, y }) => near(y, Math.exp((x - 1) / 2e-8)));
      await browser.click("#unzoom");
      assert.equal((await browser.curves("profile"))[0][0].x, 0);
    }],

  ["shows each species, on a wide screen and a narrow one", `local species = {}
    for k = 1, 4 do species[k] = { name = "c" .. k, phi = k, b = k } end
    return { eps = 0.01, T = 1, a = 1, periodic = true, species = species }`, async () => {
    (await browser.curves("profile")).forEach((curve, k) => near(curve[0].y, (k + 1) * Math.exp(-k - 1)));
    await browser.click("#legend button");
    assert.deepEqual((await browser.curves("history")).map(curve => curve[0].y), [2, 3, 4]);
    await set("#mapped", 4);
    assert.equal(await browser.text("#shade-high"), "4");
    await browser.screenshot(`${here}/wide.png`);
    await browser.resize(360, 740);
    await browser.screenshot(`${here}/narrow.png`);
    const [overflow, top] = await browser.run(() => {
      scrollTo(0, 1e4);
      return [document.documentElement.scrollWidth - innerWidth, document.querySelector("#accuracy").getBoundingClientRect().top];
    });
    await browser.resize(1360, 860);
    assert.ok(overflow <= 0 && top >= 0);
  }],

  ["shows measurements as points", ["problems/column.lua", "--data", "problems/data/synthetic-breakthrough.csv"], async () => {
    const rows = readFileSync("problems/data/synthetic-breakthrough.csv", "utf8").match(/^\d.*/gm);
    assert.equal(await value("#place-box"), "15");
    assert.equal((await browser.curves("history"))[0].length, rows.length);
    assert.equal((await browser.curves("map"))[0].length, rows.length);
  }],
];

async function main() {
  await browser.start();
  for (const [name, problem, check] of CHECKS) {
    if (typeof problem === "string") writeFileSync(file, problem);
    const server = await explore(...typeof problem === "string" ? [file] : problem);
    const failure = await browser.open(server.address).then(() => check(server))
      .then(() => browser.exceptions.splice(0)[0], error => error.stack);
    console.log(JSON.stringify({ name, failure }));
    await server.stop();
  }
}

main().finally(() => browser.stop());
