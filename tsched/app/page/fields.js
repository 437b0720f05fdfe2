// Controls that are bound to a place in the plant file, and the readers' complaints beside them.

import { button, fill, h, labelled, newId, options } from "./dom.js";
import { asList, get, isMap, listAt, plainKey, set } from "./draft.js";
import { announce, known } from "./server.js";

const MOMENT = /^\d{4}-\d\d-\d\d[ T]\d\d:\d\d$/;
// As places.py says it. An empty field is no mistake yet, and is marked more gently.
const NEEDED = "Needed.";
const nameOf = (place) => JSON.stringify(place.map(plainKey));
const asText = (value) => asList(value).map((one) => (isMap(one) ? JSON.stringify(one) : one)).join(", ");

/** Mark an element as where the complaints about a place go, and about all within it that has no field. */
export function placed(place, element) {
  element.dataset.place = nameOf(place);
  element.append(h("div.errors", { id: newId(), "aria-live": "polite" }));
  return element;
}

function bound(place, label, control, more) {
  control.dataset.name = nameOf(place);
  const made = placed(place, labelled(label, control, more));
  control.setAttribute("aria-describedby", `${control.getAttribute("aria-describedby")} ${made.lastChild.id}`.trim());
  return made;
}

/** Return a text field. With `many`, commas separate a list; `empty` is what an empty one saves. */
export function text(place, label, { many, empty, placeholder, list, ...more } = {}) {
  const input = h("input", { type: "text", value: asText(get(place)), placeholder, list, autocomplete: "off", spellcheck: false });
  // "2 h" must not read "2 h min".
  const markUnit = () => input.classList.toggle("own-unit", /\d\s*[:\p{L}]/u.test(input.value));
  markUnit();
  input.addEventListener("input", () => {
    markUnit();
    const typed = input.value.trim();
    set(place, !typed ? empty : many && typed.includes(",") ? typed.split(",").map((one) => one.trim()).filter(Boolean) : typed);
  });
  return bound(place, label, input, more);
}

/** Return a field for a date and time. One that the file writes in another way stays text. */
export function moment(place, label, more = {}) {
  const value = asText(get(place));
  if (value && !MOMENT.test(value)) return text(place, label, more);
  const input = h("input", { type: "datetime-local", value: value.replace(" ", "T"), max: "2199-12-31T23:59" });
  input.addEventListener("change", () => input.validity.badInput || set(place, input.value.replace("T", " ") || more.empty));
  return bound(place, label, input, { look: ".moment", ...more });
}

/** Return a list to pick from. The value "" removes the key. */
export function choice(place, label, pairs, more = {}) {
  const value = asText(get(place));
  const all = !value || pairs.some(([one]) => one === value) ? pairs : [...pairs, [value, value]];
  const select = h("select", { value, onchange: () => set(place, select.value || undefined) }, options(all));
  return bound(place, label, select, more);
}

export const tick = (label, checked, onchange) =>
  h("label.tick", h("input", { type: "checkbox", checked, "data-name": label, onchange: ({ target }) => onchange(target.checked) }), label);

export const flag = (place, label) =>
  placed(place, h("div", tick(label, /^(true|yes|on)$/i.test(get(place)), (on) => set(place, on ? "true" : undefined))));

/** Change the plant in a way that changes the form, and put the focus into what was added at `focus`. */
export function reshape(place, value, focus) {
  set(place, value);
  announce("reshape");
  if (focus) document.querySelector(`[data-place="${CSS.escape(nameOf(focus))}"]`)?.querySelector("input, select")?.focus();
}

export const remover = (place, what) => button("×", () => reshape(place), ".remove", { "aria-label": `Remove ${what}`, title: `Remove ${what}` });

export function adder(place, label, blank) {
  const last = () => [...place, listAt(place).length];
  return button(`+ ${label}`, () => reshape(last(), blank(), last()), ".add", { "aria-label": label });
}

/** Return a list's entries, each a row of fields, and a button for one more. */
export function rows(place, heading, noun, fieldsOf, blank = () => ({})) {
  const entries = listAt(place).map((_, index) => [...place, index]);
  const row = (at, index) => placed(at, h("div.row.entry", fieldsOf(at), remover(at, `${noun} ${index + 1}`)));
  return placed(place, h("fieldset", h("legend", heading), entries.map(row), adder(place, `Add ${noun}`, blank)));
}

export const allProblems = () => Object.values(known.understood?.parts ?? {}).flatMap((part) => part.problems);

/** Put each problem at the nearest field within a part of the page, and return those that have none. */
export function showProblems(within, problems) {
  const spots = new Map([...within.querySelectorAll("[data-place]")].map((spot) => [spot.dataset.place, spot]));
  const found = new Map([...spots.values()].map((spot) => [spot, new Set()]));
  const homeless = problems.filter(({ place, text: message }) => {
    const depth = place.findLastIndex((_, last) => spots.has(nameOf(place.slice(0, last + 1))));
    const rest = place.slice(depth + 1).filter((key) => typeof key === "string");
    if (depth >= 0) found.get(spots.get(nameOf(place.slice(0, depth + 1)))).add([...rest, message].join(": "));
    return depth < 0;
  });
  for (const [spot, messages] of found) {
    const errors = spot.querySelector(":scope > .errors");
    if (errors.textContent === [...messages].join("")) continue;
    fill(errors, [...messages].map((message) => h("p", message)));
    spot.classList.toggle("needed", errors.textContent === NEEDED);
    if (spot.matches(".field")) spot.querySelector("input, select").ariaInvalid = messages.size ? "true" : null;
    for (let part = spot; messages.size && (part = part.parentElement.closest("details")); ) part.open = true;
  }
  return homeless;
}
