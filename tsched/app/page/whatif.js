// The step What if: the plant beside a copy with one thing changed.

import { h } from "./dom.js";
import { get, homeOf, listAt, setAll } from "./draft.js";
import { keyWords, plainKey, valueAt, withValue } from "./keys.js";
import { button, card, labelled, notices, once, same, select, table, title } from "./parts.js";
import { refusals, timeChoice, watcher } from "./plan.js";
import { isSolving, solve } from "./runs.js";
import { allPlaces } from "./settings.js";
import { state, update } from "./state.js";

// These can be tried though the plant does not have them yet.
const USUAL = [["site", "limit"], ["late", "per_hour"], ["tariff", "factor"], ["end"]];
const WORDS = {
  site: "Site", limit: "power limit", base_load: "other load", contracted: "contracted peak", peak_charges: "peak charge",
  tariff: "Prices", factor: "multiplied by", surcharge: "grid fees", bands: "band", end: "Plan up to", start_step: "Batches start every",
  shifts: "Shift", resources: "Equipment", late: "Late orders", idle_power: "kept hot", turn_on_energy: "heating from cold", setups: "change-over",
  already: "paid peak", per: "billed each", loading: "loading time", unloading: "unloading time",
};

function labelOf(place) {
  const words = place.map((key) => (Object.hasOwn(WORDS, key) ? WORDS[key] : key));
  if (plainKey(place[0]) === "machines") words.splice(0, 2, get([...place.slice(0, 2), "id"]) ?? "Machine");
  return keyWords(typeof place.at(-1) === "number" ? [...words.slice(0, -1), `no. ${place.at(-1) + 1}`] : words);
}

/** Return what can be changed, by its label. Each has a `place`, and a `value` unless that is to be typed. */
function changes() {
  const isRule = (place) => homeOf(place) === "plant" && place.at(-1) !== "id" && /^(\d|mon)/i.test(get(place));
  const values = [...allPlaces().filter(isRule), ...USUAL].map((place) => [labelOf(place), { place }]);
  const machines = listAt(["machines"]).flatMap((machine, index, all) => [
    [`One more machine like ${machine.id}`, { place: ["machines", all.length], value: { ...machine, id: `${machine.id} (new)` } }],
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
  async function compare() {
    const run = await solve(taskOf(change, typed.trim()));
    update({ change: { label, typed, run } });
  }
  const take = () => setAll([[change.place, change.leftOut ? undefined : change.value ?? typed.trim()]]);
  return [
    title("What if", "Try one change on a copy of the plant. Both are planned afresh for the whole week, and your plant and plans stay as they are."),
    isSolving() ? watcher() : card("", "",
      h("div.row",
        labelled("What changes", select(change ? label : "", [["", "Choose…"], ...same([...all.keys()])], pick), { look: ".widest" }),
        isTyped && labelled("New value", input, { hint: `Now: ${get(change.place) ?? "none"}`, look: ".wide" }),
        timeChoice(),
        h("div.beside", button("Compare", once(compare), ".primary", { disabled: !change || (isTyped && !typed.trim()) })),
      ),
      notices(refusals().map(({ text }) => text), ".bad"),
    ),
    change && outcome(take),
  ];
}
