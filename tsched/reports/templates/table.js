// The table of batches, and the jobs of one batch. Text enters the page only as text nodes.

import { IDLE, TURN_ON, fillText, lateBy, linkLines, sum, timesOf } from "../charts/batches.js";
import { element } from "../charts/drawing.js";
import { LONGEST_WHOLE_ID } from "../charts/lists.js";
import { number, quantity } from "../charts/words.js";
import { $, shop, words } from "./data.js";

const PAGE_ROWS = 50;
const MOST_LISTED_JOBS = 24;
const withUnit = (title) => (shop.clock ? title : `${title} (${shop.timeUnit})`);
const withCurrency = (title) => (shop.currency ? `${title} (${shop.currency})` : title);
const TIME_KIND = shop.clock ? "" : "number";
const anyJobHas = (field) => shop.jobs[field].some(Boolean);
const dueOf = (job) => shop.jobs.due[job] ?? shop.jobs.deadline[job];

/** Fill a table from columns of [title, class, cell for an item], of which false ones are left out. */
function fillTable(table, columns, items) {
  const shown = columns.filter(Boolean);
  const titles = shown.map(([title, kind]) => Object.assign(element("th", title, kind), { scope: "col" }));
  table.tHead.replaceChildren(element("tr", titles));
  const body = document.createElement("tbody");
  for (const item of items) {
    const row = body.insertRow();
    for (const [title, kind, cell] of shown) {
      const made = row.appendChild(element("td", element("div", cell(item)), kind));
      // A phone shows each title beside its cell.
      if (made.textContent) made.dataset.title = title;
    }
  }
  table.tBodies[0].replaceWith(body);
}

/** Turn the tables that are too wide into cards, so that no column is cut off. */
export function fitTables() {
  for (const table of document.querySelectorAll(".scroll > table")) {
    table.classList.remove("cards");
    table.classList.toggle("cards", table.offsetWidth > table.parentElement.clientWidth + 1);
  }
}

function batchButton(batch) {
  const button = Object.assign(element("button", String(batch.number)), { value: batch.number });
  button.setAttribute("aria-label", `Show the jobs of batch ${batch.number}`);
  return batch.fixed ? [button, element("div", "fixed", "aside")] : button;
}

const idOf = (job) => element("span", shop.jobs.id[job], shop.jobs.id[job].length <= LONGEST_WHOLE_ID ? "id" : "");

/** Return a batch's jobs: a line for each if the job table says more about them, else a list. */
function jobsCell(batch, most) {
  const listed = batch.jobs.slice(0, most).flatMap((job, place) => {
    const late = lateBy(shop, batch, job);
    const parts = [idOf(job), ...(late ? [" ", element("strong", `${words.span(late)} late`, "late")] : [])];
    if (!shop.details.length) return place ? [", ", ...parts] : parts;
    const details = shop.details.map(([, texts]) => texts[job]).filter(Boolean);
    return element("div", [...parts, " ", element("span", details.join(" · "), "aside")], "job");
  });
  return batch.jobs.length > most ? [...listed, ` and ${number(batch.jobs.length - most)} more`] : listed;
}

/** Return a batch's moments, a line each. A date is told once. */
function stepsCell(batch) {
  const steps = timesOf(shop, batch);
  return steps.map(([what, time], place) => {
    const when = place ? words.after(steps[place - 1][1], time) : words.time(time);
    return element("div", [element("span", what, "aside"), " ", element("span", when)], "step");
  });
}

export function fillBatches({ plan, batches }, rows, picked, mostJobs) {
  const stepped = batches.some((batch) => batch.before || timesOf(shop, batch).length > 2);
  const guessed = (batch) => shop.forecast.some(([start, end]) => start < batch.end && batch.start < end);
  const cost = (batch) => (guessed(batch) ? "≈ " : "") + words.amount(batch.running + batch.waiting);
  const columns = [
    ["Batch", "number", batchButton],
    ["Machine", "name", (batch) => shop.machines[batch.machine].id],
    stepped && [withUnit("When"), "", stepsCell],
    !stepped && [withUnit("Start"), TIME_KIND, (batch) => words.time(batch.start)],
    !stepped && [withUnit("End"), TIME_KIND, (batch) => words.after(batch.start, batch.end)],
    ["Filled", Object.keys(shop.sizes).length ? "name" : "number", (batch) => fillText(shop, batch)],
    anyJobHas("family") && ["Family", "name", (batch) => shop.jobs.family[batch.jobs[0]] ?? ""],
    ["Jobs", "names", (batch) => jobsCell(batch, mostJobs)],
    plan.itemised && [withCurrency("Energy cost"), "number", cost],
  ];
  fillTable($("#batches"), columns, rows);
  const row = rows.findIndex((batch) => batch.number === picked);
  $("#batches").tBodies[0].rows[row]?.setAttribute("aria-current", "true");
}

function totalsText({ plan, batches }) {
  if (!plan.itemised) return "This problem has cost rules of its own, so the cost is not split over the batches.";
  const parts = [`Cost of running: ${words.money(sum(batches, (batch) => batch.running))}`];
  for (const [step, what] of [
    [TURN_ON, "Switching on"],
    [IDLE, "Keeping warm"],
  ]) {
    const those = batches.filter((batch) => batch.before === step);
    const times = those.length === 1 ? "once" : `${number(those.length)} times`;
    if (those.length) parts.push(`${what} ${times}: ${words.money(sum(those, (batch) => batch.waiting))}`);
  }
  if (batches.some((batch) => batch.end > shop.forecast[0]?.[0])) parts.push("Costs with ≈, and these sums, rest on forecast prices");
  if (shop.realPrices) parts.push("All at shift-average prices");
  if (shop.baseLoad?.[1].some((load) => load < 0)) parts.push("All at the grid's prices, before own power is taken off");
  return `${parts.join(". ")}.`;
}

function matches(batch, query) {
  const has = (text) => text?.toLowerCase().includes(query);
  const columns = [shop.jobs.id, shop.jobs.family, ...shop.details.map(([, texts]) => texts)];
  return has(shop.machines[batch.machine].id) || batch.jobs.some((job) => columns.some((texts) => has(texts[job])));
}

/** Show one page of the batches that match the search, and return which: the nearest that exists. */
export function drawTable(shown, wantedPage, picked) {
  const query = $("#search").value.trim().toLowerCase();
  const found = query ? shown.batches.filter((batch) => matches(batch, query)) : shown.batches;
  const page = Math.max(0, Math.min(wantedPage, Math.ceil(found.length / PAGE_ROWS) - 1));
  const [first, last] = [page * PAGE_ROWS, Math.min(found.length, (page + 1) * PAGE_ROWS)];
  fillBatches(shown, found.slice(first, last), picked, query ? Infinity : MOST_LISTED_JOBS);
  $("#totals").textContent = totalsText(shown);
  $("#rows").textContent = found.length
    ? `${number(first + 1)}–${number(last)} of ${number(found.length)}`
    : "No batch matches";
  $("#pages").hidden = !query && found.length <= PAGE_ROWS;
  $("#page-back").disabled = first === 0;
  $("#page-on").disabled = last === found.length;
  return page;
}

export function drawBatch(batch) {
  $("#batch").hidden = !batch;
  if (!batch) return;
  const { duration, size, family, release } = shop.jobs;
  const hasDates = batch.jobs.some((job) => dueOf(job) !== null);
  const dated = (text) => (job) => (dueOf(job) === null ? "" : text(dueOf(job)));
  const slack = (due) =>
    due < batch.unload ? element("strong", `${words.span(batch.unload - due)} late`, "late") : words.span(due - batch.unload);
  const steps = timesOf(shop, batch).map(([what, time]) => `${what} ${words.time(time)}`);
  $("#batch h3").textContent = `Batch ${batch.number} on ${shop.machines[batch.machine].id}, filled ${fillText(shop, batch)}`;
  $("#batch p").textContent = [...steps, ...linkLines(words, batch)].join(" · ");
  const columns = [
    ["Job", "name", idOf],
    ...shop.details.map(([title, texts]) => [title, "name", (job) => texts[job]]),
    anyJobHas("family") && ["Family", "name", (job) => family[job] ?? ""],
    ["Size", "number", (job) => quantity(size[job])],
    [withUnit("Duration"), "number", (job) => words.span(duration[job])],
    anyJobHas("release") && [withUnit("Release"), TIME_KIND, (job) => (release[job] ? words.time(release[job]) : "")],
    hasDates && [withUnit("Due"), TIME_KIND, dated(words.due)],
    hasDates && [withUnit("Slack"), "number", dated(slack)],
  ];
  fillTable($("#batch table"), columns, batch.jobs);
}
