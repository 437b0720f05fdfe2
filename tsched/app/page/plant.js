// Step 1: machines, shifts, tariff and site.

import { button, card, fill, fold, h, isInUse, labelled, link, notices, options, title } from "./dom.js";
import { adopt, get, homeOf, isMap, listAt, plant, saveText, set } from "./draft.js";
import { choice, holding, placed, remover, reshape, rows, showProblems, text, tick } from "./fields.js";
import { machines } from "./machines.js";
import { allProblems, listProblems } from "./questions.js";
import { ask, known, on } from "./server.js";
import { otherSettings } from "./settings.js";

const DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const UNITS = ["ct/kWh", "EUR/kWh", "EUR/MWh", "p/kWh", "USD/kWh"];
const GOALS = [["cheapest", "The cheapest plan"], ["compromise", "A compromise that finishes sooner"]];
const PAID_PEAKS = {
  figure: { label: "One figure", hint: "The highest load so far in this billing period" },
  periods: { label: "One for each billing period", hint: "Each is asked for when a plan reaches it", blank: {} },
  typical: { label: "Not known: a typical week", hint: "The plan pays its share of each charge", blank: "typical" },
};
const PERIODS = [["", "Choose…"], ["year", "year"], ["month", "month"], ["day", "day"]];

export const zoneList = () => h("datalist", { id: "zones" }, options(["UTC", ...Intl.supportedValuesOf("timeZone")].map((zone) => [zone])));

function emptyPlant() {
  const day = new Date();
  const next = (days) => (day.setDate(day.getDate() + days), day.toLocaleDateString("sv"));
  return {
    timezone: Intl.DateTimeFormat().resolvedOptions().timeZone,
    start: `${next((8 - day.getDay()) % 7)} 06:00`,
    end: `${next(4)} 22:00`,
    machines: [{ id: "Machine 1" }],
  };
}

function welcome() {
  const tile = (name, summary, begin) => button([h("strong", name), h("span", summary)], async () => adopt(await begin()), ".tile");
  const starters = Object.entries(plant.starters).map(([name, summary]) =>
    tile(name[0].toUpperCase() + name.slice(1), summary, () => ask("starter", "POST", { name })),
  );
  const own = tile("From nothing", "An empty plant for your own machines, jobs and prices.", () => ask("plant", "PUT", { version: null, data: emptyPlant() }));
  return [
    title("Plan your furnaces for a lower bill", "Start from a made-up shop that is like yours and change it, or from nothing."),
    h("div.tiles", starters, own),
  ];
}

/** Return where a shift has its hours: it may also have days and a crew. */
const hoursOf = (at) => (isMap(get(at)) ? [...at, "hours"] : at);

function shift(entry) {
  const at = hoursOf(entry);
  const [, from, to] = /^(.*?)\s*(?:[-–]\s*(.*))?$/s.exec(get(at) ?? "");
  const inputs = [from, to].map((value = "") => h("input", { type: "text", value, placeholder: "hh:mm", oninput: changed }));
  function changed() {
    set(at, inputs.map((input) => input.value.trim()).join("-"));
  }
  return [holding(at, labelled("From", inputs[0])), labelled("To", inputs[1])];
}

function nextShift() {
  const end = /[-–]\s*(\d\d?):(\d\d)$/.exec(get(hoursOf(["shifts", listAt(["shifts"]).length - 1]))) ?? ["", "6", "00"];
  return [0, 8].map((hours) => `${String((Number(end[1]) + hours) % 24).padStart(2, "0")}:${end[2]}`).join("-");
}

function workdays() {
  const chosen = DAYS.map((_, day) => plant.workdays.includes(day));
  function changed(day, ticked) {
    chosen[day] = ticked;
    set(["workdays"], chosen.every(Boolean) ? undefined : DAYS.filter((_, one) => chosen[one]).map((name) => name.toLowerCase()));
  }
  const ticks = DAYS.map((name, day) => tick(name, chosen[day], (ticked) => changed(day, ticked)));
  return placed(["workdays"], holding(["workdays"], h("fieldset", h("legend", "Days on which shifts begin"), h("div.inline", ticks))));
}

const times = (at) => [
  text([...at, "hours"], "Hours", { placeholder: "all, or 07:00-20:00" }),
  text([...at, "days"], "Days", { many: true, placeholder: "all, or mon-fri" }),
  text([...at, "months"], "Months", { many: true, placeholder: "all, or nov-mar" }),
];

function tariff() {
  const isContract = get(["tariff", "bands"]) != null;
  function change({ target }) {
    const lost = isContract ? "The contract's prices will be removed from the plant." : get(["tariff", "file"]) && "The price file will no longer be used.";
    if (lost && !confirm(lost)) target.value = isContract ? "contract" : "file";
    else reshape(["tariff"], isContract ? undefined : { unit: UNITS[0], bands: [{}] });
  }
  const kinds = options([["file", "A price file from the market or supplier"], ["contract", "A contract with fixed prices"]]);
  const kind = labelled("Prices come from", h("select", { value: isContract ? "contract" : "file", "data-name": "kind", onchange: change }, kinds), { look: ".widest" });
  const surcharge = text(["tariff", "surcharge"], "Grid fees and taxes", { hint: "Added to every price, in its unit", look: ".wide" });
  if (!isContract) return placed(["tariff"], h("div", h("div.row", kind, surcharge), h("p.hint", "Drop the file in under ", link("Files", "#files"), ".")));
  return placed(["tariff"], h("div",
    h("div.row", kind, text(["tariff", "unit"], "Unit", { list: "units" }), text(["tariff", "currency"], "Currency", { placeholder: "EUR, USD, …" })),
    h("datalist", { id: "units" }, options(UNITS.map((unit) => [unit]))),
    rows(["tariff", "bands"], "Prices: the first for all hours, and later ones where they differ", "price", (at) => [text([...at, "price"], "Price"), times(at)]),
    fold("contract", "Fees and holidays", h("div.row", surcharge,
      text(["tariff", "holidays"], "Holidays", { many: true, hint: "Billed as Sundays: a code like DE-BY, or dates", look: ".widest" }),
    )),
  ));
}

/** Return the fields for the peak that is paid for anyway. The readers ask for each billing period that is missing. */
function paidPeak(place) {
  const given = get(place);
  const kind = isMap(given) ? "periods" : /^typical$/i.test(given) ? "typical" : "figure";
  const kinds = options(Object.entries(PAID_PEAKS).map(([name, { label }]) => [name, label]));
  const select = h("select", { value: kind, "data-name": "paid peak", onchange: () => reshape(place, PAID_PEAKS[select.value].blank) }, kinds);
  const picker = labelled("Peak paid for anyway", select, { look: ".wider", hint: PAID_PEAKS[kind].hint });
  if (kind === "figure") return [picker, text(place, "Paid peak", { unit: "kW" })];
  const period = (name) =>
    h("div.setting", text([...place, name], `Paid peak in ${name}`, { unit: "kW", empty: "" }), remover([...place, name], `the paid peak in ${name}`));
  return [placed(place, holding(place, picker)), kind === "periods" && Object.keys(given).map(period)];
}

function site() {
  const hasSite = get(["site"]) != null;
  const toggle = (wanted) => {
    const kept = !wanted && Object.keys(get(["site"])).length && !confirm("The site's limit, charges and meter will be removed from the plant.");
    reshape(["site"], kept ? get(["site"]) : wanted ? {} : undefined);
  };
  const field = (key, label, more) => text(["site", key], label, more);
  const charge = (at) => [
    text([...at, "price"], "Price", { unit: "per kW" }),
    choice([...at, "per"], "Billed each", PERIODS),
    times(at),
    text([...at, "already"], "Paid for anyway", { unit: "kW", placeholder: "as above" }),
  ];
  const switcher = tick("The site has a power limit, or pays for its peak", hasSite, toggle);
  if (!hasSite) return placed(["site"], h("div", switcher));
  const fromFile = isMap(get(["site", "base_load"])) || /\.\p{L}/u.test(get(["site", "base_load"]));
  return placed(["site"], h("div", switcher,
    h("div.row",
      field("limit", "Power limit", { unit: "kW", placeholder: "none" }),
      !fromFile && field("base_load", "Other load", { unit: "kW", hint: "Or drop a meter's log under Files" }),
    ),
    h("div.row", paidPeak(["site", "already"]), field("contracted", "Contracted peak", { unit: "kW", placeholder: "none", hint: "Paid for in every period" })),
    rows(["site", "peak_charges"], "Charges on the peak", "peak charge", charge),
    fold("site", "Meter and own power", h("div.row",
      field("interval", "Meter averages over", { unit: "min", placeholder: "15" }),
      field("billing_day", "Bill begins on day", { placeholder: "1" }),
      field("export_price", "Export price", { placeholder: "7 ct/kWh", hint: "What own power earns if it is sold" }),
    )),
  ));
}

function asText(signal) {
  const area = h("textarea", { value: plant.text, rows: 22, spellcheck: false, wrap: "off", "aria-label": "plant.yaml" });
  area.addEventListener("input", () => (plant.isTyped = true));
  on("saved", () => plant.isTyped || (area.value = plant.text), signal);
  signal.addEventListener("abort", () => (plant.isTyped = false));
  return [area, h("div.actions", button("Save the text", () => saveText(area.value)))];
}

export function showPlant(main, signal) {
  if (!plant.version && !plant.error) return fill(main, welcome());
  if (plant.error) {
    const lead = "plant.yaml cannot be read as it is. Mend it here or in an editor.";
    return fill(main, title("Your plant", lead), notices([plant.error], ".bad"), plant.version && card("", "", asText(signal)));
  }
  const [general, forms, others, editor] = [h("div"), h("div"), card(), asText(signal)];
  function complain() {
    if (!isInUse(others)) fill(others, known.understood && otherSettings("plant", [forms]));
    others.hidden = !others.children.length;
    listProblems(general, showProblems(main, allProblems().filter(({ key }) => homeOf(key) === "plant")));
  }
  function draw() {
    fill(forms,
      card("Machines", "", machines()),
      card("Shifts", "Without shifts, somebody is there round the clock.",
        h("div.pair", rows(["shifts"], "Working hours", "shift", shift, nextShift),
          h("div", workdays(), zoneList(), h("div.row",
            text(["timezone"], "Time zone", { list: "zones", look: ".wide" }),
            text(["holidays"], "Closed on holidays", { many: true, placeholder: "DE-BY, dates, or none", look: ".wide" }),
          ))),
      ),
      card("Electricity prices", "", tariff()),
      card("Site", "", site()),
      card("Goal and late orders", "Without a price for lateness, every due date must be kept.",
        placed(["late"], h("div.row",
          choice(["goal"], "Propose", GOALS, { usual: "cheapest", look: ".widest" }),
          text(["late", "fee"], "A late order costs", { unit: "once" }),
          text(["late", "per_hour"], "Being late costs", { unit: "per hour" }),
        )),
      ),
    );
    complain();
  }
  fill(main,
    title("Your plant", "Describe it once. Every change is saved as you type."),
    general,
    forms,
    others,
    card("", "", fold("text", "The plant file as text", editor)),
    h("div.actions.last", link("Next: the files", "#files", ".button.primary")),
  );
  draw();
  on("reshape", draw, signal);
  on("understood", complain, signal);
}
