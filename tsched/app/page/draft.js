// The plant file as the forms change it. Every value is the text that was typed, and each change is saved by itself.

import { banner, button } from "./dom.js";
import { announce, ask, known, oneAtATime, refreshUnderstood } from "./server.js";

const PAUSE_MS = 350;
// Where a file's name may stand for {file: name}.
const FILE_SECTIONS = ["jobs", "tariff", "base_load", "solar"];
// These mean nothing once they are empty. An empty `site` does.
const PRUNED = ["late", "columns", "where", "heating", "cooling", "closed", "setups", "programmes", "shifts", "peak_charges", "base_load", "solar"];

/** Where the plant file names each kind of file. */
export const SECTIONS = { jobs: ["jobs"], prices: ["tariff"], meter: ["site", "base_load"], solar: ["site", "solar"] };

/** What /api/plant gave: `version`, `data`, `text`, and `error` if the text is no plant file. `isTyped`: its text has unsaved changes. */
export const plant = {};
let [changes, savedChanges, timer, clashed] = [0, 0, null, false];

export const isSaved = () => changes === savedChanges;
export const plainKey = (key) => String(key).trim().toLowerCase().replace(/[ -]/g, "_");
export const isMap = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
export const asList = (value) => (Array.isArray(value) ? value : value == null ? [] : [value]);
const say = (text) => (document.getElementById("saved").textContent = text);

function spelt(node, key) {
  if (typeof key === "number" || Object.hasOwn(node, key)) return key;
  return Object.keys(node).find((own) => plainKey(own) === key) ?? key;
}

/** Return a value as the list or mapping that it is short for. */
function opened(value, name, next) {
  if (name === "closed" && typeof value?.[0] === "string") return [value];
  if (name === "shifts" && typeof value === "string") return value.split(",").map((part) => part.trim());
  if (typeof next === "number") return asList(value);
  return isMap(value) ? value : value != null && FILE_SECTIONS.includes(name) ? { file: value } : {};
}

export function get(place) {
  return place.reduce((value, key, depth) => {
    const node = opened(value, place[depth - 1], key);
    return Object.hasOwn(node, spelt(node, key)) ? node[spelt(node, key)] : undefined;
  }, plant.data);
}

export const listAt = (place) => opened(get(place), place.at(-1), 0);

/** Return where on the page a key is changed: "week", "plant", or at the file of a source. */
export function homeOf(place) {
  const [first, second] = place.map(plainKey);
  if (first === "start" || first === "end") return "week";
  if (first === "jobs") return "jobs";
  if (first === "tariff") return second === "surcharge" || get(["tariff", "bands"]) != null ? "plant" : "prices";
  const log = first === "site" && ["meter", "solar"].find((source) => SECTIONS[source][1] === second);
  return log && known.understood?.parts[log].files.length ? log : "plant";
}

/** Return a place as a label. */
export function keyWords(place) {
  const isEntry = (key, depth) => typeof key === "number" && depth < place.length - 1;
  const words = place.map((key, depth) => (isEntry(key, depth) ? ` ${key + 1}` : typeof key === "number" ? "" : `: ${key.replaceAll("_", " ")}`)).join("").replace(/^:? /, "");
  return words.charAt(0).toUpperCase() + words.slice(1);
}

function changed(value, place, depth, wanted) {
  if (depth === place.length) return wanted;
  const [name, node] = [place[depth - 1], opened(value, place[depth - 1], place[depth])];
  const key = spelt(node, place[depth]);
  const inner = changed(Object.hasOwn(node, key) ? node[key] : undefined, place, depth + 1, wanted);
  const made = Array.isArray(node) ? node.toSpliced(key, 1, ...(inner === undefined ? [] : [inner])) : { ...node, [key]: inner };
  if (inner === undefined && !Array.isArray(made)) delete made[key];
  const keys = Object.keys(made);
  if (!keys.length && PRUNED.includes(name)) return undefined;
  return typeof value === "string" && keys.join() === "file" && name !== "base_load" ? made.file : made;
}

/** Put a value at a place; undefined removes what is there. */
export function set(place, value) {
  plant.data = changed(plant.data, place, 0, value);
  changes += 1;
  say(clashed ? "Not saved" : "Saving…");
  clearTimeout(timer);
  timer = setTimeout(save, PAUSE_MS);
  announce("edit");
}

function refused(refusal) {
  say("Not saved");
  clashed = refusal.status === 409;
  banner(refusal.message, clashed ? button("Load the changed file", () => load().then(() => banner())) : button("Try again", () => (banner(), save())));
}

/** Save what is not yet saved. Afterwards `isSaved` says whether that worked. */
export const save = oneAtATime(async () => {
  const sent = changes;
  if (isSaved() || clashed) return;
  try {
    const { version, text, workdays } = await ask("plant", "PUT", { version: plant.version, data: plant.data });
    Object.assign(plant, { version, text, workdays });
  } catch (refusal) {
    return refused(refusal);
  }
  savedChanges = sent;
  if (isSaved()) say("Saved");
  announce("saved");
  refreshUnderstood();
});

/** Save the plant file as it was typed, in place of what the forms have. */
export async function saveText(text) {
  await save();
  if (isSaved()) await ask("plant", "PUT", { version: plant.version, text }).then(adopt, refused);
}

/** Take the plant file as the app gives it, and draw the page anew. */
export function adopt(answer) {
  Object.assign(plant, answer, { isTyped: false });
  known.understood = null;
  [savedChanges, clashed] = [changes, false];
  say("");
  announce("plant");
  refreshUnderstood();
}

export const load = async () => adopt(await ask("plant"));

/** Follow a change made outside, unless something was typed meanwhile. Saving that will then be refused. */
export async function follow() {
  const [before, answer] = [changes, await ask("plant")];
  if (!isSaved() || plant.isTyped || changes !== before || answer.version === plant.version) return;
  adopt(answer);
  say("Loaded the change from outside");
}

addEventListener("beforeunload", (event) => {
  if (isSaved() && !plant.isTyped) return;
  save();
  event.preventDefault();
});
