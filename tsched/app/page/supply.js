// The forms of the electricity prices and of the site.

import { h } from "./dom.js";
import { get, listAt, priceKind, set, setAll } from "./draft.js";
import { choice, holding, placed, remover, rows, text } from "./fields.js";
import { isMap } from "./keys.js";
import { button, fold, labelled, link, options, same, select, tick } from "./parts.js";
import { state, update } from "./state.js";

const UNITS = ["ct/kWh", "EUR/kWh", "EUR/MWh", "p/kWh", "USD/kWh"];
const KINDS = [["file", "A price file from the market or supplier"], ["market", "The day-ahead market, fetched for you"], ["contract", "A contract with fixed prices"]];
const PAID_PEAKS = {
  figure: { label: "One figure", hint: "The highest load so far in this billing period" },
  periods: { label: "One for each billing period", hint: "Each is asked for when a plan reaches it", blank: {} },
  typical: { label: "Not known: a typical week", hint: "The plan pays its share of each charge, which is an estimate", blank: "typical" },
};
const PERIODS = [["", "Choose…"], ["year", "year"], ["month", "month"], ["day", "day"]];
const FEE = ["tariff", "surcharge"];

const times = (at) => [
  text([...at, "hours"], "Hours", { placeholder: "all, or 07:00-20:00" }),
  text([...at, "days"], "Days", { many: true, placeholder: "all, or mon-fri" }),
  text([...at, "months"], "Months", { many: true, placeholder: "all, or nov-mar" }),
];

function fees(unit = "as the prices") {
  const more = { unit, look: ".wide" };
  if (typeof (get(FEE) ?? "") !== "string") {
    return rows(FEE, "Grid fees and taxes: where several fit, the last one holds", "fee", (at) => [text([...at, "price"], "Fee", more), times(at)]);
  }
  function byTime() {
    set(FEE, [...listAt(FEE).map((price) => ({ price })), {}]);
    update({ sought: [...FEE, listAt(FEE).length - 1] });
  }
  return h("div.row",
    text(FEE, "Grid fees and taxes", { ...more, hint: "Or type a unit, as in 8 ct/kWh" }),
    h("div.beside", button("+ Fees by time of day", byTime, ".add")),
  );
}

/** Another source of prices keeps the fees. Their bare numbers must not change their unit with it. */
function changeKind(kind, unit) {
  const withUnit = (price) => (unit && /^[\d.,]+$/.test(price) ? `${price} ${unit}` : price);
  const fee = typeof get(FEE) === "string" ? withUnit(get(FEE)) : get(FEE) && listAt(FEE).map((band) => ({ ...band, price: withUnit(band.price) }));
  const blank = { file: undefined, market: { market: "" }, contract: { unit: UNITS[0], bands: [{}] } }[kind];
  const kept = [[FEE, fee], [["tariff", "factor"], get(["tariff", "factor"])]].filter(([, value]) => value);
  setAll([[["tariff"], blank], ...kept]);
}

/** `unit` is that of the prices, once they have been read. */
export function tariff(unit) {
  const kind = priceKind();
  const known = (kind === "market" ? "EUR/MWh" : get(["tariff", "unit"]) ?? unit) ?? undefined;
  return placed(["tariff"], h("div",
    h("div.row",
      labelled("Prices come from", select(kind, KINDS, (wanted) => changeKind(wanted, known)), { look: ".widest" }),
      kind === "market" && choice(["tariff", "market"], "Bidding zone", [["", "Choose…"], ...same(state.plant.zones)], { take: (zone) => set(["tariff", "market"], zone) }),
      kind === "contract" && [text(["tariff", "unit"], "Unit", { list: "units" }), text(["tariff", "currency"], "Currency", { placeholder: "EUR, USD, …" })],
    ),
    kind === "file" && h("p.hint", "Drop the file in under ", link("Files", "#files"), "."),
    kind === "market" && h("p.hint", "The zone and two dates are sent to Energy-Charts. Days that are not published yet are forecast."),
    kind === "contract" && rows(["tariff", "bands"], "Prices: the first for all hours, and later ones where they differ", "price", (at) => [
      text([...at, "price"], "Price", { unit: known, look: ".wide" }),
      times(at),
    ]),
    h("datalist", { id: "units" }, options(UNITS.map((one) => [one]))),
    fees(known),
    fold("Mark-up and holidays", h("div.row",
      text(["tariff", "factor"], "Prices are multiplied by", { placeholder: "1", hint: "1.05 adds 5%, before the fees", look: ".wide" }),
      text(["tariff", "holidays"], "Holidays", { many: true, hint: "Billed as Sundays: a code like DE-BY, or dates", look: ".widest" }),
    )),
  ));
}

/** Return the fields for the peak that is paid for anyway. The readers ask for each billing period that is missing. */
function paidPeak(place) {
  const given = get(place);
  const kind = isMap(given) ? "periods" : /^typical$/i.test(given) ? "typical" : "figure";
  const kinds = select(kind, Object.entries(PAID_PEAKS).map(([name, { label }]) => [name, label]), (name) => set(place, PAID_PEAKS[name].blank));
  const picker = labelled("Peak paid for anyway", kinds, { look: ".wider", hint: PAID_PEAKS[kind].hint });
  if (kind === "figure") return [picker, text(place, "Paid peak", { unit: "kW" })];
  const period = (name) =>
    h("div.setting", text([...place, name], `Paid peak in ${name}`, { unit: "kW", empty: "" }), remover([...place, name], `the paid peak in ${name}`));
  return [placed(place, holding(place, picker)), kind === "periods" && Object.keys(given).map(period)];
}

export function site() {
  const hasSite = get(["site"]) != null;
  const field = (key, label, more) => text(["site", key], label, more);
  const charge = (at) => [
    text([...at, "price"], "Price", { unit: "per kW" }),
    choice([...at, "per"], "Billed each", PERIODS),
    times(at),
    text([...at, "already"], "Paid for anyway", { unit: "kW", placeholder: "as above" }),
  ];
  const fromFile = isMap(get(["site", "base_load"])) || /\.\p{L}/u.test(get(["site", "base_load"]));
  return placed(["site"], h("div",
    tick("The site has a power limit, or pays for its peak", hasSite, (wanted) => set(["site"], wanted ? {} : undefined)),
    hasSite && [
      h("div.row",
        field("limit", "Power limit", { unit: "kW", placeholder: "none" }),
        !fromFile && field("base_load", "Other load", { unit: "kW", hint: "Or drop a meter's log under Files" }),
      ),
      h("div.row", paidPeak(["site", "already"]), field("contracted", "Contracted peak", { unit: "kW", placeholder: "none", hint: "Paid for in every period" })),
      rows(["site", "peak_charges"], "Charges on the peak", "peak charge", charge),
      fold("Meter and own power", h("div.row",
        field("interval", "Meter averages over", { unit: "min", placeholder: "15" }),
        field("billing_day", "Bill begins on day", { placeholder: "1" }),
        field("export_price", "Export price", { placeholder: "7 ct/kWh", hint: "What own power earns if it is sold" }),
      )),
    ],
  ));
}
