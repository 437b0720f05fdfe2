// Step 2: drop in the week's files, and see what was understood.

import { scheduleChart } from "/charts/schedule.js";
import { quantity, wordsFor } from "/charts/words.js";
import { button, card, figures, fill, fold, h, isInUse, link, notices, redraw, table, title } from "./dom.js";
import { SECTIONS, get, homeOf, save, set } from "./draft.js";
import { choice, flag, holding, moment, reshape, showProblems, text } from "./fields.js";
import { zoneList } from "./plant.js";
import { allProblems, isQuestion, listProblems } from "./questions.js";
import { ask, known, on, query } from "./server.js";
import { otherSettings } from "./settings.js";

const SOURCES = {
  jobs: { noun: "job list", hint: "Excel or CSV, with a name and a duration for each job" },
  prices: { noun: "price file", hint: "Your market's or supplier's download, unedited" },
  meter: { noun: "meter's log", hint: "What else the site draws", optional: true },
  solar: { noun: "solar log", hint: "Only if the meter's log does not have it", optional: true },
};
const COLUMNS = {
  id: "Name of the job", duration: "Duration", size: "Size", quantity: "Quantity", family: "Family", release: "Earliest start",
  deadline: "Due date", machines: "Allowed machines", after: "Comes after", max_duration: "Longest hold", late_cost: "Late cost", late_fee: "Late fee",
};
const AUTOMATIC = ["", "As found in the file"];
const DURATIONS = [AUTOMATIC, ["min", "Minutes"], ["h", "Hours"], ["s", "Seconds"], ["d", "Days"], ["h:mm", "h:mm"], ["mm:ss", "mm:ss"]];
const IN_THE_LOG = [["", "Choose…"], ["true", "Yes, it is the main meter"], ["false", "No, it has only the rest"]];
const same = (values) => values.map((value) => [value, value]);

function dropZone(source, part) {
  const [place, { noun, hint, optional }] = [SECTIONS[source], SOURCES[source]];
  const status = h("span.hint", { role: "status" }, part.files.length ? `Drop a newer ${noun} here.` : hint);
  async function take(files) {
    const most = known.state.mostBytes;
    const large = files.find((file) => file.size > most);
    try {
      if (large) throw new Error(`${large.name} is over the limit of ${most / 1e6} MB. Cut it down.`);
      if (source === "jobs" && files.length > 1) throw new Error("Drop one job list at a time.");
      status.textContent = "Reading…";
      const names = [];
      for (const file of files) names.push((await ask(`files?${query({ name: file.name })}`, "POST", file)).name);
      set([...place, "file"], names.length > 1 ? names : names[0]);
      await save();
    } catch (refusal) {
      Object.assign(status, { className: "errors", textContent: refusal.message });
    }
  }
  const picker = h("input", { type: "file", hidden: true, multiple: source !== "jobs", "data-source": source });
  picker.addEventListener("change", () => picker.files.length && take([...picker.files]).then(() => (picker.value = "")));
  const zone = h(part.files.length ? "div.drop.filled" : "div.drop",
    h("div", h("strong", part.files.join(", ") || `Drop the ${noun} here`), status),
    optional && part.files.length && button("Do not use", () => reshape(place), ".quiet", { "aria-label": `Do not use the ${noun}` }),
    button("Choose file…", () => picker.click(), "", { "aria-label": `Choose file: ${noun}` }),
    picker,
  );
  zone.addEventListener("dragover", () => zone.classList.add("over"));
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", ({ dataTransfer: { files } }) => (zone.classList.remove("over"), files.length && take([...files])));
  return holding([...place, "file"], zone);
}

function jobTable({ shop, rules }) {
  const [words, jobs] = [wordsFor(shop), shop.jobs];
  const due = jobs.due.map((date, job) => date ?? jobs.deadline[job]);
  const columns = [
    ["Job", jobs.id, String],
    ["Duration", jobs.duration, words.span],
    ["Size", jobs.size, quantity],
    ["Family", jobs.family, String],
    ["Earliest start", jobs.release.map((time) => time || null), words.time],
    ["Due", due, words.due],
    ...[...Object.entries(rules), ...shop.details].map(([heading, texts]) => [heading, texts, String]),
  ].filter(([, values]) => values.some((value) => value !== null));
  const cells = (job) => columns.map(([, values, told]) => (values[job] === null ? "" : told(values[job])));
  const look = { cells, text: (job) => cells(job).join(" "), numeric: ["Duration", "Size"] };
  return table("the jobs", columns.map(([heading]) => heading), [...jobs.id.keys()], look);
}

function columnChoices({ headers, columns }) {
  const pairs = (field) => [["", columns[field] ? `Found: ${columns[field]}` : "None"], ...same(headers)];
  return headers.length && h("div.row", Object.entries(COLUMNS).map(([field, label]) => choice(["jobs", "columns", field], label, pairs(field), { look: ".wide" })));
}

/** Return the keys that say how a file is read. They do not depend on what is in it. */
function readingKeys(source) {
  const at = (...keys) => [...SECTIONS[source], ...keys];
  const found = { placeholder: "as found", look: ".wide" };
  const pick = (key, label, pairs) => choice(at(key), label, [AUTOMATIC, ...pairs], { look: ".wide" });
  const own = source === "jobs" ? choice(at("unit"), "Durations are in", DURATIONS, { look: ".wide" }) : [
    text(at("column"), "Column", found),
    text(at("unit"), "Unit", found),
    text(at("timezone"), "Time zone", { ...found, list: "zones" }),
    pick("stamps", "Times mark", [["start", "Each period's start"], ["end", "Each period's end"]]),
  ];
  return h("div.row",
    source === "meter" && choice(at("includes_machines"), "Are the machines in this log?", IN_THE_LOG, { look: ".wide" }),
    own,
    text(at("sheet"), "Sheet", found),
    pick("dates", "Order in dates", [["day-first", "Day first"], ["month-first", "Month first"]]),
    pick("decimal", "Decimal sign", [["point", "Point: 1.5"], ["comma", "Comma: 1,5"]]),
  );
}

/** Return a file's drop zone and what was understood of it. Unless `full`, only its figures and what is wrong. */
export function sourceView(source, signal, full = true) {
  const [zone, trouble, cautions, view, columns, keys, others, notes, forecast] = Array.from({ length: 9 }, () => h("div"));
  const how = fold(`how-${source}`, "How it is read, and your answers", others, columns, keys, notes);
  let drawn, chart;
  function drawKeys(part) {
    fill(forecast, source === "prices" && part.files.length && flag(["tariff", "forecast"], "Forecast the prices that are not published yet"));
    if (source === "jobs") redraw(columns, [[part.headers, part.columns, get(["jobs", "columns"])]], () => columnChoices(part));
    if (!isInUse(keys)) fill(keys, part.files.length && readingKeys(source));
    if (!isInUse(others)) fill(others, otherSettings(source, [zone, forecast, columns, keys], SECTIONS[source].length));
    how.hidden = !part.files.length && !others.children.length;
  }
  function drawFound(part) {
    fill(notes, h("ul.notes", part.notes.map((note) => h("li", note))));
    chart?.destroy();
    const plot = full && part.chart && source !== "jobs" && h("div");
    fill(view, part.figures.length && figures(part.figures), plot, full && part.chart && source === "jobs" && jobTable(part.chart));
    chart = plot ? scheduleChart(plot, part.chart) : null;
  }
  function draw() {
    const part = known.understood?.parts[source];
    if (!part) return;
    const isContract = source === "prices" && get(["tariff", "bands"]) != null;
    fill(zone, isContract ? h("p.hint", "They come from your contract, under ", link("Plant", "#plant"), ".") : dropZone(source, part));
    drawKeys(part);
    // A file's questions stand together. A wrong value is told at its field.
    const own = allProblems().filter(({ key }) => homeOf(key) === source);
    listProblems(trouble, [...showProblems(how, own.filter((one) => !isQuestion(one))), ...own.filter(isQuestion)]);
    const waits = part.files.length && !part.figures.length && !own.length && !known.understood.ready;
    fill(cautions, waits && h("p.hint", "It is shown once the rest is complete."), notices(part.warnings));
    if (JSON.stringify(part) !== drawn) drawFound(part);
    drawn = JSON.stringify(part);
  }
  for (const name of ["understood", "reshape"]) on(name, draw, signal);
  // A chart needs its width.
  queueMicrotask(draw);
  return h("div.source", zone, trouble, cautions, view, forecast, how);
}

function moveWeek(days) {
  for (const key of ["start", "end"]) {
    const [, date, rest] = /^(\d{4}-\d\d-\d\d)(.*)/.exec(get([key])) ?? [];
    const moved = new Date(Date.parse(date) + days * 864e5);
    if (moved.getTime()) reshape([key], moved.toISOString().slice(0, 10) + rest);
  }
}

export function showFiles(main, signal) {
  const [week, general, cautions, solar] = [h("div"), h("div"), h("div"), fold("solar", "Solar power", sourceView("solar", signal))];
  function complain() {
    if (!known.understood) return;
    const at = (home) => allProblems().filter(({ key }) => homeOf(key) === home);
    showProblems(week, at("week"));
    // A file may raise a question about the plant, such as a tariff about the peak that is paid for.
    const belongs = (one) => isQuestion(one) || !one.key.length;
    listProblems(general, at("plant").filter(belongs));
    const elsewhere = !at("plant").every(belongs) && h("p.notice", "The ", link("plant", "#plant"), " is not complete yet.");
    fill(cautions, elsewhere, notices(known.understood.parts.whole.warnings));
    solar.open ||= known.understood.parts.solar.files.length > 0;
  }
  function drawWeek() {
    const moves = h("div.beside", button("− 1 week", () => moveWeek(-7)), button("+ 1 week", () => moveWeek(7)));
    fill(week, h("div.row", moment(["start"], "From"), moment(["end"], "To"), moves));
    complain();
  }
  fill(main,
    title("This week's files", "Drop them in as they are, and check what was understood."),
    cautions,
    general,
    card("Time to plan", "Messages call it the horizon.", week),
    card("Jobs", "", sourceView("jobs", signal)),
    card("Prices", "", sourceView("prices", signal)),
    card("The site's load", "Needed only to plan for a power limit or a charge on the peak.", sourceView("meter", signal), solar),
    zoneList(),
    h("div.actions.last", link("Next: plan", "#plan", ".button.primary")),
  );
  drawWeek();
  on("reshape", drawWeek, signal);
  on("understood", complain, signal);
}
