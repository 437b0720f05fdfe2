// Controls that are bound to a place in the plant file, and the readers' complaints beside them.

import { button, h, labelled, newId, options, redraw } from "./dom.js";
import { asList, get, isMap, keyWords, listAt, plainKey, set } from "./draft.js";
import { isQuestion, question } from "./questions.js";
import { announce } from "./server.js";

const MOMENT = /^\d{4}-\d\d-\d\d[ T]\d\d:\d\d$/;
const nameOf = (place) => JSON.stringify(place.map(plainKey));
const asText = (value) => asList(value).map((one) => (isMap(one) ? JSON.stringify(one) : one)).join(", ");

/** Mark an element as where the complaints about a place go, and about all within it that has no field. */
export function placed(place, element) {
  element.dataset.place = nameOf(place);
  element.append(h("div.errors", { id: newId(), "aria-live": "polite" }));
  return element;
}

/** Mark an element as showing all that stands at a place, which then needs no other field. */
export function holding(place, element) {
  element.dataset.holds = nameOf(place);
  return element;
}

function bound(place, label, control, more) {
  control.dataset.name = nameOf(place);
  const made = placed(place, holding(place, labelled(label, control, more)));
  control.setAttribute("aria-describedby", `${control.getAttribute("aria-describedby")} ${made.lastChild.id}`.trim());
  return made;
}

/** Return a text field, or one for each entry of a mapping. With `many`, commas separate a list; `empty` is what an empty one saves. */
export function text(place, label, { many = Array.isArray(get(place)), empty, placeholder, list, ...more } = {}) {
  const inner = isMap(get(place)) ? Object.keys(get(place)) : [];
  if (inner.length) return inner.map((key) => text([...place, key], keyWords([label, key]), { unit: more.unit, look: ".wide" }));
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

/** Return a list to pick from. The value "" removes the key, and `usual` is what a missing key means. */
export function choice(place, label, pairs, { usual, ...more } = {}) {
  const value = asText(get(place) ?? usual);
  const all = !value || pairs.some(([one]) => one === value) ? pairs : [...pairs, [value, value]];
  const select = h("select", { value, onchange: () => set(place, select.value || undefined) }, options(all));
  return bound(place, label, select, more);
}

export const tick = (label, checked, onchange) =>
  h("label.tick", h("input", { type: "checkbox", checked, "data-name": label, onchange: ({ target }) => onchange(target.checked) }), label);

export const flag = (place, label) =>
  placed(place, holding(place, h("div", tick(label, /^(true|yes|on)$/i.test(get(place)), (on) => set(place, on ? "true" : undefined)))));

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

/** Put each problem at the nearest field within a part of the page, and return those that have none. */
export function showProblems(within, problems) {
  const spots = new Map([...within.querySelectorAll("[data-place]")].map((spot) => [spot.dataset.place, spot]));
  const found = new Map([...spots.values()].map((spot) => [spot, []]));
  const homeless = problems.filter((problem) => {
    const { key } = problem;
    const depth = key.findLastIndex((_, last) => spots.has(nameOf(key.slice(0, last + 1))));
    if (depth < 0) return true;
    const text = [keyWords(key.slice(depth + 1)), problem.text].filter(Boolean).join(": ");
    found.get(spots.get(nameOf(key.slice(0, depth + 1)))).push({ ...problem, text });
  });
  for (const [spot, own] of found) {
    if (!redraw(spot.querySelector(":scope > .errors"), own, (one) => (isQuestion(one) ? question(one, one.text) : h("p", one.text)))) continue;
    // An empty field or an open question is no mistake yet, and is marked more gently.
    spot.classList.toggle("needed", own.length > 0 && own.every((one) => isQuestion(one) || get(one.key) == null));
    if (spot.matches(".field")) spot.querySelector("input, select").ariaInvalid = own.length ? "true" : null;
    for (let part = spot; own.length && (part = part.parentElement.closest("details")); ) part.open = true;
  }
  return homeless;
}
