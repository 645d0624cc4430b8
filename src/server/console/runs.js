// What fills the result card: one solve, one job, or a comparison of methods. One runs at a time.
import { call, callWithText, post } from "./api.js";
import { $, badge, duration, number, residual, table } from "./dom.js";
import * as editor from "./editor.js";
import * as plot from "./plot.js";
import * as result from "./result.js";

const COMPARISON_SECONDS = 5;
const [NOT_JSON, INVALID, UNSUPPORTED] = [-32700, -32602, -32005];

let current = null; // {abort, job, cancelled}

// Takes the card over from any earlier run. Hanging up cancels a solve, and leaves a job running.
async function exclusively(subject, work) {
  current?.abort.abort();
  const run = (current = { abort: new AbortController(), job: null, cancelled: false });
  result.clear(subject);
  result.showStatus("running");
  $("cancel").hidden = false;
  try {
    await work(run, run.abort.signal);
  } catch (error) {
    if (run !== current) return;
    result.showStatus(run.abort.signal.aborted ? "cancelled" : error.code ? "refused" : "failed");
    if (!run.abort.signal.aborted) throw error;
  } finally {
    if (run === current) {
      $("cancel").hidden = true;
      if (plot.isEmpty()) plot.clear();
    }
  }
}

// Asking by id, where one is known yet, brings back the best point so far.
export async function cancel() {
  const run = current;
  run.cancelled = true;
  if (run.job) await call("job.cancel", { job: run.job }).catch(() => run.abort.abort());
  else run.abort.abort();
}

function follow(run) {
  plot.begin(false);
  const lines = Object.entries({
    primal: plot.addLine("primal"),
    dual: plot.addLine("dual"),
    gap: plot.addLine("gap"),
  });
  return (progress) => {
    if (run !== current) return;
    run.job = progress.job;
    for (const [key, add] of lines) add(progress.iteration, progress[key]);
    result.showProgress(progress);
  };
}

export const solveRoute = (options) => (options.length ? `solve?${new URLSearchParams(options)}` : "solve");

export const solve = () => exclusively("", async (run, signal) => {
  result.show(await post(solveRoute(editor.options()), editor.text(), { onProgress: follow(run), signal }));
});

export const jobName = ({ job, label }) => label || `job ${job.slice(0, 8)}`;

export const watch = ({ job, label, state }) => exclusively(jobName({ job, label }), async (run, signal) => {
  run.job = job;
  if (state === "queued") result.showStatus(state);
  try {
    const ended = await call("job.watch", { job }, { onProgress: follow(run), signal });
    if (ended.result) return result.show(ended.result);
    result.showStatus(ended.state);
    if (ended.error) result.addNote(ended.error.message, "error");
  } catch (error) {
    if (run === current && !signal.aborted) result.addNote(error.message, "error");
    throw error;
  }
});

// Calls a method on the problem. Its text starts on the call's second line, so a fault is easy to place.
export async function withProblem(method, params, signal) {
  const rest = JSON.stringify(params).slice(1, -1);
  try {
    return await callWithText(
      method,
      `{${rest}${rest && ","}"problem":\n${editor.asParameter()}\n}`,
      { signal },
    );
  } catch (error) {
    if (error.code === NOT_JSON && error.data?.line) error.data.line -= 1;
    throw error;
  }
}

const largest = ({ primal, dual, gap }) => {
  const known = [primal, dual, gap].filter((value) => typeof value === "number");
  return known.length ? Math.max(...known.map(Math.abs)) : null;
};

async function race(run, signal, method, options, text) {
  let add = null;
  const draw =
    (iteration, residuals) => iteration >= 1 && (add ??= plot.addLine(method))(iteration, largest(residuals));
  const onProgress = (progress) => {
    run.job = progress.job;
    if (run === current) draw(progress.iteration, progress);
  };
  run.job = null;
  const r = await post(solveRoute([...options, ["method", method]]), text, { onProgress, signal });
  draw(r.iterations, r.kkt);
  return [
    method,
    badge(r.status),
    number(r.objective),
    number(r.iterations),
    duration(r.time.solve),
    residual(largest(r.kkt)),
  ];
}

export const compare = (methods) => exclusively("of each method", async (run, signal) => {
  plot.begin(true);
  const [text, options, rows] = [editor.text(), editor.options().filter(([key]) => key !== "method"), []];
  if (!options.some(([key]) => key === "time_limit")) options.push(["time_limit", COMPARISON_SECONDS]);
  const summary = await withProblem("problem.check", {}, signal);
  for (const { name } of methods.filter(({ classes }) => classes.includes(summary.class))) {
    if (run.cancelled) break;
    try {
      rows.push(await race(run, signal, name, options, text));
    } catch (error) {
      // "auto" comes first, and finds any fault in the input. After it, a refusal is one method's own.
      if (rows.length === 0 || ![INVALID, UNSUPPORTED].includes(error.code)) throw error;
    }
    $("comparison").replaceChildren(
      table(["method", "status", "objective", "iterations", "time", "residual"], rows),
    );
  }
  if (run.cancelled) result.showStatus("cancelled");
  else $("status").hidden = true;
});
