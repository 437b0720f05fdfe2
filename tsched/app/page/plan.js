// Step 3: start a solve, and watch it.

import { scheduleChart } from "/charts/schedule.js";
import { button, card, figures, fill, fold, h, labelled, link, notices, options, title } from "./dom.js";
import { isSaved, save } from "./draft.js";
import { allProblems, listProblems } from "./questions.js";
import { runList } from "./runs.js";
import { ask, known, on, oneAtATime, refreshState, startSolve } from "./server.js";

const SECONDS = [["5", "5 seconds"], ["15", "15 seconds"], ["60", "1 minute"], ["300", "5 minutes"], ["1800", "30 minutes"]];
const STAGES = {
  preparing: "Getting ready",
  searching: "Looking for cheaper plans",
  stopping: "Stopping, and keeping the best plan",
};
const COMPILING = "The search is being set up, which takes longer the first time. The clock waits.";

export const isSolving = () => known.state.solve?.stage in STAGES;
export const seconds = () => Number(localStorage.seconds ?? 60);

export function timeChoice() {
  const onchange = ({ target }) => (localStorage.seconds = target.value);
  return labelled("Search for up to", h("select", { value: String(seconds()), "data-name": "seconds", onchange }, options(SECONDS)));
}

function lacking() {
  const { jobs, prices } = known.understood.parts;
  const toFiles = (text) => h("p.notice", `${text} `, link("Go to Files", "#files"));
  return [jobs.missing && toFiles("There is no job list yet."), prices.missing && toFiles("There are no prices yet.")];
}

/** Return why the last solve gave no plan. */
function failure({ error, details }) {
  const back = ["#decide", "#again"].includes(sessionStorage.startedAt) && [" ", link("Go back", sessionStorage.startedAt)];
  return h("div.notice.bad", { role: "alert" }, h("strong", "The plan was not finished. "), error, back, details && fold("details", "For a bug report", h("pre", details)));
}

function starter() {
  if (!known.understood) return card("", "Reading the files…");
  const { ready, parts, obstacle } = known.understood;
  const { solve } = known.state;
  async function start() {
    await save();
    if (isSaved()) await startSolve({ kind: "plan", seconds: seconds() });
  }
  return [
    solve?.stage === "failed" && failure(solve),
    ready ? notices([...new Set(Object.values(parts).flatMap((part) => part.warnings))]) : lacking(),
    obstacle && h("p.notice.bad", h("strong", "No plan can keep every rule. "), obstacle),
    card("", "", ready && figures(parts.whole.figures),
      h("div.row", timeChoice(), h("div.beside", button("Plan the week", start, ".primary", { disabled: !ready || Boolean(obstacle) }))),
      h("p.hint", "You see the best plan so far while it works, and can stop at any time."),
      known.state.runs.length && h("p.hint", "This starts afresh. To keep what has already run, ", link("plan again", "#again"), "."),
    ),
  ];
}

function watcher() {
  const [stage, time, bar, best, plot] = [h("h2", { role: "status" }), h("span.hint"), h("progress", { "aria-label": "Time used" }), h("div"), h("div")];
  const stop = button("Stop and keep the best", () => ask("stop", "POST", {}).then(refreshState), ".primary");
  let chart, revision;
  const redraw = oneAtATime(async () => {
    const data = await ask("progress");
    if (!data.shop) return;
    if (chart) chart.update(data);
    else chart = scheduleChart(plot, data);
  });
  function update(solve) {
    if (stage.textContent !== STAGES[solve.stage]) stage.textContent = STAGES[solve.stage];
    stop.ariaDisabled = solve.stage === "stopping";
    stop.textContent = solve.figures ? "Stop and keep the best" : "Stop";
    if (solve.stage !== "preparing") {
      Object.assign(bar, { max: solve.seconds, value: solve.elapsed });
      time.textContent = solve.compiling ? COMPILING : `${Math.min(Math.floor(solve.elapsed), solve.seconds)} of ${solve.seconds} s`;
    }
    fill(best, solve.figures ? figures(solve.figures) : solve.stage === "searching" && h("p.hint", "No plan that keeps every rule has been found yet."));
    if (solve.revision !== revision) redraw();
    revision = solve.revision;
  }
  const view = card("", "", h("div.between", h("div", stage, time), stop), bar, best, plot, h("p.hint", "It goes on if you close or reload this page."));
  return { view, update, stop };
}

export function showPlan(main, signal) {
  const [trouble, place] = [h("div"), h("div")];
  let watching, drawn;
  function draw() {
    listProblems(trouble, isSolving() ? [] : allProblems());
    if (isSolving()) {
      if (!watching) {
        fill(place, (watching = watcher()).view);
        watching.stop.focus();
      }
      drawn = null;
      return watching.update(known.state.solve);
    }
    const state = JSON.stringify([known.understood?.stamp, known.understood?.ready, known.state.solve]);
    if (state !== drawn) fill(place, starter());
    [watching, drawn] = [null, state];
  }
  fill(main, title("Plan"), trouble, place, runList(signal));
  draw();
  for (const name of ["state", "understood", "reshape"]) on(name, draw, signal);
}
