// Keeps in the folder what is entered and is no part of the plant.

import { ask, oneAtATime, refreshFolder } from "./server.js";
import { KEPT, state, unsent } from "./state.js";

let isSending = false;

export const isKept = () => !isSending && !unsent.size;

export async function recallEntered() {
  const entered = await ask("entered");
  for (const key of KEPT) state[key] = entered[key] ?? state[key];
  // A plan that was made meanwhile, as on the command line, is shown first.
  if (state.chosen.newest !== state.folder.runs[0]?.name) state.chosen = {};
}

export const keepEntered = oneAtATime(async () => {
  if (!unsent.size) return;
  const changes = Object.fromEntries([...unsent].map((key) => [key, state[key]]));
  unsent.clear();
  isSending = true;
  await ask("entered", "PATCH", { changes }).finally(() => (isSending = false));
  // The list of plans tells of the chosen finishing times.
  if (changes.finishes) await refreshFolder();
});
