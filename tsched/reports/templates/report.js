// What is chosen, and how the controls change it.

import { frontChart } from "../charts/front.js";
import { drawRunLists } from "../charts/lists.js";
import { scheduleChart } from "../charts/schedule.js";
import { $, answers, figures, front, held, loadPlan, shop } from "./data.js";
import { drawBatch, drawTable, fillBatches, fitTables } from "./table.js";

// As `main` in the print rules of report.css.
const PAPER_WIDTH = 680;

const state = { index: front.selected, shown: null, picked: null, page: 0 };
const tradeOff = frontChart($("#front"), front, { onSelect: choose, choices: held });
const gantt = scheduleChart($("#gantt"), { shop, plan: null }, { onSelect: showBatch });
const nearestHeld = (index) =>
  held.reduce((best, other) => (Math.abs(other - index) < Math.abs(best - index) ? other : best));

function showAnswer(index) {
  const [headline, ...sentences] = answers[index];
  $("#answer h1").textContent = headline;
  $("#answer p").textContent = sentences.join(" ");
  figures[index].forEach((texts, place) => {
    texts.forEach((text, line) => ($("#figures").children[place].children[line].textContent = text));
  });
  for (const span of document.querySelectorAll(".index")) span.textContent = index;
  $("#index").value = index;
  $("#slider").value = held.indexOf(nearestHeld(index));
  $("#slider").setAttribute("aria-valuetext", `${front.labels.point} ${index}`);
  if ($("#copy")) $("#copy").textContent = "Copy";
}

function showTable(page = state.page) {
  if (state.shown) state.page = drawTable(state.shown, page, state.picked);
  fitTables();
}

/** The lists are long, so they are drawn only when they are opened or printed. */
function showRunLists(wanted = $("#run-lists")?.open) {
  const told = state.shown?.plan.told;
  drawRunLists($("#lists"), (wanted && told?.runLists) || [], $("#lists").dataset.about + told?.onEachSheet);
}

function showBatch(batch) {
  state.picked = batch?.number;
  drawBatch(batch);
  showTable();
}

async function choose(index) {
  state.index = index;
  const plan = await loadPlan(index);
  // A later choice has overtaken this one.
  if (state.index !== index) return;
  showAnswer(index);
  // This markup was made, and escaped, by findings.html.jinja. The warnings about the input hold for every plan.
  if (plan) $("#alerts").innerHTML = plan.told.alerts;
  else for (const alert of document.querySelectorAll("#alerts .own")) alert.remove();
  $("#tables").innerHTML = plan?.told.tables ?? "";
  tradeOff.select(index);
  $("#not-held").hidden = Boolean(plan);
  for (const part of document.querySelectorAll(".held")) part.hidden = !plan;
  gantt.update({ shop, plan });
  Object.assign(state, { shown: plan && { plan, batches: gantt.batches }, page: 0 });
  showBatch(null);
  showRunLists();
  document.body.dataset.point = index;
}

async function copyCommand() {
  getSelection().selectAllChildren($("#command"));
  try {
    await navigator.clipboard.writeText($("#command").textContent);
    $("#copy").textContent = "Copied";
  } catch {
    $("#copy").textContent = "Press Ctrl+C";
  }
}

function setPrinting(printing) {
  for (const chart of [tradeOff, gantt]) chart.forPaper(printing ? PAPER_WIDTH : null);
  showRunLists(printing || undefined);
  if (printing && state.shown && !state.shown.plan.told.runLists.length) fillBatches(state.shown, state.shown.batches, null, Infinity);
  else showTable();
}

function listen() {
  const clicks = {
    first: () => choose(0),
    last: () => choose(front.costs.length - 1),
    chosen: () => choose(front.selected),
    "page-back": () => showTable(state.page - 1),
    "page-on": () => showTable(state.page + 1),
    copy: copyCommand,
  };
  for (const [id, action] of Object.entries(clicks)) $(`#${id}`)?.addEventListener("click", action);
  $("#slider").addEventListener("input", ({ target }) => choose(held[target.value]));
  $("#index").addEventListener("change", ({ target }) =>
    choose(target.valueAsNumber in front.costs ? target.valueAsNumber : state.index),
  );
  $("#search").addEventListener("input", () => showTable(0));
  $("#batches").addEventListener("click", ({ target }) => {
    if (!target.matches("button")) return;
    gantt.select(Number(target.value));
    showBatch(gantt.batches[target.value - shop.firstBatch]);
    $("#batch").focus();
  });
  $("#run-lists")?.addEventListener("toggle", () => showRunLists());
  addEventListener("resize", fitTables);
  addEventListener("beforeprint", () => setPrinting(true));
  addEventListener("afterprint", () => setPrinting(false));
}

await choose(front.selected);
listen();
