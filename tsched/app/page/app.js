// Shows the step that the address names, and keeps up with the folder.

import { showAgain } from "./again.js";
import { showDecide } from "./decide.js";
import { banner, fill, h, notices, title } from "./dom.js";
import { follow, isSaved, plant, save } from "./draft.js";
import { showFiles } from "./files.js";
import { isSolving, showPlan } from "./plan.js";
import { showPlant } from "./plant.js";
import { showPrint } from "./print.js";
import { current, runList } from "./runs.js";
import { Refusal, ask, enter, known, on, refreshState, refreshUnderstood } from "./server.js";

const STEPS = { plant: showPlant, files: showFiles, plan: showPlan, decide: showDecide, print: showPrint, again: showAgain };
const NEED_THE_PLANT = ["plant", "files", "plan", "again"];
const [IDLE_MS, SOLVING_MS] = [1000, 400];
const main = document.querySelector("main");
let [leaving, lost] = [new AbortController(), null];

function step() {
  const named = location.hash.slice(1);
  const wanted = Object.hasOwn(STEPS, named) ? named : isSolving() ? "plan" : current.run ? "decide" : "plant";
  return !plant.data && NEED_THE_PLANT.includes(wanted) ? "plant" : wanted;
}

async function show(arriving) {
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  const name = step();
  history.replaceState(null, "", `/#${name}`);
  for (const one of document.querySelectorAll("nav a")) {
    one.ariaCurrent = one.hash === `#${name}` ? "step" : null;
    if (one.ariaCurrent) document.title = `${one.textContent} · ${known.state.folder} · tsched`;
  }
  main.ariaBusy = main.inert = true;
  try {
    await STEPS[name](main, signal);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (!signal.aborted) fill(main, title("This plan cannot be shown"), notices([error.message], ".bad"), runList(signal));
  } finally {
    if (!signal.aborted) main.ariaBusy = main.inert = false;
  }
  if (!arriving || signal.aborted) return;
  scrollTo(0, 0);
  main.querySelector("h1").focus({ preventScroll: true });
}

/** Go on to a plan that has just been made, if it was being watched. */
function followSolve() {
  const { solve } = known.state;
  document.querySelector("nav [href='#plan']").classList.toggle("busy", isSolving());
  if (solve?.stage === "done" && solve.id === sessionStorage.watched) {
    current.choose(solve.run);
    if (step() === "plan") location.hash = "decide";
    else if (step() === "decide") show();
  }
  sessionStorage.watched = isSolving() ? solve.id : "";
}

async function poll() {
  try {
    await refreshState();
    if (lost) banner();
    lost = null;
    if (isSaved() && known.state.version !== plant.version) await follow();
    else if (isSaved() && known.understood && known.state.stamp !== known.understood.stamp) refreshUnderstood();
  } catch (refusal) {
    if (lost !== refusal.message) banner(refusal.message, null);
    lost = refusal.message;
  }
  setTimeout(poll, isSolving() ? SOLVING_MS : IDLE_MS);
}

addEventListener("unhandledrejection", (event) => {
  banner(event.reason.message);
  if (event.reason instanceof Refusal) event.preventDefault();
});
// A file that is dropped beside its place would replace the page.
for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());

function showLocked(refusal) {
  if (refusal.status !== 401) throw refusal;
  document.querySelector("nav").hidden = true;
  fill(main, title("This browser needs a new address", refusal.message), h("p.hint", "If that window is closed, start tsched app again. Your plant and plans are kept."));
}

async function begin() {
  await enter();
  Object.assign(plant, (await Promise.all([ask("plant"), refreshState()]))[0]);
  document.getElementById("folder").textContent = known.state.folder;
  on("state", followSolve);
  on("plant", () => NEED_THE_PLANT.includes(step()) && show());
  addEventListener("hashchange", () => (save(), show(true)));
  followSolve();
  show();
  refreshUnderstood();
  poll();
}

begin().catch(showLocked);
