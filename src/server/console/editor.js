// The problem's text: typing, files, options, and errors at their place.
import { $, element, showMessage } from "./dom.js";

const LARGEST_EDITED = 1 << 20; // characters; a browser's text area crawls on more
const LINE_HEIGHT = 20; // as in style.css

let large = null; // the text of a file too large to show
let gutterLines = 0;
export let name = "";

export const text = () => large ?? $("source").value;
export const isLarge = () => large !== null;
const isJson = () => /^\s*[{[]/.test(text());

// The problem as the `problem` of a call.
export const asParameter = () => (isJson() ? text() : JSON.stringify({ file: { text: text() } }));

function drawGutter(marked = 0) {
  const count = $("source").value.split("\n").length;
  if (count === gutterLines && !marked && !$("gutter").querySelector("mark")) return;
  gutterLines = count;
  const numbers = Array.from({ length: count }, (_, i) => `${i + 1}\n`);
  const mark = marked ? [element("mark", {}, String(marked)), "\n"] : [];
  $("gutter").replaceChildren(
    numbers.slice(0, Math.max(marked - 1, 0)).join(""),
    ...mark,
    numbers.slice(marked).join(""),
  );
}

export function clearError() {
  showMessage($("input-error"), "");
  drawGutter();
}

export function load(label, contents) {
  name = label;
  large = contents.length > LARGEST_EDITED ? contents : null;
  const size = (contents.length / 2 ** 20).toFixed(1);
  $("source").value =
    large ? `${label} (${size} MiB) is too large to edit here, but ready to solve.` : contents;
  $("source").readOnly = isLarge();
  $("source").scrollTop = 0;
  clearError();
}

async function decode(file) {
  let bytes = new Uint8Array(await file.arrayBuffer());
  if (bytes[0] === 0x1f && bytes[1] === 0x8b) {
    const unzipped = file.stream().pipeThrough(new DecompressionStream("gzip"));
    bytes = new Uint8Array(await new Response(unzipped).arrayBuffer());
  }
  const encoding = { 0xfffe: "utf-16le", 0xfeff: "utf-16be" }[(bytes[0] << 8) | bytes[1]] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("latin1").decode(bytes);
  }
}

async function open(file) {
  if (!file) return;
  try {
    load(file.name, await decode(file));
    $("example").value = "";
    $("more").value = "";
  } catch {
    showMessage(
      $("input-error"),
      `${file.name} could not be read: it may be damaged, or too large for a browser.`,
    );
  }
}

// The span in JSON text of the value, or else of the nearest enclosing one, at a path like problem.A[1].
function spanOf(source, path) {
  const stack = [];
  let best = null;
  let previous = "";
  const here = () => `problem${stack.map((at) => (at.list ? `[${at.index}]` : `.${at.key}`)).join("")}`;
  for (const { 0: token, index } of source.matchAll(/"(?:[^"\\]|\\.)*"|[{}[\],:]|[^\s{}[\],:"]+/g)) {
    const top = stack.at(-1);
    if (token === "}" || token === "]") stack.pop();
    else if (token === ",") top && top.index++;
    else if (top && !top.list && previous !== ":" && token[0] === '"') {
      Object.assign(top, { key: JSON.parse(token), keySpan: [index, index + token.length] });
    } else if (token !== ":") {
      const at = here();
      const opens = token === "{" || token === "[";
      if (top && path.startsWith(at) && /^($|[.[])/.test(path.slice(at.length))) {
        best = { exact: at === path, value: [index, index + token.length], key: top.keySpan, opens };
      }
      if (opens) stack.push({ list: token === "[", index: 0 });
    }
    previous = token;
  }
  return best;
}

function spanOfError({ message, data: { path, line, column } = {} }) {
  const source = $("source").value;
  if (line && !(path && isJson())) {
    const rows = source.split("\n");
    if (line > rows.length) return [source.length, source.length];
    const start = rows.slice(0, line - 1).reduce((sum, row) => sum + row.length + 1, 0);
    return column ? [start + column - 1, start + column] : [start, start + rows[line - 1].length];
  }
  const span = path && isJson() ? spanOf(source, path) : null;
  if (!span) return null;
  if (span.key && (span.opens || message.startsWith("unknown key"))) return span.key;
  const [start, end] = span.value;
  return span.exact && column && !line ? [Math.min(start + column, end - 1), end - 1] : span.value;
}

export function showError(error) {
  const { path, line, column } = error.data ?? {};
  const place = [path, line && `line ${line}`, column && `column ${column}`].filter(Boolean).join(", ");
  showMessage($("input-error"), place ? `${place}: ${error.message}` : error.message);
  const span = isLarge() ? null : spanOfError(error);
  if (!span) return;
  const row = $("source").value.slice(0, span[0]).split("\n").length;
  drawGutter(row);
  $("source").setSelectionRange(...span);
  $("source").focus();
  $("source").scrollTop = (row - 1) * LINE_HEIGHT - $("source").clientHeight / 2;
}

// The options as [name, text] pairs, just as a query string takes them.
export function options() {
  const fields = ["method", "time_limit", "tolerance"].map((id) => [id, $(id).value.trim()]);
  const more = $("more").value.split(/[\s,&]+/).filter(Boolean).map((pair) => pair.split(/=(.*)/, 2));
  return [
    ...fields.filter(([, value]) => value && value !== "auto"),
    ...more.map(([key, value]) => [key, value ?? "true"]),
  ];
}

export function optionsObject() {
  const object = {};
  for (const [key, text] of options()) {
    const value = text === "true" ? true : text === "false" ? false : Number.isFinite(+text) ? +text : text;
    const [outer, inner] = key.split(".");
    object[outer] = inner ? { ...object[outer], [inner]: value } : value;
  }
  return object;
}

export function setUp() {
  $("source").addEventListener("input", () => {
    if ($("example").value) name = ""; // it is that example no longer
    $("example").value = "";
    clearError();
  });
  $("source").addEventListener("scroll", () => ($("gutter").scrollTop = $("source").scrollTop));
  $("open-file").onclick = () => $("file").click();
  $("file").onchange = () => open($("file").files[0]).then(() => ($("file").value = ""));
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      $("editor").classList.toggle("dropping", type === "dragover");
      if (type !== "drop") return;
      location.hash = "#solve";
      open(event.dataTransfer.files[0]);
    });
  }
}
