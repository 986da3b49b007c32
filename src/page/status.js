// The heading, the error estimate, and the errors and warnings.
import { find, make } from "./dom.js";
import { exact } from "./numbers.js";

/** @param {string} kind @param {string} text */
function setBadge(kind, text) {
  Object.assign(find("#accuracy"), { className: kind, textContent: text });
}

/** @param {"error" | "warning"} kind @param {Message} message */
function note(kind, { text, line, source }) {
  // The lines after the first may hold a mark under a place, so they need even spacing.
  const [first, ...rest] = text.split("\n");
  const excerpts = [rest.join("\n"), line ? `${line} │ ${source}` : ""].filter(Boolean);
  return make("div", { className: kind }, make("p", {}, make("b", {}, kind === "error" ? "Error: " : "Warning: "), first),
    ...excerpts.map(excerpt => make("pre", {}, excerpt)));
}

/** @param {Problem} problem */
function describe({ accuracy, warnings }) {
  return [
    accuracy.estimate === undefined ? "No error estimate" : `Error estimate ${accuracy.estimate.toExponential(1)}`,
    accuracy.tol && `tolerance ${exact(accuracy.tol)} ${accuracy.trusted ? "met" : "NOT met"}`,
    accuracy.N && `${accuracy.scheme}, N = ${accuracy.N}`,
    accuracy.exact !== undefined && `true error ${accuracy.exact.toExponential(1)}`,
    warnings.length && `${warnings.length} warning${warnings.length > 1 ? "s" : ""}`,
    accuracy.seconds < 1 ? `${Math.ceil(1000 * accuracy.seconds)} ms` : `${accuracy.seconds.toFixed(1)} s`,
  ].filter(Boolean).join(" · ");
}

/** @param {Problem | undefined} problem @param {Message[]} errors */
export function showStatus(problem, errors) {
  if (problem) {
    find("#file").textContent = problem.file;
    if (problem.name) find("#name").textContent = problem.name;
    find("#tables").textContent = (problem.tables || []).map(([, line]) => `Read ${line}`).join("\n");
    document.title = `${problem.name || problem.file} – layerlab`;
  }
  const warnings = problem ? problem.warnings : [];
  find("#messages").replaceChildren(...errors.map(error => note("error", error)),
    ...warnings.map(warning => note("warning", warning)));
  if (!problem || !problem.accuracy) setBadge("error", "Failed: no error estimate");
  else setBadge(problem.accuracy.trusted && !warnings.length ? "good" : "warning", describe(problem));
}

/**
 * Covers the estimate and fades the messages while they are those of other values.
 * @param {boolean} solving
 */
export function showSolving(solving) {
  document.body.classList.toggle("solving", solving);
}
