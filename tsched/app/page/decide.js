// Step 4: the plan's figures and schedule, other finishing times, and what moved.

import { frontChart } from "/charts/front.js";
import { scheduleChart } from "/charts/schedule.js";
import { wordsFor } from "/charts/words.js";
import { button, card, counted, figures, fill, fold, h, labelled, link, notices, options, table, title } from "./dom.js";
import { batchPanel } from "./moving.js";
import { current, noPlanYet, runList } from "./runs.js";
import { ask, oneAtATime, query } from "./server.js";

const SNAP_MINUTES = 15;
const JOBS_NAMED = 8;
const LONG_CELL = 36;

function jobNames(shop, batch) {
  const more = batch.jobs.length > JOBS_NAMED ? ` and ${batch.jobs.length - JOBS_NAMED} more` : "";
  return batch.jobs.slice(0, JOBS_NAMED).map((job) => shop.jobs.id[job]).join(", ") + more;
}

/** Return one of the reports' tables: the late orders, what moved, or the parts of the cost or the saving. */
function listing({ title: heading, header, numeric, rows, remarks, summed }, sentence) {
  const cells = (row) => row.map((cell, place) => (summed && row === rows.at(-1) ? h("strong", cell) : cell.length > LONG_CELL || (summed && !place) ? h("span.long", cell) : cell));
  return card(heading, sentence, rows.length && table(heading, header, rows, { cells, numeric }), remarks.map((remark) => h("p.hint", remark)));
}

function batchList(shop, batches, opener) {
  const words = wordsFor(shop);
  const facts = (batch) => [shop.machines[batch.machine].id, words.time(batch.start), words.time(batch.end)];
  const cells = (batch) => [opener(batch), ...facts(batch), h("span.long", jobNames(shop, batch))];
  const text = (batch) => [...facts(batch), ...batch.jobs.flatMap((job) => [shop.jobs.id[job], ...shop.details.map(([, texts]) => texts[job])])].join(" ");
  const list = table("the batches", ["Batch", "Machine", "Start", "End", "Jobs"], batches, { cells, text });
  return fold("batches", `${counted(batches.length, "batch", "batches")} as a list`, list);
}

function finishingTimes(front, plot, choose) {
  const words = wordsFor(front);
  const cheapest = front.costs.at(-1);
  const extra = (cost) => (cost === cheapest ? "the cheapest" : `${words.money(cost - cheapest)} more`);
  const pairs = front.costs.map((cost, plan) => [plan, `${words.time(front.makespans[plan])} · ${extra(cost)}`]);
  const select = h("select", { onchange: () => choose(Number(select.value)) }, options(pairs));
  if (pairs.length === 1) return [select, card("Finish sooner?", "No plan was found that finishes sooner than this one.")];
  const hint = "Each dot is the cheapest plan found that is done by then. Pick one, and all above follows.";
  return [select, card("Finish sooner?", hint, labelled("Finishes", select, { look: ".widest" }), plot)];
}

export async function showDecide(main, signal) {
  if (!current.run) return fill(main, noPlanYet("Decide"));
  const { run } = current;
  let view = await ask(`run?${query({ run, plan: current.plan })}`);
  if (signal.aborted) return;
  const [head, plot, panel, list, news, money, frontPlot] = ["div", "div", "div.batch", "div", "div", "div.pair.cards", "div"].map((name) => h(name));
  let opened, tryAt;

  function open(batch) {
    if (batch !== opened) chart.propose(null);
    tryAt = batchPanel(panel, chart, view, (opened = batch));
  }
  function drag(batch, to) {
    if (batch !== opened) open(batch);
    chart.select(batch.number);
    tryAt(to);
  }
  function opener(batch) {
    const show = () => (chart.select(batch.number), open(batch), (panel.querySelector("input") ?? panel).focus());
    return button(`Batch ${batch.number}`, show, ".link");
  }
  function draw() {
    const { shop } = view.chart;
    opened = null;
    fill(head, figures(view.figures), h("p.proof", view.sentences.join(" ")), notices(view.warnings));
    fill(panel, h("p.hint", "Click a batch to see what is in it. Drag it to see what another start would cost."));
    fill(list, batchList(shop, chart.batches, opener));
    fill(news, view.news.map(({ sentence, table: one }) => (one ? listing(one, sentence) : card("", "", sentence))));
    fill(money, view.money.map((one) => listing(one)));
    select.value = view.plan;
    front?.select(view.plan);
  }
  const choose = oneAtATime(async (plan) => {
    view = await ask(`run?${query({ run, plan })}`);
    current.choose(run, plan === view.front.selected ? null : plan);
    chart.update(view.chart);
    draw();
  });

  const [select, finishing] = finishingTimes(view.front, frontPlot, choose);
  panel.tabIndex = -1;
  fill(main,
    title("Your plan", view.about),
    head,
    card("Schedule", "", plot, panel, list),
    news,
    finishing,
    money,
    card("", "", fold("notes", "What was read and assumed", h("ul.notes", view.notes.map((note) => h("li", note))))),
    runList(signal),
    h("div.actions.last", link("Next: print", "#print", ".button.primary")),
  );
  const canDrag = (batch) => !batch.fixed || batch.begin >= view.chart.shop.now;
  const chart = scheduleChart(plot, view.chart, { onSelect: open, onDrag: drag, onDrop: drag, canDrag, snap: SNAP_MINUTES });
  const front = frontPlot.isConnected ? frontChart(frontPlot, view.front, { onSelect: choose }) : null;
  draw();
}
