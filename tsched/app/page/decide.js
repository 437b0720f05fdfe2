// The step Decide: the plan's figures and schedule, other finishing times, and what moved.

import { batchesOf } from "/charts/batches.js";
import { frontChart } from "/charts/front.js";
import { scheduleChart } from "/charts/schedule.js";
import { wordsFor } from "/charts/words.js";
import { h } from "./dom.js";
import { placed } from "./fields.js";
import { batchPanel, hasBegun, openBatch, showMove, tryAt } from "./moving.js";
import { button, card, chart, counted, figures, fold, labelled, link, listing, named, notices, select, table, title } from "./parts.js";
import { refusals } from "./plan.js";
import { problemList } from "./questions.js";
import { choose, finishWith, original, runList, shownView, solveAround, which, withPlan } from "./runs.js";
import { state } from "./state.js";

const SNAP_MINUTES = 15;

export function chooseFinish(plan, { run, front } = shownView().value) {
  finishWith(run, plan === front.selected ? undefined : plan);
  choose(run);
}

function batchList(shop, batches) {
  const words = wordsFor(shop);
  const facts = (batch) => [shop.machines[batch.machine].id, words.time(batch.start), words.time(batch.end)];
  const opener = (batch) => button(`Batch ${batch.number}`, () => (openBatch(batch), document.querySelector(".batch").focus()), ".link");
  const cells = (batch) => [opener(batch), ...facts(batch), h("span.long", named(batch.jobs.map((job) => shop.jobs.id[job])))];
  const text = (batch) => [...facts(batch), ...batch.jobs.flatMap((job) => [shop.jobs.id[job], ...shop.details.map(([, texts]) => texts[job])])].join(" ");
  return fold(`${counted(batches.length, "batch", "batches")} as a list`, table("the batches", ["Batch", "Machine", "Start", "End", "Jobs"], batches, { cells, text }));
}

function finishingTimes({ front, aboutFront, plan }) {
  if (front.costs.length === 1) return card("Finish sooner?", "No plan was found that finishes sooner than this one.");
  const [words, cheapest] = [wordsFor(front), front.costs.at(-1)];
  const extra = (cost) => (cost === cheapest ? "the cheapest" : `${words.money(cost - cheapest)} more`);
  const left = (jobs) => (jobs ? ` · leaves ${counted(jobs, "job")} for later` : "");
  const pairs = front.costs.map((cost, one) => [one, `${words.time(front.makespans[one])} · ${extra(cost)}${left(front.waiting[one])}`]);
  return card("Finish sooner?", "Each dot is the cheapest plan found that is done by then. Pick one, and every screen and paper follows.",
    labelled("Finishes", select(which().plan ?? plan, pairs, (one) => chooseFinish(Number(one))), { look: ".widest" }),
    chart(frontChart, front, { onSelect: (one) => chooseFinish(one) }, (drawn) => drawn.select(plan)),
    aboutFront.map((sentence) => h("p.hint", sentence)),
  );
}

/** Return why the plan was not made anew, and a button to try again once that is settled. */
function refused() {
  const problems = refusals();
  if (state.refused?.step !== "decide") return null;
  const again = button("Go on", () => solveAround(state.refused.task), ".primary", { disabled: problems.length > 0 });
  return h("div", { role: "alert", className: "refused" }, card("The plan is not changed yet", "", problemList(problems), h("div.actions", again)));
}

function schedule(view) {
  const { shop, plan } = view.chart;
  view.batches ??= batchesOf(shop, plan);
  const options = { onSelect: openBatch, onDrag: tryAt, onDrop: tryAt, canDrag: (batch) => !hasBegun(batch), snap: SNAP_MINUTES };
  const made = card("Schedule", "", chart(scheduleChart, view.chart, options, (drawn) => showMove(drawn, view)), placed(["pins"], batchPanel(view)), batchList(shop, view.batches));
  made.properties.onkeydown = ({ key }) => void (key === "Escape" && state.move && openBatch(state.move));
  return made;
}

export const decideScreen = () =>
  withPlan("Your plan", (view) => [
    title("Your plan", view.about),
    figures(view.figures),
    h("p.proof", view.sentences.join(" ")),
    notices(view.warnings),
    refused(),
    h("div", { key: original() }, schedule(view),
      view.news.map(({ sentence, table: one }) => (one ? card(one.title, sentence, listing(one)) : card("", "", sentence))),
      view.carried && card(view.carried.title, "", listing(view.carried)),
      finishingTimes(view),
    ),
    h("div.pair.cards", view.money.map((one) => card(one.title, "", listing(one)))),
    card("", "", fold("What was read and assumed", h("ul.notes", view.notes.map((note) => h("li", note))))),
    runList(),
    h("div.actions.last", link("Next: print", "#print", ".button.primary")),
  ]);
