// The list of submitted jobs, which keeps itself fresh while it is in view.
import { call } from "./api.js";
import { $, badge, element, number, showMessage, table } from "./dom.js";
import * as runs from "./runs.js";

const PAGE = 20;
const REFRESH_MS = 2000;

let cursors = [null]; // of this page, after those of the newer ones
let older = null;
let drawn = "";

const isLive = (job) => job.state === "queued" || job.state === "running";

function action(text, className, work) {
  const onclick = () => work().then(refresh, (error) => showMessage($("jobs-error"), error.message));
  return element("button", { type: "button", className, textContent: text, onclick });
}

function row(job) {
  const when = new Date(job.submitted).toLocaleString([], {
    month: "short",
    day: "numeric",
    hour: "2-digit",
    minute: "2-digit",
    hour12: false,
  });
  const cancel = () => call("job.cancel", { job: job.job });
  const remove =
    async () => confirm("Delete this job and its result?") && call("job.delete", { job: job.job });
  return [
    action(runs.jobName(job), "link", () => runs.watch(job)),
    when,
    badge(job.status ?? job.state),
    number(job.objective, 6),
    isLive(job) ? action("Cancel", "", cancel) : action("Delete", "", remove),
  ];
}

export async function refresh() {
  if ($("jobs-view").hidden || document.hidden) return;
  try {
    const page = await call("job.list", {
      limit: PAGE,
      cursor: cursors.at(-1) ?? undefined,
      state: $("job-state").value || undefined,
    });
    showMessage($("jobs-error"), "");
    older = page.cursor;
    $("older-jobs").disabled = !older;
    $("newer-jobs").disabled = cursors.length === 1;
    $("older-jobs").parentElement.hidden = !older && cursors.length === 1;
    if (JSON.stringify(page.jobs) === drawn) return; // drawing again would take the keyboard's focus away
    drawn = JSON.stringify(page.jobs);
    $("job-list").replaceChildren(page.jobs.length
      ? table(["job", "submitted", "status", "objective", ""], page.jobs.map(row))
      : element("p", { className: "empty" }, "No jobs here. “Submit as job” makes one."));
  } catch (error) {
    showMessage($("jobs-error"), error.message);
  }
}

export function setUp() {
  const goTo = (change) => () => {
    cursors = change();
    refresh();
  };
  $("job-state").onchange = goTo(() => [null]);
  $("older-jobs").onclick = goTo(() => [...cursors, older]);
  $("newer-jobs").onclick = goTo(() => cursors.slice(0, -1));
  setInterval(refresh, REFRESH_MS);
}
