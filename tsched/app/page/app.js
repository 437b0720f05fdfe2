// Draws the step that the address names, and keeps up with the folder.

import { againScreen, nextScreen } from "./again.js";
import { decideScreen } from "./decide.js";
import { h, render } from "./dom.js";
import { follow, isSaved, priceKind, save, undo } from "./draft.js";
import { keepEntered, recallEntered } from "./entered.js";
import { filesScreen } from "./files.js";
import { beginIds, button, title } from "./parts.js";
import { planScreen } from "./plan.js";
import { plantScreen } from "./plant.js";
import { paperLists, printScreen } from "./print.js";
import { nearest } from "./questions.js";
import { GOING_ON, awaitedHint, awaitedStep, entries, followSolve, isSolving, shownRun, solveAround } from "./runs.js";
import { Refusal, ask, enter, refreshFolder } from "./server.js";
import { drawWith, goTo, state, update } from "./state.js";
import { whatIfScreen } from "./whatif.js";

const STEPS = {
  plant: ["Plant", plantScreen],
  files: ["Files", filesScreen],
  plan: ["Plan", planScreen],
  decide: ["Decide", decideScreen],
  print: ["Print", printScreen],
  again: ["Plan again", againScreen],
  next: ["Next week", nextScreen],
  whatif: ["What if", whatIfScreen],
};
const NEED_NO_PLANT = ["decide", "print"];
const SAVING = { saving: "Saving…", saved: "Saved", failed: "Not saved", clashed: "Not saved" };
const [IDLE_MS, SOLVING_MS] = [1000, 400];
let drawnStep;

function namedStep() {
  const named = location.hash.slice(1);
  return Object.hasOwn(STEPS, named) ? named : isSolving() ? "plan" : shownRun() ? entries().step ?? "decide" : "plant";
}

function banner({ message, action: [label, act] = ["Close", () => {}] }) {
  return h("div", h("p", message), label && button(label, () => (update({ banner: null }), act())));
}

function header(step) {
  const stepLink = ([name, [label]]) =>
    h(name === "plan" && isSolving() ? "a.busy" : "a", { href: `#${name}`, "aria-current": name === step ? "step" : null }, label);
  return h("header",
    h("div.bar",
      h("span.brand", h("img", { src: "/page/icon.svg", alt: "", width: 22, height: 22 }), "tsched ", h("span", { id: "folder" }, state.folder.folder)),
      h("nav", { "aria-label": "Steps" }, Object.entries(STEPS).map(stepLink)),
      h("div.saving", h("span", { id: "saved", role: "status" }, SAVING[state.saving]), button("Undo", undo, ".quiet", { disabled: !state.history.length })),
    ),
    h("div", { id: "banner", role: "alert" }, state.banner && banner(state.banner)),
  );
}

/** It stands at the bottom, so that no field moves when it appears. */
function outdated() {
  const warning = !isSolving() && shownRun()?.outdated;
  if (!warning) return null;
  // An update would plan the old time with the files that are meant for the new one, and pass over what has happened.
  const [own, awaited] = [GOING_ON[state.step]?.[1], awaitedStep()];
  const remedy = own ? h("p", `"${own}" on this page takes the changes in.`)
    : awaited ? awaitedHint(awaited) : button("Update the plan", () => solveAround({ kind: "update" }));
  return h("footer", { role: "status" }, h("p", warning), remedy);
}

/** Unfold the field of a place, and give it the focus. */
function reveal(place) {
  const [field] = nearest(place, new Map([...document.querySelectorAll("[data-place]")].map((one) => [one.dataset.place, one])));
  for (let part = field; (part = part?.parentElement.closest("details")); ) part.open = true;
  (field?.querySelector("input:not([hidden]), select") ?? field?.querySelector("button"))?.focus();
  return Boolean(field);
}

function draw() {
  // Whichever request brought the news of a new plan, it is shown in the same drawing.
  followSolve();
  keepEntered();
  const step = state.plant.data || NEED_NO_PLANT.includes(state.step) ? state.step : "plant";
  const [label, screen] = STEPS[step];
  beginIds();
  render(document.body, header(step), h("main", { key: step }, screen()), outdated(), paperLists());
  document.title = `${label} · ${state.folder.folder} · tsched`;
  if (drawnStep && step !== drawnStep) {
    scrollTo(0, 0);
    document.querySelector("h1").focus({ preventScroll: true });
  }
  drawnStep = step;
  if (state.sought && reveal(state.sought)) state.sought = null;
}

async function poll() {
  try {
    await refreshFolder();
    if (state.banner?.isLost) update({ banner: null });
    const minute = Math.floor(Date.now() / 60_000);
    if (priceKind() === "market" && minute !== state.minute) update({ minute });
    if (isSaved() && state.folder.version !== state.plant.version) await follow();
  } catch ({ message }) {
    if (state.banner?.message !== message) update({ banner: { message, action: [], isLost: true } });
  }
  setTimeout(poll, isSolving() ? SOLVING_MS : IDLE_MS);
}

addEventListener("unhandledrejection", (event) => {
  if (!(event.reason instanceof Refusal)) return;
  update({ banner: { message: event.reason.message } });
  event.preventDefault();
});
// A file that is dropped beside its place would replace the page.
for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());

function showLocked(refusal) {
  if (!(refusal instanceof Refusal)) throw refusal;
  const heading = refusal.status === 401 ? "This browser needs a new address" : "The app cannot be reached";
  render(document.body, h("main", title(heading, refusal.message), h("p.hint", "If that window is closed, start tsched app again. Your plant and plans are kept.")));
}

async function begin() {
  document.body.replaceChildren();
  await enter();
  const [plant] = await Promise.all([ask("plant"), refreshFolder()]);
  await recallEntered();
  drawWith(draw);
  update({ plant, step: namedStep() });
  history.replaceState(null, "", `/#${state.step}`);
  addEventListener("hashchange", () => (save(), goTo(namedStep())));
  poll();
}

begin().catch(showLocked);
