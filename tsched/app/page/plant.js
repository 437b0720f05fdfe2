// The step Plant: machines, shifts, shared equipment, prices and site.

import { h } from "./dom.js";
import { get, homeOf, replacePlant, saveText, understood } from "./draft.js";
import { choice, flag, placed, text } from "./fields.js";
import { machines } from "./machines.js";
import { button, card, fold, link, notices, once, title } from "./parts.js";
import { open, placeProblems, problemList } from "./questions.js";
import { otherSettings } from "./settings.js";
import { equipment, shifts } from "./shifts.js";
import { state, update } from "./state.js";
import { site, tariff } from "./supply.js";

const GOALS = [["cheapest", "The cheapest plan"], ["compromise", "A compromise that finishes sooner"]];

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
  const tile = (name, summary, begin) => button([h("strong", name), h("span", summary)], once(begin), ".tile");
  const starters = Object.entries(state.plant.starters).map(([name, summary]) =>
    tile(name[0].toUpperCase() + name.slice(1), summary, () => replacePlant("starter", "POST", { name })),
  );
  const own = tile("From nothing", "An empty plant for your own machines, jobs and prices.", () => replacePlant("plant", "PUT", { version: null, data: emptyPlant() }));
  return [
    title("Plan your furnaces for a lower bill", "Start from a made-up shop that is like yours and change it, or from nothing."),
    h("div.tiles", starters, own),
  ];
}

function asText() {
  const typed = state.typedText;
  const oninput = ({ target }) => update({ typedText: { base: typed?.base ?? state.plant.text, text: target.value } });
  const keep = (given) => saveText(given).catch(({ message }) => update({ typedText: { ...typed, refusal: message } }));
  return [
    h("textarea", { value: (typed ?? state.plant).text, rows: 22, spellcheck: false, wrap: "off", "aria-label": "plant.yaml", oninput }),
    typed?.refusal && notices([typed.refusal], ".bad"),
    h("div.actions",
      button("Save the text", () => keep(typed), "", { disabled: !typed }),
      typed?.refusal && button("Save it in place of the other changes", () => keep({ text: typed.text })),
      typed && button("Discard it", () => update({ typedText: null }), ".quiet"),
    ),
  ];
}

const goal = () => [
  placed(["late"], h("div.row",
    text(["late", "fee"], "A late order costs", { unit: "once" }),
    text(["late", "per_hour"], "Being late costs", { unit: "per hour" }),
    choice(["goal"], "Propose", GOALS, { usual: "cheapest", look: ".widest" }),
  )),
  flag(["later"], "Orders that are not due yet may be left for a later plan"),
];

export function plantScreen() {
  const { version, error } = state.plant;
  if (!version && !error) return welcome();
  if (error) {
    const lead = "plant.yaml cannot be read as it is. Undo the last change, or mend it here or in an editor.";
    return [title("Your plant", lead), notices([error], ".bad"), version && card("", "", asText())];
  }
  const told = understood();
  const problems = open(told?.problems).filter(({ key }) => homeOf(key) === "plant");
  const forms = [
    card("Machines", "", machines()),
    card("Shifts and crews", "Without shifts, somebody is there round the clock.", shifts()),
    card("Shared equipment", "What the machines share, such as a quench bath or a crane. Say at each machine when it needs it.", equipment()),
    card("Electricity prices", "", tariff(told?.parts.prices.unit)),
    card("Site", "", site()),
    card("Late orders and goal", "Without a price for lateness, every due date must be kept.", goal()),
  ];
  const others = told && otherSettings("plant", forms, problems);
  const editor = fold(["The plant file as text", state.typedText && h("span.tag.bad", "not saved")], asText());
  editor.properties.open = Boolean(state.typedText);
  return [
    title("Your plant", "Describe it once. Every change is saved as you type."),
    problemList(placeProblems([forms, others], problems)),
    forms,
    others && card("", "", others),
    card("", "", editor),
    h("div.actions.last", link("Next: the files", "#files", ".button.primary")),
  ];
}
