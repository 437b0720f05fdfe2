// The forms that say how a file is read: its columns, its rows and its spelling.

import { h } from "./dom.js";
import { SECTIONS, get, listAt, namesAt, set, setAll } from "./draft.js";
import { choice, entries, holding, text } from "./fields.js";
import { isMap, keyWords, plainKey } from "./keys.js";
import { same, tick } from "./parts.js";

const COLUMNS = {
  id: "Name of the job", duration: "Duration", size: "Size", quantity: "Quantity", lot_size: "Lot size", family: "Family",
  release: "Earliest start", deadline: "Due date", pickup: "Pickup", machines: "Allowed machines", after: "Comes after",
  min_wait: "Least wait", max_wait: "Longest wait", max_duration: "Longest hold", late_cost: "Late cost", late_fee: "Late fee",
  skip_cost: "Cost if left out",
};
const REQUIRED = ["id", "duration"];
const AUTOMATIC = ["", "As found in the file"];
const DURATIONS = [AUTOMATIC, ["min", "Minutes"], ["h", "Hours"], ["s", "Seconds"], ["d", "Days"], ["h:mm", "h:mm"], ["mm:ss", "mm:ss"]];
const IN_THE_LOG = [["", "Choose…"], ["true", "Yes, it is the main meter"], ["false", "No, it has only the rest"]];
// No header is a space.
const OFF = " ";
const IGNORED = ["jobs", "ignore"];

/** Return the plant's further measures and its equipment, for which a job list may have columns too. */
function plantsFields() {
  const rooms = listAt(["machines"]).map((_, index) => get(["machines", index, "capacity"])).filter(isMap);
  const names = [...rooms.flatMap((room) => Object.keys(room).slice("size" in room ? 0 : 1)), ...namesAt(["resources"])];
  return Object.fromEntries(names.map((name) => [plainKey(name), keyWords([name])]));
}

function columnChoice(field, label, { headers, columns }) {
  const place = ["jobs", "columns", field];
  const used = get(place) == null ? columns[field] : listAt(place)[0];
  function take(header) {
    // A column that loses its field would be found again, or asked about.
    const ignored = [...listAt(IGNORED).filter((one) => one !== header), ...(header === OFF ? [used] : [])];
    setAll([[place, header.trim() ? header : undefined], [IGNORED, ignored.length ? ignored : undefined]]);
  }
  const pairs = [["", columns[field] ? `Found: ${columns[field]}` : "None"], ...(used && !REQUIRED.includes(field) ? [[OFF, "Do not use it"]] : []), ...same(headers)];
  return choice(place, label, pairs, { take, look: ".wide" });
}

function filter(key, heading, { headers, values }) {
  function fieldsOf(place, header) {
    if (!Object.hasOwn(values, header)) return h("div.row", text(place, "Values", { many: true, empty: [], look: ".widest" }));
    const chosen = listAt(place);
    const one = (value) => tick(value, chosen.includes(value), (on) => set(place, on ? [...chosen, value] : chosen.filter((other) => other !== value)));
    return holding(place, h("div.inline", [...new Set([...values[header], ...chosen])].map(one)));
  }
  const blank = (header) => (key === "where" && Object.hasOwn(values, header) ? values[header] : []);
  return entries(["jobs", key], heading, key === "where" ? "filter" : "exception", fieldsOf, { among: headers, blank, nameIs: "Column" });
}

function jobForms(part) {
  const range = (place) => h("div.row", [0, 1].map((end) =>
    choice([...place, end], end ? "Highest" : "Lowest, or both as in 540-570", [["", "None"], ...same(part.headers)], { look: ".wider" })));
  const wide = { many: true, look: ".wider" };
  return [
    h("fieldset", h("legend", "Columns"), h("div.row", Object.entries({ ...COLUMNS, ...plantsFields() }).map(([field, label]) => columnChoice(field, label, part)))),
    h("div.pair", filter("where", "Plan only the rows with", part), filter("where_not", "Leave out the rows with", part)),
    h("div.row",
      text(["jobs", "skip"], "Leave out these rows", { ...wide, placeholder: "names, with commas" }),
      text(["jobs", "keep"], "Plan these, though they look like totals", wide),
      text(["jobs", "details"], "Columns to print on the run lists", { ...wide, placeholder: "the first six unused" }),
    ),
    entries(["jobs", "ranges"], "Ranges that a batch must share, such as temperature", "range", range, { blank: () => [] }),
  ];
}

export function readingForms(source, part) {
  const at = (...keys) => [...SECTIONS[source], ...keys];
  const found = { placeholder: "as found", look: ".wide" };
  const pick = (key, label, pairs) => choice(at(key), label, pairs, { look: ".wide" });
  const isLog = source === "meter" || source === "solar";
  const own = source === "jobs" ? [
    pick("unit", "Durations are in", DURATIONS),
    pick("wait_unit", "Waits are in", DURATIONS),
    text(at("lot_size"), "Cut orders into lots of", { placeholder: "no limit", look: ".wide" }),
  ] : [
    isLog ? text(at("column"), "Columns to add up", { ...found, many: true, hint: "Separate them by commas" }) : text(at("column"), "Column", found),
    source === "meter" && text(at("export"), "Columns to take off", { many: true, placeholder: "none", look: ".wide" }),
    text(at("unit"), "Unit", found),
    text(at("timezone"), "Time zone", { ...found, list: "zones" }),
    pick("stamps", "Times mark", [AUTOMATIC, ["start", "Each period's start"], ["end", "Each period's end"]]),
  ];
  return [
    source === "jobs" && part.headers.length > 0 && jobForms(part),
    h("div.row",
      source === "meter" && pick("includes_machines", "Are the machines in this log?", IN_THE_LOG),
      own,
      text(at("sheet"), "Sheet", found),
      pick("dates", "Order in dates", [AUTOMATIC, ["day-first", "Day first"], ["month-first", "Month first"]]),
      pick("decimal", "Decimal sign", [AUTOMATIC, ["point", "Point: 1.5"], ["comma", "Comma: 1,5"]]),
    ),
  ];
}
