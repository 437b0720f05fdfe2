// A field for every key of the plant file that no form has one for, such as the answer to a question.

import { h, walk } from "./dom.js";
import { get, homeOf, set } from "./draft.js";
import { choice, cross, text } from "./fields.js";
import { isMap, keyWords, pathOf } from "./keys.js";
import { isQuestion } from "./questions.js";
import { state } from "./state.js";

const SWITCH = [["true", "Yes"], ["false", "No"]];
const entries = (value) => (Array.isArray(value) ? [...value.entries()] : isMap(value) ? Object.entries(value) : []);

/** Return the places of all texts and empty lists within a value. */
function leaves(value, place) {
  if (value === null || (isMap(value) && !entries(value).length)) return [];
  return entries(value).length ? entries(value).flatMap(([key, inner]) => leaves(inner, [...place, key])) : [place];
}

/** Remove a value, and the lists and mappings that held nothing else: an empty one would say "none". */
function remove(place) {
  const outer = place.slice(0, -1);
  if (outer.length && entries(get(outer)).length === 1) remove(outer);
  else set(place);
}

function setting(place, depth) {
  const [value, label] = [get(place), keyWords(place.slice(depth))];
  // A field that is emptied must stay, to be typed into again.
  const more = { look: ".wide", empty: "", placeholder: Array.isArray(value) ? "none" : undefined };
  const control = SWITCH.some(([word]) => word === value) ? choice(place, label, SWITCH, more) : text(place, label, more);
  return h("div.setting", control, cross(`Remove ${label}${typeof value === "string" ? `: ${value}` : ""}`, () => remove(place)));
}

/** Return the places of all the plant's values. */
export const allPlaces = () => leaves(state.plant.data, []);

/** Return fields for the keys of a home that `forms` do not hold. Labels leave out the first `depth` steps. */
export function otherSettings(home, forms, problems, depth = 0) {
  const held = [];
  walk(forms, ({ properties }) => properties.holds && held.push(pathOf(properties.holds)));
  const isHeld = (place, own = pathOf(place)) => held.some((one) => own.startsWith(one) || one.startsWith(own));
  const missing = problems.filter((one) => !isQuestion(one) && get(one.key) == null).map(({ key }) => key);
  const places = new Map([...allPlaces(), ...missing].map((place) => [JSON.stringify(place), place]));
  const free = [...places.values()].filter((place) => place.length > depth && homeOf(place) === home && !isHeld(place));
  return free.length > 0 && h("fieldset.settings",
    h("legend", "Your answers, and other settings"),
    h("p.hint", "Remove an answer to be asked again."),
    h("div.row", free.map((place) => setting(place, depth))),
  );
}
