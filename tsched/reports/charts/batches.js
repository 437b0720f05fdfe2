// Turns the columns of chart_data.py into batches, and words them.

import { number, quantity, shortened } from "./words.js";

// As `Before` in model/itemised.py.
export const TURN_ON = 1;
export const IDLE = 2;
const MOST_TOLD_JOBS = 8;

export const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);

/** Return a plan's batches in the order in which they start. `free` is when the one before lets its machine rest. */
export function batchesOf(shop, plan) {
  if (!plan) return [];
  const bySource = [];
  const latest = [];
  const batches = Array.from(plan.source, (source, place) => {
    const value = (column) => plan[column]?.[place] ?? 0;
    const machine = value("machine");
    const previous = latest[machine];
    const start = (previous?.end ?? 0) + value("gap");
    const end = start + value("length");
    const load = start - value("loaded");
    return (latest[machine] = bySource[source] = {
      number: place + shop.firstBatch,
      machine,
      jobs: [],
      free: previous?.hotUntil ?? 0,
      begin: load - value("setup"),
      load,
      loaded: load + value("loading"),
      start,
      holdStart: start + value("heating"),
      holdEnd: end - value("cooling"),
      end,
      hotUntil: end + value("keptHot"),
      opened: end + value("done") - value("unloading"),
      unload: end + value("done"),
      earlier: [],
      later: [],
      before: value("before"),
      fixed: Boolean(value("fixed")),
      late: false,
      running: value("running"),
      waiting: value("waiting"),
    });
  });
  // A link passes work from one batch to another, which may have a `latest` start for it.
  for (const [from, to, startBy] of plan.links) {
    const link = { from: batches[from], to: batches[to], latest: startBy };
    link.from.later.push(link);
    link.to.earlier.push(link);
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

export function fillText(shop, batch) {
  const { capacity, capacities } = shop.machines[batch.machine];
  const told = (sizes, room) => `${quantity(sum(batch.jobs, (job) => sizes[job]))} of ${quantity(room)}`;
  const measures = Object.entries(capacities).map(([name, room]) => `${name} ${told(shop.sizes[name], room)}`);
  return [told(shop.jobs.size, capacity), ...measures].join(", ");
}

/** Return a batch's moments, as [what, when]. What to do at each is in the run lists. */
export function timesOf(shop, batch) {
  const { machine, before, free, begin, load, loaded, start, end, hotUntil, opened, unload } = batch;
  const times = [
    before === TURN_ON && ["Switch on", start - shop.machines[machine].warmUp],
    before === IDLE && ["Warm from", free],
    begin < load && ["Change over", begin],
    load < start && ["Load", load],
    load < loaded && loaded < start && ["Loaded", loaded],
    ["Start", start],
    [end < hotUntil ? "End, kept hot" : "End", end],
    end < opened && ["Unload", opened],
    opened < unload && ["Unloaded", unload],
  ].filter(Boolean);
  return times.sort((one, other) => one[1] - other[1]);
}

/** Return a line for each batch from which this one has work, and for each to which it passes some on. */
export function linkLines(words, batch) {
  const wait = ({ from, to, latest }) =>
    `a wait of ${words.span(to.start - from.end)}${latest === null ? "" : ` (at most ${words.span(latest - from.end)})`}`;
  return [
    ...batch.earlier.map((link) => `From batch ${link.from.number}, after ${wait(link)}`),
    ...batch.later.map((link) => `On to batch ${link.to.number}, after ${wait(link)}`),
  ];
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
    ...linkLines(words, batch).slice(0, MOST_TOLD_JOBS),
    ...jobs,
  ];
}
