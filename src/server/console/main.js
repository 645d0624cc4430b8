// Ties the page's controls to the other modules.
import { NOT_AUTHORISED, call, token } from "./api.js";
import { $, element } from "./dom.js";
import * as editor from "./editor.js";
import { EXAMPLES } from "./examples.js";
import * as jobs from "./jobs.js";
import * as result from "./result.js";
import * as runs from "./runs.js";

let methods = [];

function askForToken(reason) {
  $("token-reason").textContent = reason;
  $("token").value = token.get();
  if (!$("token-dialog").open) $("token-dialog").showModal();
}

const guarded = (work) => async () => {
  editor.clearError();
  try {
    await work();
  } catch (error) {
    if (error.code !== NOT_AUTHORISED) editor.showError(error);
    else askForToken(token.get() ? `The daemon refused: ${error.message}.` : "This daemon needs a token.");
  }
};

const connect = guarded(async () => {
  const info = await call("server.info");
  methods = info.methods;
  $("server").textContent =
    `version ${info.version} · ${info.workers} worker${info.workers === 1 ? "" : "s"}`;
  $("method").replaceChildren(
    ...methods.map(({ name, summary }) => element("option", { title: summary }, name)),
  );
  jobs.refresh();
});

function saveToken() {
  token.set($("token").value.trim());
  $("token-dialog").close();
  connect();
}

function loadExample() {
  const example = EXAMPLES[$("example").value];
  editor.load(example.name, example.text);
  $("more").value = example.options ?? "";
}

async function submit() {
  const job = await runs.withProblem("job.submit", {
    label: editor.name || undefined,
    options: editor.optionsObject(),
  });
  location.hash = "#jobs";
  await runs.watch(job);
  jobs.refresh();
}

// The token itself stays out of the command, which may end up in a shell's history.
function curlCommand() {
  const quoted = (word) => `'${word.replaceAll("'", "'\\''")}'`;
  const url = quoted(new URL(runs.solveRoute(editor.options()), location.href).href);
  const start =
    `curl -sS ${url}${token.get() ? ' -H "Authorization: Bearer $OPTIMD_TOKEN"' : ""} --data-binary`;
  if (editor.isLarge()) return `${start} ${quoted(`@${editor.name}`)}\n`;
  let end = "PROBLEM";
  while (editor.text().includes(end)) end += "_";
  return `${start} @- <<'${end}'\n${editor.text().trimEnd()}\n${end}\n`;
}

async function showCurl() {
  $("curl").value = curlCommand();
  $("copied").textContent = "Selected: copy it with Ctrl+C.";
  $("curl-dialog").showModal();
  $("curl").select();
  await navigator.clipboard?.writeText($("curl").value).then(
    () => ($("copied").textContent = "Copied."),
    () => {},
  );
}

function showView() {
  const chosen = location.hash === "#jobs" ? "jobs" : "solve";
  for (const view of ["solve", "jobs"]) {
    $(`${view}-view`).hidden = view !== chosen;
    $(`to-${view}`).ariaCurrent = view === chosen ? "page" : null;
  }
  jobs.refresh();
}

// On a narrow screen the result lies below the problem.
const showingResult = (work) => guarded(() => {
  const running = work();
  $("status").scrollIntoView({ block: "nearest" });
  return running;
});

for (const part of [editor, result, jobs]) part.setUp();
$("example").append(
  element("option", { value: "", hidden: true }, "Examples"),
  ...EXAMPLES.map(({ name }, value) => element("option", { value, selected: value === 0 }, name)),
);
$("example").onchange = loadExample;
$("solve").onclick = showingResult(runs.solve);
$("compare").onclick = showingResult(() => runs.compare(methods));
$("submit").onclick = guarded(submit);
$("cancel").onclick = runs.cancel;
$("open-curl").onclick = showCurl;
$("close-curl").onclick = () => $("curl-dialog").close();
$("open-token").onclick = () => askForToken("It is kept until this tab is closed.");
$("close-token").onclick = () => $("token-dialog").close();
$("save-token").onclick = saveToken;
$("token").onkeyup = (event) => event.key === "Enter" && $("token").value && saveToken();
$("solve-view").onkeydown = (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  $("solve").click();
};
window.onhashchange = showView;

loadExample();
showView();
connect();
