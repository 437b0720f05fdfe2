// The panel of one batch: what is in it, what moving it would cost, and pinning it.

import { fillText, lateBy, timesOf } from "/charts/batches.js";
import { quantity, wordsFor } from "/charts/words.js";
import { h } from "./dom.js";
import { momentInput } from "./fields.js";
import { button, labelled, once, select, table } from "./parts.js";
import { awaitedHint, awaitedStep, isSolving, shownRun, shownView, solveAround, which } from "./runs.js";
import { ask, asked, query } from "./server.js";
import { state, update } from "./state.js";

const MOST_PINS = 12;

/** Return a time of the plan as a date field has it. */
export function onTheClock({ clock }, time) {
  const [, shift] = clock.findLast(([from]) => from <= time) ?? clock[0];
  return new Date(Math.round(time + shift) * 60000).toISOString().slice(0, 16);
}

export const hasBegun = (batch) => batch.fixed && batch.begin < shownView().value.chart.shop.now;
export const openBatch = ({ number }) => update({ move: { number } });
/** Try a batch on a `machine`, at a `start` that was dragged to or `at` a time that was typed. */
export const tryAt = ({ number }, to) => update({ move: { number, to } });

const batchIn = (view) => state.move && view.batches[state.move.number - view.chart.shop.firstBatch];
const request = (batch, { machine, start, at } = batch) => ({ job: batch.jobs[0], machine, minute: start, at });

/** Return the price of the move that is being tried, once the app has given it. */
function priced(batch) {
  if (!state.move.to) return {};
  const wanted = { ...which(), ...request(batch, state.move.to) };
  const answer = asked("move", wanted, () => ask(`move?${query(wanted)}`));
  return answer.isFresh ? answer : {};
}

/** Mark the open batch in the chart, and where it is tried. */
export function showMove(chart, view) {
  const batch = batchIn(view);
  const { value } = batch ? priced(batch) : {};
  const [to, isBroken] = [state.move?.to, value?.faults.length > 0];
  const start = value?.start ?? to?.start;
  if (chart.selected !== (batch?.number ?? null)) chart.select(batch?.number ?? null);
  chart.propose(batch, start === undefined ? null : { machine: to.machine, start }, isBroken ? "breaks a rule" : value?.short, isBroken);
}

function jobsOf(shop, words, batch) {
  const due = (job, date = shop.jobs.due[job] ?? shop.jobs.deadline[job]) => (date === null ? "" : words.due(date));
  const late = (job, by = lateBy(shop, batch, job)) => by > 0 && h("span.tag.bad", `${words.span(by)} late`);
  const cells = (job) => [shop.jobs.id[job], ...shop.details.slice(0, 2).map(([, texts]) => texts[job]), quantity(shop.jobs.size[job]), [due(job), late(job)]];
  const titles = ["Job", ...shop.details.slice(0, 2).map(([heading]) => heading), "Size", "Due"];
  return table("the batch's jobs", titles, batch.jobs, { cells, text: (job) => shop.jobs.id[job], numeric: ["Size"] });
}

function verdict({ value, refusal }) {
  if (refusal) return h("p.errors", refusal.message);
  if (!value) return h("p.hint", state.move.to ? "Working it out…" : "Drag the bar, or type another start, to see what that costs.");
  const old = shownRun().outdated && h("p.hint", "This is by the plan's own input. A pin is planned with today's.");
  if (!value.faults.length) return [h("strong", value.sentence), h("p.hint", value.parts), old];
  return [
    h("strong.errors", value.pinnable ? "Other batches would have to move:" : "That breaks a rule:"),
    h("ul", value.faults.map((fault) => h("li", fault))),
    value.pinnable && h("p.hint", "Pin it, and they are planned around it if that can be done."),
    old,
  ];
}

function mover(shop, batch) {
  const [{ to }, price, awaited] = [state.move, priced(batch), awaitedStep()];
  const machine = to?.machine ?? batch.machine;
  const at = to?.at ?? onTheClock(shop, to?.start ?? batch.start);
  const start = momentInput(at, (time) => (time ? tryAt(batch, { machine, at: time }) : openBatch(batch)));
  const machines = select(machine, shop.machines.map(({ id }, place) => [place, id]), (place) => tryAt(batch, { machine: Number(place), at }));
  const solver = (label, task, look, disabled) => button(label, once(() => solveAround(task)), look, { disabled: disabled || isSolving() || Boolean(awaited) });
  return h("div",
    h("div.row", labelled("Start", start, { look: ".moment" }), labelled("Machine", machines)),
    h("div.verdict", { role: "status" }, verdict(price)),
    awaited && awaitedHint(awaited),
    h("div.actions",
      solver("Pin it, and plan the rest around it", { kind: "pin", ...request(batch, to) }, ".primary", Boolean(to) && !price.value?.pinnable),
      batch.fixed && solver("Unpin", { kind: "unpin", ...request(batch) }, "", false),
      button("Put back", () => openBatch(batch), ".quiet"),
    ),
  );
}

function pinList({ batches }) {
  const pinned = batches.filter((batch) => batch.fixed && !hasBegun(batch));
  const opener = (batch) => button(`Batch ${batch.number}`, () => openBatch(batch), ".link");
  return pinned.length > 0 && h("div.inline", "Held in place:", pinned.slice(0, MOST_PINS).map(opener), pinned.length > MOST_PINS && `and ${pinned.length - MOST_PINS} more`);
}

export function batchPanel(view) {
  const [{ shop }, batch] = [view.chart, batchIn(view)];
  if (!batch) return h("div.batch", { tabIndex: -1 }, h("p.hint", "Click a batch to see what is in it. Drag it to see what another start would cost."), pinList(view));
  const words = wordsFor(shop);
  const held = hasBegun(batch) ? "has begun" : view.frozen.includes(shop.jobs.id[batch.jobs[0]]) ? "left as it was" : "pinned";
  return h("div.batch", { tabIndex: -1 },
    h("div",
      h("h3", `Batch ${batch.number} on ${shop.machines[batch.machine].id}`, batch.fixed && h("span.tag", held)),
      h("p.hint", [shop.jobs.family[batch.jobs[0]], `filled ${fillText(shop, batch)}`].filter(Boolean).join(", ")),
      h("p.hint.times", timesOf(shop, batch).map(([what, time]) => h("span", `${what}: ${words.time(time)}`))),
      jobsOf(shop, words, batch),
    ),
    hasBegun(batch) ? h("p.hint", "It has begun, so it stays. If it did not happen, untick it under Plan again.") : mover(shop, batch),
  );
}
