// The step Plan: start a solve, and watch it.

import { scheduleChart } from "/charts/schedule.js";
import { h } from "./dom.js";
import { priceKind, understood } from "./draft.js";
import { button, card, chart, figures, fold, labelled, link, notices, once, select, title } from "./parts.js";
import { obstacleNotice, open, problemList } from "./questions.js";
import { isSolving, runList, solve } from "./runs.js";
import { ask, asked, refreshFolder } from "./server.js";
import { state, update } from "./state.js";

const SECONDS = [["5", "5 seconds"], ["15", "15 seconds"], ["60", "1 minute"], ["300", "5 minutes"], ["1800", "30 minutes"]];
const STAGES = {
  preparing: "Getting ready",
  searching: "Looking for cheaper plans",
  stopping: "Stopping, and keeping the best plan",
};
const COMPILING = "The search is being set up, which takes longer the first time. The clock waits.";

export function timeChoice() {
  const take = (seconds) => update({ seconds: Number(seconds) });
  return labelled("Search for up to", select(String(state.seconds), SECONDS, take));
}

/** Return the open problems of a task that this step was refused, for as long as the input is what it was. */
export function refusals() {
  const { refused } = state;
  return refused?.step === state.step && refused.stamp === state.folder.stamp ? open(refused.problems) : [];
}

function lacking({ jobs, prices }) {
  const notice = (text, step) => h("p.notice", `${text} `, link(`Go to ${step}`, `#${step.toLowerCase()}`));
  return [
    jobs.missing && notice("There is no job list yet.", "Files"),
    prices.missing && notice("There are no prices yet.", priceKind() === "file" ? "Files" : "Plant"),
  ];
}

/** Return why the last solve gave no plan, until the input changes. */
function failure() {
  const { stage, stamp, details, ...reason } = state.folder.solve ?? {};
  if (stage !== "failed" || stamp !== state.folder.stamp) return null;
  const from = state.watched?.from ?? "plan";
  return [
    obstacleNotice("The plan was not finished.", reason, from !== "plan" && [" ", link("Go back", `#${from}`)]),
    details && fold("For a bug report", h("pre", details)),
  ];
}

function starter(told) {
  if (!told) return card("", "Reading the files…");
  const { ready, parts, obstacle } = told;
  const start = button("Plan the week", once(() => solve({ kind: "plan" })), ".primary", { disabled: !ready || Boolean(obstacle) });
  return [
    problemList(ready ? refusals() : open(told.problems)),
    failure(),
    ready ? notices([...new Set(Object.values(parts).flatMap((part) => part.warnings))]) : lacking(parts),
    obstacle && obstacleNotice("No plan can keep every rule.", obstacle),
    card("", "", ready && figures(parts.whole.figures),
      h("div.row", timeChoice(), h("div.beside", start)),
      h("p.hint", "You see the best plan so far while it works, and can stop at any time."),
      state.folder.runs.length && h("p.hint", "This starts afresh. To keep what has already run, ", link("plan again", "#again"), " or go on to the ", link("next week", "#next"), "."),
    ),
  ];
}

export function watcher() {
  const { id, stage, seconds, elapsed, compiling, revision, figures: best } = state.folder.solve;
  const { value } = asked("progress", [id, revision], async () => ({ id, data: await ask("progress") }));
  const stop = () => ask("stop", "POST", {}).then(refreshFolder);
  const time = stage !== "preparing" && (compiling ? COMPILING : `${Math.min(Math.floor(elapsed), seconds)} of ${seconds} s`);
  return card("", "",
    h("div.between",
      h("div", h("h2", { role: "status" }, STAGES[stage]), h("span.hint", time)),
      button(best ? "Stop and keep the best" : "Stop", stop, ".primary", { "aria-disabled": stage === "stopping" }),
    ),
    h("progress", { "aria-label": "Time used", max: seconds, value: elapsed }),
    best ? figures(best) : stage === "searching" && h("p.hint", "No plan that keeps every rule has been found yet."),
    value?.id === id && value.data.shop && chart(scheduleChart, value.data),
    h("p.hint", "It goes on if you close or reload this page."),
  );
}

export const planScreen = () => [title("Plan"), isSolving() ? watcher() : starter(understood()), runList()];
