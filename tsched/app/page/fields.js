// Controls that are bound to a place in the plant file.

import { h } from "./dom.js";
import { get, listAt, namesAt, save, set, type } from "./draft.js";
import { asList, isMap, keyWords, pathOf } from "./keys.js";
import { button, jotter, labelled, once, same, select, tick } from "./parts.js";
import { jot, state, update } from "./state.js";

const MOMENT = /^\d{4}-\d\d-\d\d[ T]\d\d:\d\d$/;
const asText = (value) => asList(value).map((one) => (isMap(one) ? JSON.stringify(one) : one)).join(", ");

/** Mark an element as where the complaints about a place go, and about all within it that has no field. */
export function placed(place, element) {
  Object.assign(element.properties, { place, "data-place": pathOf(place) });
  return element;
}

/** Mark an element as showing all that stands at a place, which then needs no other field. */
export function holding(place, element) {
  element.properties.holds = place;
  return element;
}

export const bound = (place, label, control, more) => placed(place, holding(place, labelled(label, control, more)));

/** Return a text field, or one for each entry of a mapping. With `many`, commas separate a list; `empty` is what an empty one saves. */
export function text(place, label, { many = Array.isArray(get(place)), empty, placeholder, list, unit, ...more } = {}) {
  const inner = isMap(get(place)) ? Object.keys(get(place)) : [];
  if (inner.length) return inner.map((key) => text([...place, key], keyWords([label, key]), { unit, look: ".wide" }));
  function oninput({ target }) {
    const typed = target.value.trim();
    type(place, !typed ? empty : many && typed.includes(",") ? typed.split(",").map((one) => one.trim()).filter(Boolean) : typed);
  }
  const value = asText(get(place));
  const input = h("input", { type: "text", value, placeholder, list, autocomplete: "off", spellcheck: false, oninput, onblur: save });
  // "2 h" must not read "2 h min".
  return bound(place, label, input, { unit: !/\d\s*[:\p{L}$€£]/u.test(value) && unit, ...more });
}

/** Return a field for a date and time, with a space between them. `take` is given "" for an empty one. */
export function momentInput(value, take) {
  const oninput = ({ target }) => void (target.validity.badInput || take(target.value.replace("T", " ")));
  return h("input", { type: "datetime-local", value: value.replace(" ", "T"), max: "2199-12-31T23:59", oninput, onblur: save });
}

/** Return a field for a date and time. One that the file writes in another way stays text. */
export function moment(place, label, more = {}) {
  const value = asText(get(place));
  if (value && !MOMENT.test(value)) return text(place, label, more);
  return bound(place, label, momentInput(value, (time) => type(place, time || more.empty)), { look: ".moment", ...more });
}

/** Return a list to pick from. The value "" removes the key, and `usual` is what a missing key means. */
export function choice(place, label, pairs, { usual, take = (value) => set(place, value || undefined), ...more } = {}) {
  const value = asText(get(place) ?? usual);
  const all = pairs.some(([one]) => one === value) ? pairs : [...pairs, [value, value]];
  return bound(place, label, select(value, all, take), more);
}

export const flag = (place, label) =>
  placed(place, holding(place, h("div", tick(label, /^(true|yes|on)$/i.test(get(place)), (on) => set(place, on ? "true" : undefined)))));

/** Put something new at a place, and the focus into its first field. */
export function add(place, value) {
  set(place, value);
  update({ sought: place });
}

export const cross = (label, act) => button("×", once(act), ".remove", { "aria-label": label, title: label });
export const remover = (place, what) => cross(`Remove ${what}`, () => set(place));
export const adder = (place, label, blank) => button(`+ ${label}`, () => add([...place, listAt(place).length], blank()), ".add", { "aria-label": label });

/** Return a list's entries, each a row of fields, and a button for one more. */
export function rows(place, heading, noun, fieldsOf, blank = () => ({})) {
  const row = (_, index) => placed([...place, index], h("div.row.entry", fieldsOf([...place, index]), remover([...place, index], `${noun} ${index + 1}`)));
  return placed(place, h("fieldset", h("legend", heading), listAt(place).map(row), adder(place, `Add ${noun}`, blank)));
}

/** Return the entries that the user names, each with its fields, and a way to name one more: freely, or `among` some. */
export function entries(place, heading, noun, fieldsOf, { blank = () => ({}), among, except, nameIs = "Name" } = {}) {
  const [given, scratch] = [namesAt(place).filter((name) => name !== except), `new ${pathOf(place)}`];
  function create(name = state.scratch[scratch]?.trim()) {
    if (name) add([...place, name], get([...place, name]) ?? blank(name));
    jot(scratch, "");
  }
  const entry = (name) => placed([...place, name], h("div.named", { role: "group", "aria-label": name },
    h("div.between", h("h4", name), remover([...place, name], `the ${noun} ${name}`)),
    fieldsOf([...place, name], name),
  ));
  const label = { "aria-label": `${nameIs} of a new ${noun}` };
  const picker = among && select("", [["", `+ Add ${noun}…`], ...same(among.filter((name) => !given.includes(name)))], create);
  if (picker) Object.assign(picker.properties, label);
  const more = picker || [
    jotter(scratch, { placeholder: nameIs, ...label, onkeydown: ({ key }) => void (key === "Enter" && create()) }),
    button(`+ Add ${noun}`, () => create(), ".add"),
  ];
  return placed(place, h("fieldset", h("legend", heading), given.map(entry), h("div.inline", more)));
}
