// Text reaches the page only as text nodes, so no name or label can become markup.

export const $ = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function table(headings, rows) {
  const line = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  const body = element("tbody", {}, ...rows.map((cells) => line("td", cells)));
  return element("table", {}, element("thead", {}, line("th", headings)), body);
}

const LEAST_PAUSE_MS = 250;
const PAUSE_PER_WORK = 10;

// Runs `work` soon after it is asked for, but so seldom that a flood of progress cannot hold the page up.
export function throttled(work) {
  let [waiting, pause] = [false, LEAST_PAUSE_MS];
  return () => {
    if (waiting) return;
    waiting = true;
    setTimeout(() => {
      const start = performance.now();
      work();
      [waiting, pause] = [false, Math.max(LEAST_PAUSE_MS, PAUSE_PER_WORK * (performance.now() - start))];
    }, pause);
  };
}

export function showMessage(place, text) {
  place.textContent = text;
  place.hidden = !text;
}

export function number(value, digits = 8) {
  if (typeof value !== "number") return value ?? "–";
  if (!Number.isFinite(value)) return value < 0 ? "−∞" : "∞";
  const rounded = Number(value.toPrecision(digits));
  const plain = rounded === 0 || (Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e12);
  return plain ? String(rounded) : rounded.toExponential();
}

export const residual = (value) => (value ? value.toExponential(1) : number(value));

export function duration(seconds) {
  if (typeof seconds !== "number") return "–";
  return seconds < 1 ? `${number(seconds * 1000, 3)} ms` : `${number(seconds, 3)} s`;
}

const TONES = {
  optimal: "good", locally_optimal: "good",
  infeasible: "bad", unbounded: "bad", failed: "bad", refused: "bad", numerical_error: "bad",
  running: "busy", queued: "busy",
};

export function badge(word, made = element("span")) {
  return Object.assign(made, {
    className: `badge ${TONES[word] ?? "warn"}`,
    textContent: word.replaceAll("_", " "),
    hidden: false,
  });
}
