// The forms of the shifts, their crews, and the equipment that machines share.

import { h } from "./dom.js";
import { get, listAt, namesAt, set, type } from "./draft.js";
import { choice, entries, holding, moment, placed, rows, text } from "./fields.js";
import { labelled, options, tick } from "./parts.js";
import { state } from "./state.js";

const DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const PHASES = [
  ["run", "The whole run"], ["stay", "From loading to unloading"], ["setup", "The change-over"], ["loading", "Loading"],
  ["heating", "Heating"], ["hold", "The hold"], ["cooling", "Cooling"], ["unloading", "Unloading"],
];
const ABOUT_CREW = "Loading, unloading and change-overs each take one of the crew anyway. Add only what differs from that. " +
  "If somebody must stay for the whole run, it cannot run outside shifts.";

export const zoneList = () => h("datalist", { id: "zones" }, options(["UTC", ...Intl.supportedValuesOf("timeZone")].map((zone) => [zone])));

export const closedWindows = (at, heading, blank = () => ["", ""]) =>
  rows([...at, "closed"], heading, "time out of service", (window) => [
    moment([...window, 0], "Down from", { empty: "" }),
    moment([...window, 1], "Back at", { empty: "" }),
  ], blank);

function shift(at) {
  const hours = [...at, "hours"];
  const [, from, to = ""] = /^(.*?)\s*(?:[-–]\s*(.*))?$/s.exec(get(hours) ?? "");
  const input = (value, joined) => h("input", { type: "text", value, placeholder: "hh:mm", oninput: ({ target }) => type(hours, joined(target.value.trim())) });
  return [
    holding(hours, labelled("From", input(from, (time) => `${time}-${to}`), { look: ".short" })),
    labelled("To", input(to, (time) => `${from}-${time}`), { look: ".short" }),
    text([...at, "days"], "Days", { many: true, placeholder: "usual, or mon-thu" }),
    text([...at, "crew"], "Crew", { unit: "people", placeholder: "enough" }),
  ];
}

function nextShift() {
  const last = ["shifts", listAt(["shifts"]).length - 1];
  const end = /[-–]\s*(\d\d?):(\d\d)$/.exec(get([...last, "hours"])) ?? ["", "6", "00"];
  const hours = [0, 8].map((more) => `${String((Number(end[1]) + more) % 24).padStart(2, "0")}:${end[2]}`).join("-");
  return get([...last, "crew"]) ? { hours, crew: get([...last, "crew"]) } : hours;
}

function workdays() {
  // The app reads ranges such as mon-fri, but knows of a tick only once it is saved.
  const names = listAt(["workdays"]).map((name) => DAYS.findIndex((day) => day.toLowerCase() === name));
  const days = get(["workdays"]) == null ? [...DAYS.keys()] : names.includes(-1) ? state.plant.workdays : names;
  function changed(day, ticked) {
    const chosen = DAYS.filter((_, one) => (one === day ? ticked : days.includes(one))).map((name) => name.toLowerCase());
    set(["workdays"], chosen.length < DAYS.length ? chosen : undefined);
  }
  const ticks = DAYS.map((name, day) => tick(name, days.includes(day), (ticked) => changed(day, ticked)));
  return placed(["workdays"], holding(["workdays"], h("fieldset", h("legend", "Usual days on which shifts begin"), h("div.inline", ticks))));
}

export const shifts = () => [
  rows(["shifts"], "Working hours", "shift", shift, nextShift),
  workdays(),
  h("div.row",
    text(["holidays"], "Closed on holidays", { many: true, placeholder: "DE-BY, dates, or none", hint: "A country or region, and dates like 2025-12-24", look: ".wider" }),
    text(["timezone"], "Time zone", { list: "zones", look: ".wide" }),
    text(["start_step"], "Batches start every", { unit: "min", placeholder: "1" }),
  ),
  zoneList(),
];

export const equipment = () =>
  entries(["resources"], "What there is", "equipment", (at) => [
    h("div.row", text([...at, "capacity"], "How many"), text([...at, "per_hour"], "Each in use costs", { unit: "per hour", placeholder: "0" })),
    closedWindows(at, "Out of service"),
  ], { blank: () => "1" });

/** Return the form of what a machine's or a programme's batches take of the equipment and the crew. */
export function uses(at) {
  const hasCrew = listAt(["shifts"]).some((_, index) => get(["shifts", index, "crew"]));
  const among = [...new Set([...namesAt(["resources"]), ...(hasCrew ? ["crew"] : [])])];
  const when = (use) => [choice([...use, "during"], "During", PHASES, { usual: "run", look: ".wider" }), text([...use, "amount"], "How many", { placeholder: "1" })];
  const times = (place, name) => [name === "crew" && h("p.hint", ABOUT_CREW), rows(place, "", "time of use", when, () => usual(name))];
  // A person for the whole run would end all runs outside shifts, so that is never assumed.
  const usual = (name) => (name === "crew" ? "loading" : "run");
  return (among.length || get([...at, "uses"])) && entries([...at, "uses"], "Equipment and people that a batch needs", "need", times, { among, blank: usual });
}
