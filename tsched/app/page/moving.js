// The panel of one batch: what is in it, what moving it would cost, and pinning it.

import { fillText, lateBy, timesOf } from "/charts/batches.js";
import { quantity, wordsFor } from "/charts/words.js";
import { button, fill, h, labelled, options, table } from "./dom.js";
import { seconds } from "./plan.js";
import { ask, oneAtATime, query, startSolve } from "./server.js";

/** Return a time of the plan as a date field has it. */
export function onTheClock({ clock }, time) {
  const [, shift] = clock.findLast(([from]) => from <= time) ?? clock[0];
  return new Date(Math.round(time + shift) * 60000).toISOString().slice(0, 16);
}

function jobsOf(shop, words, batch) {
  const due = (job, date = shop.jobs.due[job] ?? shop.jobs.deadline[job]) => (date === null ? "" : words.due(date));
  const late = (job, by = lateBy(shop, batch, job)) => by > 0 && h("span.tag.bad", `${words.span(by)} late`);
  const cells = (job) => [shop.jobs.id[job], ...shop.details.slice(0, 2).map(([, texts]) => texts[job]), quantity(shop.jobs.size[job]), [due(job), late(job)]];
  const titles = ["Job", ...shop.details.slice(0, 2).map(([heading]) => heading), "Size", "Due"];
  return table("the batch's jobs", titles, batch.jobs, { cells, text: (job) => shop.jobs.id[job], numeric: ["Size"] });
}

/** Show a batch in `panel`, and return a function that tries it at another {machine, start}. */
export function batchPanel(panel, chart, view, batch) {
  const { shop } = view.chart;
  const words = wordsFor(shop);
  const which = { run: view.run, plan: view.plan, job: batch.jobs[0] };
  const machine = h("select", { value: batch.machine }, options(shop.machines.map(({ id }, place) => [place, id])));
  const start = h("input", { type: "datetime-local", value: onTheClock(shop, batch.start) });
  const verdict = h("div.verdict", { role: "status" }, h("p.hint", "Drag the bar, or type another start, to see what that costs."));
  let [wanted, asked] = [{ machine: batch.machine, start: batch.start }, 0];

  async function solve(kind) {
    try {
      await startSolve({ kind, seconds: seconds(), ...which, ...wanted });
    } catch (refusal) {
      fill(verdict, h("p.errors", refusal.message));
    }
  }
  const pin = button("Pin it, and plan the rest around it", () => solve("pin"), ".primary");

  const price = oneAtATime(async (to, turn) => {
    const answer = await ask(`move?${query({ ...which, ...to })}`).catch((refusal) => ({ refused: refusal.message }));
    if (turn !== asked || !verdict.isConnected) return;
    pin.disabled = Boolean(answer.refused) || !answer.pinnable;
    if (answer.refused) return fill(verdict, h("p.errors", answer.refused));
    wanted = { machine: to.machine, start: answer.start };
    const broken = answer.faults.length > 0;
    chart.propose(batch, wanted, broken ? "breaks a rule" : answer.short, broken);
    fill(verdict,
      broken ? [h("strong.errors", answer.pinnable ? "Other batches would have to move:" : "That breaks a rule:"), h("ul", answer.faults.map((fault) => h("li", fault)))] : h("strong", answer.sentence),
      h("p.hint", broken ? answer.pinnable && "Pin it, and they are planned around it if that can be done." : answer.parts),
    );
  });
  function tryAt(to) {
    pin.disabled = true;
    price(to, (asked += 1));
  }
  for (const control of [machine, start]) {
    control.addEventListener("input", () => start.value && tryAt({ machine: Number(machine.value), at: start.value }));
  }

  const isPast = batch.fixed && batch.begin < shop.now;
  const putBack = () => (chart.propose(null), batchPanel(panel, chart, view, batch));
  const family = shop.jobs.family[batch.jobs[0]];
  fill(panel,
    h("div",
      h("h3", `Batch ${batch.number} on ${shop.machines[batch.machine].id}`, batch.fixed && h("span.tag", isPast ? "has begun" : "pinned")),
      h("p.hint", [family, `filled ${fillText(shop, batch)}`].filter(Boolean).join(", ")),
      h("p.hint.times", timesOf(shop, batch).map(([what, time]) => h("span", `${what}: ${words.time(time)}`))),
      jobsOf(shop, words, batch),
    ),
    isPast ? h("p.hint", "It has begun, so it stays. If it did not happen, untick it under Plan again.") : h("div",
      h("div.row", labelled("Start", start, { look: ".moment" }), labelled("Machine", machine)),
      verdict,
      h("div.actions", pin, batch.fixed && button("Unpin", () => solve("unpin")), button("Put back", putBack, ".quiet")),
    ),
  );
  return (to) => {
    [machine.value, start.value] = [to.machine, onTheClock(shop, to.start)];
    tryAt(to);
  };
}
