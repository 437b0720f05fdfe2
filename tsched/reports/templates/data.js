// Unpacks what page.py packed.

import { wordsFor } from "../charts/words.js";

export const $ = (selector) => document.querySelector(selector);
const payload = JSON.parse($("#payload").textContent);

function unpacked(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let place = 0; place < bytes.length; place++) bytes[place] = letters.charCodeAt(place);
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("deflate")));
}

$("#fault").hidden = "DecompressionStream" in window;
export const { shop, front, answers, figures } = await unpacked(payload.facts).json();
export const words = wordsFor(shop);
/** The points whose schedules the page holds, in order. */
export const held = Object.keys(payload.plans).map(Number);

/** Return a point's plan as the charts take it, or null if the page does not hold it. */
export async function loadPlan(index) {
  const packed = payload.plans[index];
  if (!packed) return null;
  const [{ lengths, ...plan }, columns, batching] = await Promise.all([
    unpacked(packed.about).json(),
    unpacked(packed.columns).arrayBuffer(),
    unpacked(payload.batchings[packed.batching]).arrayBuffer(),
  ]);
  const values = new Float64Array(columns);
  let place = 0;
  for (const [name, length] of Object.entries(lengths)) plan[name] = values.subarray(place, (place += length));
  return { ...plan, batchOf: new Int32Array(batching) };
}
