// The forms' words for a place in the plant file, where it is named away from its field.

import { get } from "./draft.js";
import { keyWords, plainKey } from "./keys.js";

const WORDS = {
  site: "Site", limit: "power limit", base_load: "other load", contracted: "contracted peak", peak_charges: "peak charge",
  tariff: "Prices", factor: "multiplied by", surcharge: "grid fees", bands: "band", end: "Plan up to", start_step: "Batches start every",
  shifts: "Shift", resources: "Equipment", late: "Late orders", idle_power: "kept hot", turn_on_energy: "heating from cold", setups: "change-over",
  already: "paid peak", per: "billed each", loading: "loading time", unloading: "unloading time",
  id: "name", start: "Plan from", timezone: "Time zone", jobs: "Job list", deadlines: "due date", market: "bidding zone", closed: "down time",
  workdays: "Working days",
};

export function labelOf(place) {
  const words = place.map((key) => (Object.hasOwn(WORDS, key) ? WORDS[key] : key));
  if (plainKey(place[0]) === "machines" && place.length > 1) words.splice(0, 2, get([...place.slice(0, 2), "id"]) || `Machine ${place[1] + 1}`);
  if (typeof place.at(-1) !== "number") return keyWords(words);
  const isWindow = place.slice(-3, -1).includes("closed") && typeof place.at(-2) === "number";
  return isWindow ? keyWords([...words.slice(0, -1), place.at(-1) ? "back at" : "from"]) : `${keyWords(words)} ${place.at(-1) + 1}`;
}
