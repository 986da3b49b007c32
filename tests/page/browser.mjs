// Starts `layerlab explore`, and drives headless Chromium through its DevTools protocol, over a pipe.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";

const BUILD = resolve(process.env.BUILD || "build");
export const PROGRAM = `${BUILD}/layerlab`;

// Only a page that hangs takes this long, in ms.
const PATIENCE = 60000;

export function folder() {
  mkdirSync(`${BUILD}/scratch`, { recursive: true });
  return mkdtempSync(`${BUILD}/scratch/page-`);
}

/** Gives the page's address, and a function that ends the server. */
export async function explore(...words) {
  const server = spawn(PROGRAM, ["explore", "--no-open", "--time-limit", "300", ...words],
    { stdio: ["ignore", "pipe", "ignore"] });
  const ended = once(server, "exit");
  const [line] = await Promise.race([once(server.stdout, "data"), ended]);
  return { address: String(line).split("\n")[0], stop: () => server.kill() ? ended : null };
}

export class Browser {
  constructor() {
    Object.assign(this, { profile: folder(), count: 0, waiting: new Map(), exceptions: [], requests: [] });
    // Chromium's sandbox does not start as root.
    this.process = spawn(process.env.CHROMIUM || "chromium", ["--headless", "--remote-debugging-pipe", "--disable-gpu",
      "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
      "--disable-sync", `--user-data-dir=${this.profile}`, ...process.getuid() === 0 ? ["--no-sandbox"] : []],
    { stdio: ["ignore", "ignore", "ignore", "pipe", "pipe"] });
    let rest = "";
    this.process.stdio[4].setEncoding("utf8").on("data", chunk => {
      const messages = (rest + chunk).split("\0");
      rest = messages.pop();
      messages.forEach(message => this.receive(JSON.parse(message)));
    });
  }

  async start() {
    const { targetId } = await this.send("Target.createTarget", { url: "about:blank" });
    this.sessionId = (await this.send("Target.attachToTarget", { targetId, flatten: true })).sessionId;
    await Promise.all(["Page", "Runtime", "Network"].map(domain => this.send(`${domain}.enable`)));
    await this.resize(1360, 860);
  }

  receive({ id, method, params, result, error }) {
    if (method === "Runtime.exceptionThrown") this.exceptions.push(JSON.stringify(params.exceptionDetails));
    if (method === "Network.requestWillBeSent") this.requests.push(params.request.url);
    const key = id || method, waiter = this.waiting.get(key);
    if (!waiter || !waiter.accepts(params)) return;
    this.waiting.delete(key);
    if (error) waiter.fail(Error(error.message));
    else waiter.done(result);
  }

  /** Waits for an event by its name, or for a reply by its number. */
  expect(key, accepts = () => true) {
    return new Promise((done, fail) => this.waiting.set(key, { accepts, done, fail }));
  }

  send(method, params = {}) {
    const id = ++this.count, sessionId = method.startsWith("Browser.") ? undefined : this.sessionId;
    this.process.stdio[3].write(`${JSON.stringify({ id, method, params, sessionId })}\0`);
    return this.expect(id);
  }

  /** Calls a function in the page. */
  async run(fn, ...args) {
    const { result, exceptionDetails } = await this.send("Runtime.evaluate",
      { expression: `(${fn})(...${JSON.stringify(args)})`, awaitPromise: true, returnByValue: true });
    if (exceptionDetails) throw Error(exceptionDetails.exception.description);
    return result.value;
  }

  /** Waits until the page has an element that matches. */
  until(selector) {
    return this.run((wanted, patience) => new Promise((done, fail) => {
      const look = () => document.querySelector(wanted) && done();
      new MutationObserver(look).observe(document, { attributes: true, childList: true, subtree: true });
      setTimeout(() => fail(Error(`no ${wanted} in: ${document.body.innerText}`)), patience);
      look();
    }), selector, PATIENCE);
  }

  settled() {
    return this.until("body:not([data-state=busy])");
  }

  async open(address) {
    // The last page may ask its own server until it is gone.
    await Promise.all([this.expect("Page.loadEventFired"), this.send("Page.navigate", { url: "about:blank" })]);
    this.requests = [];
    await Promise.all([this.expect("Page.loadEventFired"), this.send("Page.navigate", { url: address })]);
    await this.settled();
  }

  resize(width, height) {
    return this.send("Emulation.setDeviceMetricsOverride", { width, height, deviceScaleFactor: 1, mobile: false });
  }

  text(selector) {
    return this.run(wanted => document.querySelector(wanted).textContent, selector);
  }

  /** Sets a slider, a box or a list, and does not wait for the result. */
  set(selector, value) {
    return this.run((wanted, text) => {
      const input = Object.assign(document.querySelector(wanted), { value: text });
      ["input", "change"].forEach(type => input.dispatchEvent(new Event(type, { bubbles: true })));
    }, selector, String(value));
  }

  async click(selector) {
    await this.run(wanted => document.querySelector(wanted).click(), selector);
    await this.settled();
  }

  /** Drags the mouse across a view from one value of its horizontal axis to another; or, with one value, clicks. */
  async drag(view, from, to = from) {
    const [first, last, y] = await this.run((name, values) => {
      const canvas = document.querySelector(`#${name} .plot canvas`), box = canvas.getBoundingClientRect();
      return [...values.map(value => box.left + Chart.getChart(canvas).scales.x.getPixelForValue(value)), box.top + 60];
    }, view, [from, to]);
    for (const [type, x] of [["mousePressed", first], ["mouseMoved", last], ["mouseReleased", last]]) {
      await this.send("Input.dispatchMouseEvent", { type, x, y, button: "left", clickCount: 1 });
    }
    await this.settled();
  }

  /** The points of each curve that a view has drawn. */
  curves(view) {
    return this.run(name => Chart.getChart(document.querySelector(`#${name} .plot canvas`)).data.datasets
      .map(set => set.data), view);
  }

  async screenshot(path) {
    writeFileSync(path, (await this.send("Page.captureScreenshot")).data, "base64");
  }

  async stop() {
    this.send("Browser.close");
    await once(this.process, "exit");
    rmSync(this.profile, { recursive: true, force: true, maxRetries: 5 });
  }
}
