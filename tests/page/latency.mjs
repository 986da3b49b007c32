// For make bench: the seconds from a move of a slider of Example 2 to the frame that shows the new profile, and to the
// one that shows all three views. Prints the median of each, for each slider.
import { Browser, explore } from "./browser.mjs";

const MOVES = 15;

function move(name, value) {
  const slider = document.querySelector(`[name=${name}]`), started = performance.now();
  const painted = selector => new Promise(done => {
    const observer = new MutationObserver(() => {
      if (!document.querySelector(selector)) return;
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(() => done((performance.now() - started) / 1000)));
    });
    observer.observe(document.body, { attributes: true, subtree: true });
  });
  slider.value = value;
  slider.dispatchEvent(new Event("input"));
  return Promise.all([painted("#profile:not(.stale)"), painted("[data-state=current]")]);
}

async function main(browser) {
  const server = await explore("problems/example2.lua");
  try {
    await browser.start();
    for (const [name, from, to] of [["drop", 0.5, 8], ["eps", -1, -8]]) {
      await browser.open(server.address);
      const times = [];
      for (let k = 0; k < MOVES; k++) times.push(await browser.run(move, name, from + (to - from) * k / (MOVES - 1)));
      console.log(name, ...[0, 1].map(part => times.map(pair => pair[part]).sort((a, b) => a - b)[MOVES >> 1]));
    }
  } finally {
    await Promise.all([server.stop(), browser.stop()]);
  }
}

main(new Browser());
