// The step What if: the plant beside a copy with one thing changed.

import { h } from "./dom.js";
import { get, homeOf, listAt, setAll } from "./draft.js";
import { plainKey, valueAt, withValue } from "./keys.js";
import { labelOf } from "./labels.js";
import { button, card, labelled, notices, once, same, select, table, tick, title } from "./parts.js";
import { refusals, timeChoice, watcher } from "./plan.js";
import { isQuestion, problemList } from "./questions.js";
import { around, awaitedStep, isSolving, shownRun, solve, which } from "./runs.js";
import { allPlaces } from "./settings.js";
import { jot, state, update } from "./state.js";

// These can be tried though the plant does not have them yet.
const USUAL = [["site", "limit"], ["late", "per_hour"], ["tariff", "factor"], ["workdays"], ["end"]];
// These tell what has happened to one machine, and nothing of its kind.
const OWN_STATE = ["closed", "hot", "set_for"];

function another(machine, all, count = 1) {
  const id = `${machine.id} (new${count > 1 ? ` ${count}` : ""})`;
  if (all.some((other) => other.id === id)) return another(machine, all, count + 1);
  return { ...Object.fromEntries(Object.entries(machine).filter(([key]) => !OWN_STATE.includes(plainKey(key)))), id };
}

/** Return what can be changed, by its label. Each has a `place`, and a `value` unless that is to be typed. */
function changes() {
  const isRule = (place) => homeOf(place) === "plant" && place.at(-1) !== "id" && place[0] !== "workdays" && /^(\d|mon)/i.test(get(place));
  const values = [...allPlaces().filter(isRule), ...USUAL].map((place) => [labelOf(place), { place }]);
  const machines = listAt(["machines"]).flatMap((machine, index, all) => [
    [`One more machine like ${machine.id}`, { place: ["machines", all.length], value: another(machine, all) }],
    [`Without ${machine.id}`, { place: ["machines", index], leftOut: machine.id }],
    [`A timer on ${machine.id}`, machine.staff !== "timer" && { place: ["machines", index, "staff"], value: "timer" }],
  ]).filter(([, change]) => change);
  return new Map([...machines, ...values]);
}

function taskOf({ place, value, leftOut }, typed) {
  if (leftOut) return { kind: "whatif", key: `machines.${leftOut}`, value: null };
  return { kind: "whatif", key: place[0], value: valueAt(withValue(state.plant.data, place, value ?? typed), place.slice(0, 1)) };
}

function outcome(take) {
  const { comparison, stamp, run, error } = state.folder.solve ?? {};
  if (run !== state.change?.run || stamp !== state.folder.stamp) return null;
  if (!comparison) return error && notices([error], ".bad");
  return card(comparison.verdict, "",
    table("the two cases", comparison.header, comparison.rows, { numeric: comparison.header.slice(1) }),
    comparison.remarks.map((remark) => h("p.hint", remark)),
    h("div.actions", button("Make this change in the plant", once(take))),
  );
}

export function whatIfScreen() {
  const [all, { label = "", typed = "" }] = [changes(), state.change ?? {}];
  const change = all.get(label);
  const isTyped = change && !change.value && !change.leftOut;
  const pick = (wanted) => update({ change: { label: wanted, typed: "" }, refused: null });
  const input = h("input", { type: "text", value: typed, oninput: ({ target }) => update({ change: { label, typed: target.value }, refused: null }) });
  const canGoOn = shownRun()?.goesOn && !awaitedStep();
  const goesOn = canGoOn && !state.scratch.afresh;
  const keep = (on) => (jot("afresh", !on), update({ change: { label, typed }, refused: null }));
  async function compare() {
    const task = taskOf(change, typed.trim());
    const run = await solve(goesOn ? around(task) : { ...task, ...(shownRun() && which()), afresh: true });
    update({ change: { label, typed, run } });
  }
  const take = () => setAll([[change.place, change.leftOut ? undefined : change.value ?? typed.trim()]]);
  return [
    title("What if", "Try one change on a copy of the plant. Your plant and plans stay as they are."),
    isSolving() ? watcher() : card("", "",
      h("div.row",
        labelled("What changes", select(change ? label : "", [["", "Choose…"], ...same([...all.keys()])], pick), { look: ".widest" }),
        isTyped && labelled("New value", input, { hint: `Now: ${get(change.place) ?? "none"}`, look: ".wide" }),
        timeChoice(),
        h("div.beside", button("Compare", once(compare), ".primary", { disabled: !change || (isTyped && !typed.trim()) })),
      ),
      canGoOn && tick("Keep what has begun and what is pinned in the plan that is shown", goesOn, keep),
      h("p.hint", goesOn ? "Only the rest is planned anew. The costs are those of the whole time, as if the change had always held." : "Both are planned afresh for the whole time."),
      problemList(refusals().filter(isQuestion)),
      notices(refusals().filter((one) => !isQuestion(one)).map(({ text }) => text), ".bad"),
    ),
    change && outcome(take),
  ];
}
