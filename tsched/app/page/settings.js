// A field for every key of the plant file that no form has one for, such as the answer to a question.

import { button, h } from "./dom.js";
import { get, homeOf, isMap, keyWords, plainKey, plant } from "./draft.js";
import { choice, reshape, text } from "./fields.js";
import { allProblems, isQuestion } from "./questions.js";

const SWITCH = [["true", "Yes"], ["false", "No"]];
const entries = (value) => (Array.isArray(value) ? [...value.entries()] : isMap(value) ? Object.entries(value) : []);

/** Return the places of all texts and empty lists within a value. */
function leaves(value, place) {
  if (value === null || (isMap(value) && !entries(value).length)) return [];
  return entries(value).length ? entries(value).flatMap(([key, inner]) => leaves(inner, [...place, key])) : [place];
}

/** Return a place as text. A file may give a list's only entry without the list, so the index 0 is left out. */
const path = (place) => place.map(plainKey).filter((key) => key !== "0").map((key) => `${key}\n`).join("");

/** Remove a value, and the lists and mappings that held nothing else: an empty one would say "none". */
function remove(place) {
  const outer = place.slice(0, -1);
  if (outer.length && entries(get(outer)).length === 1) remove(outer);
  else reshape(place);
}

function setting(place, depth) {
  const [value, label] = [get(place), keyWords(place.slice(depth))];
  const more = { look: ".wide", empty: typeof place.at(-1) === "number" ? "" : undefined, placeholder: Array.isArray(value) ? "none" : undefined };
  const control = SWITCH.some(([word]) => word === value) ? choice(place, label, SWITCH, more) : text(place, label, more);
  const told = `Remove ${label}${typeof value === "string" ? `: ${value}` : ""}`;
  return h("div.setting", control, button("×", ({ detail }) => detail > 1 || remove(place), ".remove", { "aria-label": told, title: told }));
}

/** Return fields for the keys of a home that `forms` do not hold. Labels leave out the first `depth` steps. */
export function otherSettings(home, forms, depth = 0) {
  const held = forms.flatMap((form) => [...form.querySelectorAll("[data-holds]")]).map((one) => path(JSON.parse(one.dataset.holds)));
  const isHeld = (place, own = path(place)) => held.some((one) => own.startsWith(one) || one.startsWith(own));
  const missing = allProblems().filter((one) => !isQuestion(one) && get(one.key) == null).map(({ key }) => key);
  const places = new Map([...leaves(plant.data, []), ...missing].map((place) => [JSON.stringify(place), place]));
  const free = [...places.values()].filter((place) => place.length > depth && homeOf(place) === home && !isHeld(place));
  return free.length > 0 && h("fieldset.settings",
    h("legend", "Your answers, and other settings"),
    h("p.hint", "Remove an answer to be asked again."),
    h("div.row", free.map((place) => setting(place, depth))),
  );
}
