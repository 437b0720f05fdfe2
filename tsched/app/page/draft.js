// The plant file as the forms change it. Every value is the text that was typed, and each change is saved by itself.

import { isKept } from "./entered.js";
import { opened, pathOf, plainKey, valueAt, withValue } from "./keys.js";
import { ask, asked, oneAtATime, query, refreshFolder } from "./server.js";
import { state, update } from "./state.js";

const PAUSE_MS = 350;
const MOST_UNDONE = 200;
const FEES = ["surcharge", "factor", "holidays"];

/** Where the plant file names each kind of file. */
export const SECTIONS = { jobs: ["jobs"], prices: ["tariff"], meter: ["site", "base_load"], solar: ["site", "solar"] };

let [timer, isReplacing] = [undefined, false];

export const isSaved = () => ["", "saved"].includes(state.saving);
export const get = (place) => valueAt(state.plant.data, place);
export const listAt = (place) => opened(get(place), place, true);
export const namesAt = (place) => Object.keys(opened(get(place), place, false));
export const priceKind = () => (get(["tariff", "bands"]) != null ? "contract" : get(["tariff", "market"]) != null ? "market" : "file");

/** Return what the readers make of the files, or null before they have said. `span` is another time than the plant's own. */
export function understood(span = {}) {
  const { value, isFresh } = asked("understood", [state.folder.stamp, span, state.minute], () => ask(`understood?${query(span)}`));
  if (isFresh && isSaved() && value?.stamp === state.folder.stamp && state.folder.version === state.plant.version) state.answered = [];
  return value ?? null;
}

/** Return where on the page a key is changed: "week", "plant", or at the file of a source. */
export function homeOf(place) {
  const [first, second] = place.map(plainKey);
  if (first === "start" || first === "end") return "week";
  if (first === "jobs") return "jobs";
  if (first === "tariff") return FEES.includes(second) || priceKind() !== "file" ? "plant" : "prices";
  const log = first === "site" && ["meter", "solar"].find((source) => SECTIONS[source][1] === second);
  return log && state.answers.understood?.value?.parts[log].files.length ? log : "plant";
}

/** Note the plant for Undo. All that is typed into one field in a row is one change. */
function remember(field = null) {
  const { data, text } = state.plant;
  if (!field || state.history.at(-1)?.field !== field) update({ history: [...state.history.slice(-MOST_UNDONE), { data, text, field }] });
}

function change(parts, waits = false) {
  update({ plant: { ...state.plant, ...parts }, saving: state.saving === "clashed" ? "clashed" : "saving" });
  clearTimeout(timer);
  if (!waits) timer = setTimeout(save, PAUSE_MS);
}

/** Put values at places, given as [place, value], in one step for Undo. undefined removes what is there. */
export function setAll(edits) {
  if (!edits.length) return;
  remember();
  change({ data: edits.reduce((data, [place, value]) => withValue(data, place, value), state.plant.data) });
}

export const set = (place, value) => setAll([[place, value]]);

/** Set what is being typed. An emptied field is saved when it is left, or its key would lose its comment on the way. */
export function type(place, value) {
  remember(pathOf(place));
  change({ data: withValue(state.plant.data, place, value) }, value === undefined);
}

export function undo() {
  const { data, text } = state.history.at(-1);
  update({ history: state.history.slice(0, -1), answered: [] });
  change({ data, text });
}

/** Save what is not yet saved. Afterwards `isSaved` says whether that worked. */
export const save = oneAtATime(async () => {
  const sent = state.plant;
  if (isSaved() || state.saving === "clashed") return;
  try {
    const saved = await ask("plant", "PUT", { version: sent.version, text: sent.text, data: sent.data });
    update(state.plant === sent ? { plant: saved, saving: "saved" } : { plant: { ...state.plant, version: saved.version } });
  } catch ({ status, message }) {
    const action = status === 409 ? ["Load the changed file", () => replacePlant("plant")] : ["Try again", save];
    return update({ saving: status === 409 ? "clashed" : "failed", banner: { message, action } });
  }
  await refreshFolder();
});

/** Save text that was typed over `base`, together with what has changed since. Without a base it replaces that. */
export async function saveText({ text, base }) {
  await save();
  if (!isSaved()) return;
  await replacePlant("plant", "PUT", { version: state.plant.version, text, base });
  if (state.typedText?.text === text) update({ typedText: null });
}

/** Take the plant that a request gives. Were it followed sooner, the late answer would undo what is typed by then. */
export async function replacePlant(...request) {
  isReplacing = true;
  adopt(await ask(...request).finally(() => (isReplacing = false)));
}

function adopt(plant) {
  if (state.plant.version) remember();
  update({ plant, saving: "" });
  refreshFolder();
}

/** Follow a change made outside, unless something was typed meanwhile. Saving that will then be refused. */
export async function follow() {
  const [before, plant] = [state.plant, await ask("plant")];
  if (isSaved() && !isReplacing && state.plant === before && plant.version !== before.version) adopt(plant);
}

addEventListener("beforeunload", (event) => {
  if (isSaved() && isKept() && !state.typedText) return;
  save();
  event.preventDefault();
});
