// The steps Plan again and Next week: say what has happened since, and go on from the plan.

import { h } from "./dom.js";
import { get, homeOf, isSaved, listAt, namesAt, setAll, understood } from "./draft.js";
import { add, moment, momentInput, placed } from "./fields.js";
import { sourceView } from "./files.js";
import { button, card, counted, labelled, listing, named, notices, once, select, table, tick, title } from "./parts.js";
import { refusals, timeChoice } from "./plan.js";
import { obstacleNotice, open, placeProblems, problemList } from "./questions.js";
import { enter, entries, isSolving, runList, solve, which, withPlan } from "./runs.js";
import { ask, asked, query } from "./server.js";
import { closedWindows } from "./shifts.js";
import { jot, state } from "./state.js";

const FREEZES = [["", "Nothing"], ["2h", "The next 2 hours"], ["4h", "The next 4 hours"], ["8h", "The next 8 hours"], ["24h", "The next 24 hours"], ["100000h", "Every batch"]];
const ANSWERS = {
  quantities: ["Quantities in the list are", [["total", "The whole order"], ["left", "What is left to do"]]],
  reused: ["Listed names that have run are", [["all", "New orders"], ["none", "The earlier orders"]]],
  unlisted: ["A step that left the list is", [["keep", "Still to do"], ["drop", "Done, or not needed"]]],
  cancelled: ["What did not happen and left the list is", [["no", "Still to do"], ["yes", "Not wanted any more"]]],
  input: ["The input is", [["today", "The plant as it is now"]]],
};
const DOWN_HOURS = 8;

const spaced = (time) => time.replace("T", " ");
const hoursAfter = (time, hours) => spaced(new Date(Date.parse(`${time.replace(" ", "T")}Z`) + hours * 36e5).toISOString().slice(0, 16));
const timeField = (label, key, value) => placed([key], labelled(label, momentInput(value, (time) => time && enter({ [key]: time })), { look: ".moment" }));
const picker = (key, label, pairs) => labelled(label, select(entries()[key] ?? "", pairs, (value) => enter({ [key]: value })), { look: ".wider" });

/** Return the batches that did not happen: those that are unticked, and those with a step that comes after one. */
function undone(batches) {
  const [found, jobs] = [new Map(), new Set()];
  for (const batch of batches) {
    const follows = batch.after.some((job) => jobs.has(job));
    if (!follows && !batch.jobs.some((job) => entries().redo?.includes(job))) continue;
    found.set(batch, follows);
    for (const job of batch.jobs) jobs.add(job);
  }
  return found;
}

function begunTable(batches, missed) {
  if (!batches.length) return h("p.hint", "No batch was to begin before then.");
  function happened(batch) {
    const others = (entries().redo ?? []).filter((job) => !batch.jobs.includes(job));
    return tick(`Batch ${batch.number}`, !missed.has(batch), (on) => enter({ redo: on ? others : [...others, batch.jobs[0]] }), { disabled: missed.get(batch) ?? false });
  }
  const cells = (batch) => [happened(batch), batch.machine, batch.start, missed.get(batch) ? "Its earlier step did not run" : batch.state, h("span.long", named(batch.jobs))];
  const text = (batch) => [batch.machine, batch.start, batch.state, ...batch.jobs].join(" ");
  return [
    h("p", `By then ${counted(batches.length, "batch", "batches")} should have begun. Untick what did not happen, and it is planned anew.`),
    table("the batches that have begun", ["Happened", "Machine", "Start", "By the plan", "Jobs"], batches.toReversed(), { cells, text }),
  ];
}

function downTimes(now) {
  const names = listAt(["machines"]).map((_, index) => [index, get(["machines", index, "id"])]);
  const chosen = Math.min(state.scratch.down ?? 0, names.length - 1);
  const closed = ["machines", chosen, "closed"];
  const fromNow = () => [hoursAfter(now, 0), hoursAfter(now, DOWN_HOURS)];
  return h("div.down",
    names.map(([index, name]) => listAt(["machines", index, "closed"]).length && closedWindows(["machines", index], name, fromNow)),
    h("div.row",
      labelled("Machine", select(chosen, names, (index) => jot("down", Number(index))), { look: ".wide" }),
      h("div.beside", button("Mark it down", once(() => add([...closed, listAt(closed).length], fromNow())))),
    ),
  );
}

/** Return the edits that move the plant to a new week. Down times and changed due dates go when their week does. */
function newWeek(start, end) {
  const isOver = (time) => /^\d{4}-\d\d-\d\d/.test(time) && `${spaced(time)} 24:00`.slice(0, 16) <= start;
  const owners = [...listAt(["machines"]).map((_, index) => ["machines", index]), ...namesAt(["resources"]).map((name) => ["resources", name])];
  const windows = owners.flatMap((at) => listAt([...at, "closed"]).map((_, index) => [...at, "closed", index]).reverse());
  const dates = namesAt(["jobs", "deadlines"]).map((order) => ["jobs", "deadlines", order]);
  const over = [...windows.filter((place) => isOver(get([...place, 1]))), ...dates.filter((place) => isOver(get(place)))];
  return [[["start"], start], [["end"], end], ...over.map((place) => [place])];
}

/** Return the parts that both steps have. `times` are the task's: `now`, or the new week's `start` and `end`. */
function goingOn(times, span) {
  const [given, moment] = [entries(), times.now ?? times.start];
  const past = asked("past", [which(), moment], () => ask(`past?${query({ ...which(), now: moment })}`));
  const [batches, told] = [past.value?.batches ?? [], understood(span)];
  const missed = undone(batches);
  const answers = Object.fromEntries(Object.keys(ANSWERS).map((key) => [key, given[key]]));
  const task = { kind: "later", ...which(), ...times, ...answers, keepsPins: given.keepsPins, redo: [...missed.keys()].map(({ jobs }) => jobs[0]) };
  const carried = past.isFresh && past.value ? asked("carried", [task, state.folder.stamp, state.minute], () => ask("carried", "POST", task)) : {};
  const isKnown = carried.isFresh && isSaved() && state.folder.version === state.plant.version;
  const down = downTimes(moment);
  placeProblems(down, open(told?.problems).filter(({ key }) => key.includes("closed")));
  const logs = ["meter", "solar"].filter((source) => span.until && told?.parts[source].files.length);
  // The files' own problems are shown at the files.
  const atFiles = open(told?.problems).filter(({ key }) => ["jobs", "prices", ...logs].includes(homeOf(key))).map(({ line }) => line);
  const problems = isKnown ? carried.refusal?.problems ?? refusals() : [];
  return {
    task,
    carried: isKnown && carried.value,
    isReady: Boolean(isKnown && carried.value && !carried.value.obstacle) && !isSolving(),
    begun: past.refusal ? notices([past.refusal.message], ".bad") : past.value && placed(["pins"], h("div", begunTable(batches, missed))),
    batches: batches.filter((batch) => !missed.has(batch)),
    inputs: [
      card("Is a machine down?", "", down),
      card("Is there a new job list?", "It may have rush orders, and may leave out what is done or cancelled.", sourceView("jobs", told, false)),
      card("Are there new prices?", "", sourceView("prices", told, false)),
      logs.length > 0 && card("Is there a newer log of the site's load?", "", logs.map((source) => sourceView(source, told, false))),
    ],
    checks: [
      past.value?.pins > 0 && placed(["pins"], tick(`Keep what is pinned: ${counted(past.value.pins, "batch", "batches")}`, given.keepsPins ?? true, (keepsPins) => enter({ keepsPins }))),
      h("div.row", Object.entries(ANSWERS).map(([key, [label, pairs]]) => given[key] && picker(key, label, [["", "Ask me again"], ...pairs]))),
      problemList(problems.filter(({ line }) => !atFiles.includes(line))),
      problems.some(({ line }) => atFiles.includes(line)) && notices(["First settle what is asked about the files above."]),
      isKnown && carried.value && [notices(carried.value.warnings), carried.value.obstacle && obstacleNotice("No plan can keep every rule.", carried.value.obstacle)],
    ],
  };
}

export const againScreen = () =>
  withPlan("Plan again", (view) => {
    const now = entries().now ?? spaced(view.times.now);
    const { task, begun, inputs, checks, isReady } = goingOn({ now, freeze: entries().freeze }, { since: now });
    return [
      title("Plan again", `What has run stays, and the rest moves only for a gain. You start from: ${view.about}`),
      card("What has happened?", "", h("div.row", timeField("It is now", "now", now)), begun),
      inputs,
      card("Plan the rest", "",
        h("div.row", moment(["end"], "Plan up to"), picker("freeze", "Also leave as it is", FREEZES), timeChoice()),
        checks,
        h("div.actions", button("Plan again", once(() => solve(task)), ".primary", { disabled: !isReady })),
      ),
      runList(),
    ];
  });

function carriedOver(carried, batches) {
  const running = batches.filter((batch) => batch.state !== "Done").map(({ jobs, machine, start }) => ["Under way", named(jobs), `It stays on ${machine}, from ${start}`]);
  const rows = [...running, ...(carried?.carried?.rows ?? [])];
  return [
    rows.length ? listing({ title: "Carried over", header: ["What", "Which", "In the new plan"], numeric: [], remarks: [], rows })
      : carried && h("p", "Nothing: every machine is empty and cold by then, and no order is between two steps."),
    !carried && h("p.hint", "Hot machines, waiting orders and the peak so far are shown once the new week's files can be read."),
  ];
}

export const nextScreen = () =>
  withPlan("Next week", (view) => {
    const [start, end] = ["start", "end"].map((key) => entries()[key] ?? spaced(view.times[key]));
    const { task, begun, batches, inputs, checks, carried, isReady } = goingOn({ start, end }, { since: start, until: end });
    // The plant file then has the end, and the plan is made from that alone.
    const roll = () => (setAll(newWeek(start, end)), solve({ ...task, end: undefined }));
    return [
      title("Next week", `The new plan takes over where this one leaves off: ${view.about}`),
      card("The new week", "", h("div.row", timeField("From", "start", start), timeField("To", "end", end)), begun),
      inputs,
      card("What is carried over", "", carriedOver(carried, batches), checks,
        h("div.row", timeChoice(), h("div.beside", button("Plan next week", once(roll), ".primary", { disabled: !isReady }))),
      ),
      runList(),
    ];
  });
