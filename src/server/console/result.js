// A Result on the page. Its tables are paged, and make only the rows that they show.
import { plainName, stringify } from "./api.js";
import { $, badge, duration, element, number, residual, table, throttled } from "./dom.js";

const PAGE = 25;

let shown = null; // the Result
let latest = null; // the progress, until there is a Result
let sheet = null; // {title, headings, count, name(i), cells(i)}
let matches = null; // the rows that pass the filter; null for all
let first = 0;

function vectorSheet(title, symbol, count, byName, columns) {
  const names = byName && Object.keys(byName);
  const given = columns.filter(([, values]) => values);
  return {
    title,
    count,
    headings: ["name", ...given.map(([heading]) => heading)],
    name: (i) => (names ? plainName(names[i]) : `${symbol}[${i}]`),
    cells: (i) => given.map(([, values, show = number]) => show(values[i])),
  };
}

// Numbers, vectors and matrices by name, as one row for each entry.
function arraySheet(title, arrays) {
  let count = 0;
  const parts = Object.entries(arrays).filter(([, value]) => value !== undefined).map(([key, value]) => {
    const columns = Array.isArray(value?.[0]) ? value[0].length : 0;
    const start = count;
    count += value?.val?.length ?? (Array.isArray(value) ? value.length * (columns || 1) : 1);
    return { name: Array.isArray(arrays) ? `[${key}]` : plainName(key), value, columns, start };
  });
  function entry(i) {
    let [low, high] = [0, parts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      [low, high] = parts[middle].start <= i ? [middle, high] : [low, middle];
    }
    const { name, value, columns, start } = parts[low];
    const k = i - start;
    if (value?.val) return [`${name}[${value.row[k]}, ${value.col[k]}]`, value.val[k]];
    if (!columns) return Array.isArray(value) ? [`${name}[${k}]`, value[k]] : [name, value];
    const [row, column] = [Math.floor(k / columns), k % columns];
    return [`${name}[${row}, ${column}]`, value[row][column]];
  }
  return {
    title,
    count,
    headings: ["name", "value"],
    name: (i) => entry(i)[0],
    cells: (i) => [number(entry(i)[1])],
  };
}

function coneDuals({ w, lmi_dual = [] }) {
  return { w, ...Object.fromEntries(lmi_dual.map((matrix, k) => [`lmi_dual[${k}]`, matrix])) };
}

function sheetsOf(r) {
  const range = ([low, high]) => `${number(low ?? -Infinity, 6)} to ${number(high ?? Infinity, 6)}`;
  const { x, y, z, X, S } = r.certificate ?? {};
  const proof = arraySheet("Certificate", { x, X, y, z, S, ...coneDuals(r.certificate ?? {}) });
  if (r.X) return [arraySheet("Values", { X: r.X }), arraySheet("Duals", { y: r.y, S: r.S }), proof];
  if (!r.x) return [arraySheet("Values", r.values ?? {}), arraySheet("Duals", r.duals ?? {}), proof];
  return [
    vectorSheet("Variables", "x", r.x.length, r.values, [
      ["value", r.x],
      ["reduced cost", r.z],
      ["basis", r.basis?.variables],
      ["cost may range", r.ranging?.cost, range],
    ]),
    vectorSheet("Rows", "row", r.y?.length, r.duals, [
      ["shadow price", r.y], ["basis", r.basis?.rows], ["bound may range", r.ranging?.row, range],
    ]),
    arraySheet("Cone duals", coneDuals(r)),
    proof,
  ];
}

function drawPage() {
  const total = matches?.length ?? sheet.count;
  const last = Math.min(first + PAGE, total);
  const rows = Array.from({ length: last - first }, (_, k) => matches?.[first + k] ?? first + k);
  $("sheet").replaceChildren(table(sheet.headings, rows.map((i) => [sheet.name(i), ...sheet.cells(i)])));
  const count = (n) => n.toLocaleString("en");
  $("page").textContent = total ? `${count(first + 1)}–${count(last)} of ${count(total)}` : "no such name";
  $("previous").disabled = first === 0;
  $("next").disabled = last === total;
  $("previous").hidden = $("next").hidden = total <= PAGE;
}

function applyFilter() {
  const wanted = $("filter").value.trim().toLowerCase();
  matches = wanted ? [] : null;
  for (let i = 0; wanted && i < sheet.count; i++) {
    if (sheet.name(i).toLowerCase().includes(wanted)) matches.push(i);
  }
  first = 0;
  drawPage();
}

function drawSheets(result) {
  const sheets = sheetsOf(result).filter(({ count }) => count > 0);
  const buttons = sheets.map((each, k) => element("button", {
    type: "button",
    textContent: each.title,
    onclick() {
      buttons.forEach((button, other) => button.setAttribute("aria-pressed", other === k));
      sheet = each;
      $("filter").value = "";
      applyFilter();
    },
  }));
  $("sheets").replaceChildren(...buttons);
  $("solution").hidden = sheets.length === 0;
  buttons[0]?.click();
}

function drawFigures(figures) {
  const items = Object.entries(figures).filter(([, value]) => value !== "–");
  $("figures").replaceChildren(
    ...items.map(([label, value]) => element("div", {}, element("dt", {}, label), element("dd", {}, value))),
  );
}

const residuals = ({ primal, dual, gap }) => ({
  "primal residual": residual(primal),
  "dual residual": residual(dual),
  gap: residual(gap),
});

export const addNote = (text, className = "") => $("notes").append(element("li", { className }, text));
export const showStatus = (word) => badge(word, $("status"));

export function clear(subject) {
  shown = latest = sheet = matches = null;
  $("subject").textContent = subject;
  for (const id of ["figures", "notes", "comparison", "sheet"]) $(id).replaceChildren();
  for (const id of ["welcome", "solution", "download"]) $(id).hidden = true;
}

const drawProgress = throttled(() => {
  if (!latest) return;
  const { objective, iteration, elapsed, phase } = latest;
  drawFigures({
    objective: number(objective),
    iterations: number(iteration),
    time: duration(elapsed),
    phase,
    ...residuals(latest),
  });
});

export function showProgress(progress) {
  if (!latest) showStatus("running");
  latest = progress;
  drawProgress();
}

export function show(result) {
  [shown, latest] = [result, null];
  showStatus(result.status);
  drawFigures({
    objective: number(result.objective),
    iterations: number(result.iterations),
    time: duration(result.time.solve),
    method: result.method,
    ...residuals(result.kkt),
    class: result.class,
  });
  if (result.message) addNote(result.message);
  for (const warning of result.warnings) addNote(warning, "warning");
  drawSheets(result);
  $("download").hidden = false;
}

export function setUp() {
  const turn = (rows) => () => {
    first += rows;
    drawPage();
  };
  $("previous").onclick = turn(-PAGE);
  $("next").onclick = turn(PAGE);
  $("filter").oninput = applyFilter;
  $("download").onclick = () => {
    const href = URL.createObjectURL(new Blob([stringify(shown)], { type: "application/json" }));
    element("a", { href, download: "result.json" }).click();
    URL.revokeObjectURL(href);
  };
}
