// Turns the columns of chart_data.py into batches, and words them.

import { number, quantity, shortened } from "./words.js";

// As `Before` in plan.py.
export const TURN_ON = 1;
export const IDLE = 2;
const MOST_TOLD_JOBS = 8;

export const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);

/** Return a plan's batches in the order in which they start. `free` is the end of the machine's previous one. */
export function batchesOf(shop, plan) {
  if (!plan) return [];
  const bySource = [];
  const freeAt = [];
  const batches = Array.from(plan.source, (source, place) => {
    const value = (column) => plan[column]?.[place] ?? 0;
    const machine = value("machine");
    const free = freeAt[machine] ?? 0;
    const start = free + value("gap");
    const end = (freeAt[machine] = start + value("length"));
    const load = start - value("loaded");
    return (bySource[source] = {
      number: place + shop.firstBatch,
      machine,
      jobs: [],
      free,
      begin: load - value("setup"),
      load,
      start,
      holdStart: start + value("heating"),
      holdEnd: end - value("cooling"),
      end,
      unload: end + value("done"),
      before: value("before"),
      fixed: Boolean(value("fixed")),
      late: false,
      running: value("running"),
      waiting: value("waiting"),
    });
  });
  // `after` is the next batch's `before`. After its last batch, a machine that was switched on is switched off.
  const next = [];
  const switched = new Set(batches.filter((batch) => batch.before).map((batch) => batch.machine));
  for (const batch of batches.toReversed()) {
    batch.after = next[batch.machine]?.before ?? (switched.has(batch.machine) ? TURN_ON : 0);
    next[batch.machine] = batch;
  }
  plan.batchOf.forEach((source, job) => {
    const batch = bySource[source];
    // A job that waits is in no batch.
    if (!batch) return;
    batch.colour ??= shop.jobs.colour[job];
    batch.late ||= lateBy(shop, batch, job) > 0;
    batch.jobs.push(job);
  });
  return batches;
}

export const lateBy = (shop, batch, job) => Math.max(0, batch.unload - (shop.jobs.due[job] ?? Infinity));

/** Return the times at which a plan's load changes, and the load from each; null if it has none. */
export function loadOf(plan) {
  if (!plan?.loads) return null;
  const times = [0];
  for (const span of plan.loadSpans) times.push(times.at(-1) + span);
  return [times, [...plan.loads, plan.loads.at(-1)]];
}

export const fillText = (shop, batch) =>
  `${quantity(sum(batch.jobs, (job) => shop.jobs.size[job]))} of ${quantity(shop.machines[batch.machine].capacity)}`;

/** Return what happens when, as [what, when]. */
export function timesOf(shop, batch) {
  const { machine, before, begin, load, start, end, unload, after } = batch;
  const warming = start - (before === TURN_ON ? shop.machines[machine].warmUp : 0);
  const isAway = (time) => [shop.closed, shop.unstaffed].some((lanes) => lanes[machine].some(([from, to]) => from < time && time < to));
  const times = [
    warming < start && [isAway(warming) ? "On by timer" : "Switch on", warming],
    begin < load && ["Change over", begin],
    load < start && ["Load", load],
    [load < start ? "Set the timer for" : before === TURN_ON && warming === start ? "Load, switch on" : "Load, start", start],
    end < unload && [after === TURN_ON ? "Off by timer" : "Ends", end],
    [`Unload${(end === unload && { [TURN_ON]: ", switch off", [IDLE]: ", leave on" }[after]) || ""}`, unload],
  ].filter(Boolean);
  return times.sort((one, other) => one[1] - other[1]);
}

/** Return the lines of a batch's tooltip. */
export function batchLines(shop, words, batch) {
  const jobs = batch.jobs.slice(0, MOST_TOLD_JOBS).map((job) => {
    const late = lateBy(shop, batch, job);
    const details = shop.details.slice(0, 2).map(([, texts]) => shortened(texts[job], 24));
    return [shortened(shop.jobs.id[job], 48), ...details, late && `${words.span(late)} late`].filter(Boolean).join(" · ");
  });
  if (batch.jobs.length > jobs.length) jobs.push(`and ${number(batch.jobs.length - jobs.length)} more`);
  const family = shortened(shop.jobs.family[batch.jobs[0]] ?? "", 32);
  return [
    [`Batch ${batch.number}`, family, `filled ${fillText(shop, batch)}`, batch.fixed && "fixed"].filter(Boolean).join(", "),
    ...timesOf(shop, batch).map(([what, time]) => `${what} ${words.time(time)}`),
    ...jobs,
  ];
}
