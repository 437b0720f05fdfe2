// The form of a machine, and its power curve.

import { add, drawYAxis, roundTicks, scale, tenths } from "/charts/drawing.js";
import { button, fill, fold, h } from "./dom.js";
import { get, isMap, listAt } from "./draft.js";
import { adder, choice, moment, placed, remover, reshape, rows, text } from "./fields.js";
import { ask, oneAtATime } from "./server.js";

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

const heatingAndCooling = (at) =>
  h("div.pair", phases([...at, "heating"], "Heating up", "heating step"), phases([...at, "cooling"], "Cooling down", "cooling step"));

function programmes(place) {
  const given = isMap(get(place)) ? get(place) : {};
  const family = h("input", { type: "text", placeholder: "Family", "aria-label": "Family of a new programme" });
  function create() {
    const name = family.value.trim();
    if (name) reshape(place, { ...get(place), [name]: given[name] ?? {} }, [...place, name]);
    else family.focus();
  }
  family.addEventListener("keydown", ({ key }) => key === "Enter" && create());
  const one = (name, at = [...place, name]) =>
    placed(at, h("div.programme",
      h("div.between", h("h4", name), remover(at, `the programme for ${name}`)),
      h("div.row", text([...at, "power"], "Holding power", { unit: "kW", placeholder: "as above" })),
      heatingAndCooling(at),
    ));
  const more = h("div.inline", family, button("+ Add programme", create, ".add"));
  return placed(place, h("fieldset", h("legend", "Families with a programme of their own"), Object.keys(given).map((name) => one(name)), more));
}

export const closedWindows = (at, heading, blank = () => ["", ""]) =>
  rows([...at, "closed"], heading, "time out of service", (window) => [
    moment([...window, 0], "Down from", { empty: "" }),
    moment([...window, 1], "Back at", { empty: "" }),
  ], blank);

function drawCurves(figure, { curves, hold }) {
  figure.classList.toggle("stale", !curves.length);
  if (!curves.length) return figure.children.length || fill(figure, h("figcaption", "Its power curve is drawn here as you type."));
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
  const keys = curves.map(({ name, energy }, place) => h(`li.colour-${place % CURVE_LOOKS}`, `${name}: ${energy} kWh`));
  fill(figure, svg, h("figcaption", h("ul", keys), `One batch, held for ${hold} min`));
}

function machine(index) {
  const at = ["machines", index];
  const field = (key, label, more) => text([...at, key], label, more);
  const figure = h("figure.curve.tsched-chart");
  const redraw = oneAtATime(async () => drawCurves(figure, await ask("curves", "POST", { machine: get(at) })));
  const changeOver = (one) => [
    text([...one, "from"], "From family", { many: true, placeholder: "or any" }),
    text([...one, "to"], "To family", { many: true, placeholder: "or any" }),
    text([...one, "duration"], "Takes", { unit: "min" }),
    text([...one, "cost"], "Costs"),
  ];
  const part = (name, summary, keys, ...content) =>
    fold(`${name}-${index}`, [summary, keys.some((key) => get([...at, key]) != null) && h("span.tag", "in use")], content);
  // Of a capacity in several measures, the form has the size.
  const rooms = get([...at, "capacity"]);
  const measure = isMap(rooms) ? ["size" in rooms ? "size" : Object.keys(rooms)[0]] : [];
  const remove = () => confirm(`Remove ${get([...at, "id"]) ?? "this machine"} from the plant?`) && reshape(at);
  const form = h("div",
    h("div.row",
      field("id", "Name", { look: ".wide" }),
      text([...at, "capacity", ...measure], "Capacity", { hint: "As the jobs' sizes" }),
      field("power", "Power", { unit: "kW", hint: "While it holds a batch" }),
    ),
    part("curve", "Heating and cooling", ["heating", "cooling", "programmes"], heatingAndCooling(at), programmes([...at, "programmes"])),
    part("between", "Between batches", ["idle_power", "turn_on_energy", "warm_up", "setups"],
      h("div.row",
        field("idle_power", "Kept hot", { unit: "kW" }),
        field("turn_on_energy", "Heating from cold", { unit: "kWh" }),
        field("warm_up", "Warm-up time", { unit: "min" }),
        field("set_for", "Now set for family"),
      ),
      rows([...at, "setups"], "Change-overs", "change-over", changeOver),
    ),
    part("when", "What it runs, and when", ["staff", "families", "speed", "closed"],
      h("div.row",
        choice([...at, "staff"], "Outside shifts", STAFF, { look: ".widest" }),
        field("families", "Only these families", { many: true, placeholder: "any", look: ".wide" }),
        field("speed", "Speed", { unit: "×", placeholder: "1" }),
      ),
      closedWindows(at, "Maintenance and breakdowns"),
    ),
  );
  form.addEventListener("input", redraw);
  redraw();
  const side = h("div.side", figure, button("Remove machine", remove, ".quiet"));
  return placed(at, h("div.machine", { role: "group", "aria-label": `Machine ${index + 1}` }, form, side));
}

export function machines() {
  const listed = listAt(["machines"]);
  function unusedName(count = listed.length + 1) {
    const name = `Machine ${count}`;
    return listed.some((_, index) => get(["machines", index, "id"]) === name) ? unusedName(count + 1) : name;
  }
  const more = adder(["machines"], "Add machine", () => ({ id: unusedName() }));
  return placed(["machines"], h("div", listed.map((_, index) => machine(index)), more));
}
