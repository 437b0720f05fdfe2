// The form of a machine, and its power curve.

import { add, drawYAxis, roundTicks, scale, tenths } from "/charts/drawing.js";
import { h } from "./dom.js";
import { get, listAt, set } from "./draft.js";
import { adder, choice, entries, flag, placed, rows, text } from "./fields.js";
import { isMap } from "./keys.js";
import { button, fold, once } from "./parts.js";
import { ask, asked } from "./server.js";
import { closedWindows, uses } from "./shifts.js";

const STAFF = [
  ["", "Nothing runs"],
  ["start_and_end", "May run on, if it starts and ends in a shift"],
  ["start", "May run on and end; starts in a shift"],
  ["timer", "May also start, by timer"],
];
const CURVE = { width: 330, height: 150, left: 38, top: 22, bottom: 128 };
const CURVE_LOOKS = 4;

function phases(place, heading, noun) {
  const fields = (at) => [text([...at, "duration"], "Lasts", { unit: "min" }), text([...at, "power"], "Draws", { unit: "kW" })];
  return rows(place, heading, noun, fields);
}

/** Return the fields that a machine and a family's programme both have. */
const firing = (at) => [
  h("div.pair", phases([...at, "heating"], "Heating up", "heating step"), phases([...at, "cooling"], "Cooling down", "cooling step")),
  h("div.row",
    text([...at, "energy_per_size"], "Each unit of size takes", { unit: "kWh", look: ".wide" }),
    text([...at, "waiting_power"], "Keeping a finished load hot", { unit: "kW", look: ".wide" }),
  ),
];

const programme = (at) => [h("div.row", text([...at, "power"], "Holding power", { unit: "kW", placeholder: "as above" })), firing(at), uses(at)];

function plotOf(curves) {
  const { width, height, left, top, bottom } = CURVE;
  const longest = Math.max(...curves.map(({ steps }) => steps.reduce((total, [minutes]) => total + minutes, 0))) / 60;
  const highest = 1.1 * Math.max(...curves.flatMap(({ steps }) => steps.map(([, power]) => power))) || 1;
  const [x, y] = [scale([0, 1.04 * longest], [left, width - 6]), scale([0, highest], [bottom, top])];
  const told = curves.map(({ name, steps }) => `${name}: ${steps.map(([minutes, power]) => `${minutes} min at ${power} kW`).join(", ")}`);
  const svg = add(null, "svg", "plot", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": told.join(". ") });
  drawYAxis(svg, roundTicks([0, highest], 4), y, left, width - 6);
  add(svg, "text", "tick end", { x: left - 6, y: top - 9 }, "kW");
  for (const { at, lines } of roundTicks([0, longest], 5)) add(svg, "text", "tick middle", { x: x(at), y: bottom + 16 }, `${lines[0]} h`);
  curves.forEach(({ steps }, place) => {
    let hours = 0;
    const line = steps.map(([minutes, power]) => `V${tenths(y(power))}H${tenths(x((hours += minutes / 60)))}`);
    add(svg, "path", `line colour-${place % CURVE_LOOKS}`, { d: `M${left},${bottom}${line.join("")}V${bottom}` });
  });
  return svg;
}

function curve(index) {
  const machine = get(["machines", index]);
  const { curves = [], hold } = asked(`curves ${index}`, machine, () => ask("curves", "POST", { machine })).value ?? {};
  if (!curves.length) return h("figure.curve", h("figcaption", "Its power curve is drawn here as you type."));
  const keys = curves.map(({ name, energy }, place) => h(`li.colour-${place % CURVE_LOOKS}`, `${name}: ${energy} kWh`));
  return h("figure.curve.tsched-chart",
    h("div", { key: JSON.stringify(curves), paint: (place) => place.firstChild || place.append(plotOf(curves)) }),
    h("figcaption", h("ul", keys), `One empty batch, held for ${hold} min`),
  );
}

function machine(index) {
  const at = ["machines", index];
  const field = (key, label, more) => text([...at, key], label, more);
  const changeOver = (one) => [
    text([...one, "from"], "From family", { many: true, placeholder: "or any" }),
    text([...one, "to"], "To family", { many: true, placeholder: "or any" }),
    text([...one, "duration"], "Takes", { unit: "min" }),
    text([...one, "cost"], "Costs"),
  ];
  const part = (summary, keys, ...content) => fold([summary, keys.some((key) => get([...at, key]) != null) && h("span.tag", "in use")], content);
  // Of several measures, the first serves as the size unless one is called so.
  const rooms = [...at, "capacity"];
  const size = !isMap(get(rooms)) || "size" in get(rooms) ? "size" : Object.keys(get(rooms))[0] ?? "size";
  const measure = (place, name) => h("div.row", text(place, `Room in ${name}`, { empty: "", hint: "As the job list's column of that name", look: ".wider" }));
  const form = h("div",
    h("div.row",
      field("id", "Name", { look: ".wide" }),
      isMap(get(rooms)) ? text([...rooms, size], "Capacity", { hint: `In ${size}`, empty: "" }) : text(rooms, "Capacity", { hint: "As the jobs' sizes" }),
      field("power", "Power", { unit: "kW", hint: "While it holds a batch" }),
    ),
    part("Heating and cooling", ["heating", "cooling", "programmes", "energy_per_size", "waiting_power"],
      firing(at),
      entries([...at, "programmes"], "Families with a programme of their own", "programme", programme, { nameIs: "Family" }),
    ),
    part("Loading, room and equipment", ["loading", "unloading", "uses"],
      h("div.row", field("loading", "Loading takes", { unit: "min" }), field("unloading", "Unloading takes", { unit: "min" })),
      measures(rooms, size, measure),
      uses(at),
    ),
    part("Between batches", ["idle_power", "turn_on_energy", "warm_up", "setups"],
      h("div.row",
        field("idle_power", "Kept hot", { unit: "kW" }),
        field("turn_on_energy", "Heating from cold", { unit: "kWh" }),
        field("warm_up", "Warm-up time", { unit: "min" }),
        field("set_for", "Now set for family"),
      ),
      flag([...at, "hot"], "It is hot when the first plan begins"),
      rows([...at, "setups"], "Change-overs", "change-over", changeOver),
    ),
    part("What it runs, and when", ["staff", "families", "speed", "closed"],
      h("div.row",
        choice([...at, "staff"], "Outside shifts", STAFF, { look: ".widest" }),
        field("families", "Only these families", { many: true, placeholder: "any", look: ".wide" }),
        field("speed", "Speed", { unit: "×", placeholder: "1" }),
      ),
      closedWindows(at, "Maintenance and breakdowns"),
    ),
  );
  const side = h("div.side", curve(index), button("Remove machine", once(() => set(at)), ".quiet"));
  return placed(at, h("div.machine", { role: "group", "aria-label": `Machine ${index + 1}` }, form, side));
}

/** Complaints about the capacity itself go to its own field, and not here. */
function measures(rooms, size, fieldsOf) {
  const form = entries(rooms, "Further measures of room, such as area", "measure", fieldsOf, { except: size, blank: () => "" });
  return { ...form, properties: {} };
}

export function machines() {
  const listed = listAt(["machines"]);
  function unusedName(count = listed.length + 1) {
    const name = `Machine ${count}`;
    return listed.some((_, index) => get(["machines", index, "id"]) === name) ? unusedName(count + 1) : name;
  }
  return placed(["machines"], h("div", listed.map((_, index) => machine(index)), adder(["machines"], "Add machine", () => ({ id: unusedName() }))));
}
