// The one plan that every screen and paper shows, and the solves that replace it.

import { h } from "./dom.js";
import { get, isSaved, save } from "./draft.js";
import { card, link, notices, table, title } from "./parts.js";
import { ask, asked, oneAtATime, query, refreshFolder } from "./server.js";
import { goTo, state, update } from "./state.js";

const ABOUT_THE_LIST = ["quantities", "reused", "unlisted", "cancelled"];
/** The keys of answers that are about going on from a plan, and no part of the plant. */
export const ENTRIES = ["redo", "now", "input", ...ABOUT_THE_LIST];
/** The steps that go on from a plan to a later time: their names, and those of their buttons. */
export const GOING_ON = { again: ["Plan again", "Plan again"], next: ["Next week", "Plan next week"] };
const AT_WORK = ["preparing", "searching", "stopping"];

export const isSolving = () => AT_WORK.includes(state.folder.solve?.stage);

/** Return the chosen run's line in the list; the newest if none is chosen. */
export const shownRun = () => state.folder.runs.find(({ name }) => name === state.chosen.run) ?? state.folder.runs[0];

/** Return the run in which a run's plans were made. Going from that to a copy changes nothing on the screen. */
export const original = (run = shownRun().name) => state.copies[run] ?? run;

/** Return the chosen plan as requests name it. */
export const which = () => ({ run: shownRun().name, plan: state.finishes[shownRun().name] ?? null });

const chosenAs = (run) => ({ run, newest: state.folder.runs[0]?.name });
export const choose = (run) => update({ chosen: chosenAs(run), move: null, refused: null });

/** Give a run another of its plans; undefined gives it its own. */
export const finishWith = (run, plan) => state.finishes[run] !== plan && update({ finishes: { ...state.finishes, [run]: plan } });

/** Return what was entered for going on from the chosen run, and at which `step`. */
export const entries = () => (state.entries.run === original() ? state.entries : {});
export const enter = (more) =>
  update({ entries: { ...entries(), ...more, run: original(), ...(Object.hasOwn(GOING_ON, state.step) && { step: state.step }) } });

/** What was answered about one job list says nothing of the next. */
export const forgetList = () => shownRun() && enter(Object.fromEntries(ABOUT_THE_LIST.map((key) => [key, undefined])));

/** Return the step at which a file for a later time was dropped in, while the plant has it. It is not for the plan's own time. */
export function awaitedStep() {
  const { dropped } = entries();
  return dropped && shownRun().outdated && `${get(dropped.place)}` === dropped.files ? dropped.step : null;
}

export const awaitedHint = (step) => h("p", "The new file is for a later time. Go on under ", link(GOING_ON[step][0], `#${step}`), ".");

/** Return the chosen plan's view, or the last one of its run while another finishing time is on its way. */
export function shownView() {
  const answer = asked("run", which(), () => ask(`run?${query(which())}`));
  return answer.isFresh || (answer.value && original(answer.value.run) === original()) ? answer : {};
}

/** Return a screen that `draw` makes of the chosen plan's view. */
export function withPlan(heading, draw) {
  if (!shownRun()) return [title(heading, "There is no plan yet."), h("div.actions", link("Make a plan", "#plan", ".button.primary"))];
  const { value, refusal } = shownView();
  if (refusal) return [title("This plan cannot be shown"), notices([refusal.message], ".bad"), runList()];
  return value ? draw(value) : [title(heading, "Opening the plan…")];
}

/** Keep a chosen finishing time as a run of its own, so that what was printed is listed, and the newest. */
export const keepChoice = oneAtATime(async () => {
  const kept = which();
  if (kept.plan == null) return;
  const { run } = await ask("choice", "POST", kept);
  await refreshFolder();
  update({ copies: { ...state.copies, [run]: original(kept.run) } });
  // Another plan may have been chosen meanwhile.
  if (`${query(which())}` === `${query(kept)}`) update({ chosen: chosenAs(run) });
  if (state.finishes[kept.run] === kept.plan) finishWith(kept.run, undefined);
});

/** Begin a solve, go to where it is watched, and return its run's name. A refusal is kept for the step that asked. */
export async function solve(task) {
  const { step } = state;
  update({ refused: null });
  await save();
  if (!isSaved()) return;
  const { run, problems } = await ask("solve", "POST", { ...task, seconds: state.seconds }).catch((refusal) => refusal);
  if (run) update({ watched: { run, from: step } });
  await refreshFolder();
  if (!run) return void update({ refused: { step, task, problems, stamp: state.folder.stamp }, answered: [] });
  if (state.watched && state.step === step && step !== "whatif") goTo("plan");
  return run;
}

/** Return a task as one that goes on from the chosen plan at its own time, with today's input. */
export function around(task) {
  const { quantities, reused, unlisted, input } = entries();
  return { ...task, ...which(), quantities, reused, unlisted, input };
}

export function solveAround(task) {
  if (state.step !== "decide") goTo("decide");
  return solve(around(task));
}

/** Show a plan once it is made, however quickly that went. A solve that another tab began is followed too. */
export function followSolve() {
  const { solve: last } = state.folder;
  if (isSolving() && state.watched?.run !== last.run) update({ watched: { run: last.run } });
  if (last?.stage !== "done" || last.run !== state.watched?.run) return;
  if (last.comparison) return update({ watched: null });
  if (["plan", state.watched.from].includes(state.step)) goTo("decide");
  update({ watched: null });
  choose(last.run);
}

export function runList() {
  const { runs } = state.folder;
  const opener = ({ name, made, outdated }) => h("span.long",
    h("a", { href: "#decide", title: name, onclick: () => choose(name) }, made),
    name === shownRun().name && h("span.tag", "shown"),
    outdated && h("span.tag.bad", "out of date"),
  );
  const facts = (run) => [run.kind, run.span, run.finishes, run.jobs, run.cost];
  const look = { cells: (run) => [opener(run), ...facts(run)], text: (run) => [run.made, ...facts(run)].join(" "), numeric: ["Jobs", "Cost"] };
  return runs.length > 0 && card("All plans", "", h("div.runs", table("the plans", ["Made", "What", "For", "Finishes", "Jobs", "Cost"], runs, look)));
}
