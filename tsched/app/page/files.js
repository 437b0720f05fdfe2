// The step Files: drop in the week's files, and see what was understood.

import { scheduleChart } from "/charts/schedule.js";
import { quantity, wordsFor } from "/charts/words.js";
import { h } from "./dom.js";
import { SECTIONS, get, homeOf, namesAt, priceKind, save, set, setAll, understood } from "./draft.js";
import { add, flag, holding, moment, placed, remover } from "./fields.js";
import { onTheClock } from "./moving.js";
import { button, card, chart, figures, fold, link, notices, table, title } from "./parts.js";
import { isQuestion, open, placeProblems, problemList } from "./questions.js";
import { readingForms } from "./reading.js";
import { GOING_ON, enter, forgetList } from "./runs.js";
import { ask, query } from "./server.js";
import { otherSettings } from "./settings.js";
import { zoneList } from "./shifts.js";
import { jot, state } from "./state.js";

const SOURCES = {
  jobs: { noun: "job list", hint: "Excel or CSV, with a name and a duration for each job" },
  prices: { noun: "price file", hint: "Your market's or supplier's download, unedited" },
  meter: { noun: "meter's log", hint: "What else the site draws", optional: true },
  solar: { noun: "solar log", hint: "Only if the meter's log does not have it", optional: true },
};
const SHEETS = ["sheet", "known_sheets"];
const NEW_DATES = ["jobs", "deadlines"];

async function takeFiles(source, files) {
  const [place, most, tell] = [SECTIONS[source], state.folder.mostBytes, (status) => jot(`drop ${source}`, status)];
  const { step } = state;
  const large = files.find((file) => file.size > most);
  try {
    if (large) throw new Error(`${large.name} is over the limit of ${most / 1e6} MB. Cut it down.`);
    if (source === "jobs" && files.length > 1) throw new Error("Drop one job list at a time.");
    tell({ text: "Reading…" });
    const names = [];
    for (const file of files) names.push((await ask(`files?${query({ name: file.name })}`, "POST", file)).name);
    // A workbook may have gained a tab for the new week. If several hold jobs, that is asked.
    setAll([[[...place, "file"], names.length > 1 ? names : names[0]], ...(source === "jobs" ? SHEETS.map((key) => [[...place, key]]) : [])]);
    if (source === "jobs") forgetList();
    if (Object.hasOwn(GOING_ON, step)) enter({ dropped: { step, place: [...place, "file"], files: `${names}` } });
    await save();
    tell(null);
  } catch ({ message }) {
    tell({ text: message, isBad: true });
  }
}

function dropZone(source, part) {
  const [place, { noun, hint, optional }, status] = [SECTIONS[source], SOURCES[source], state.scratch[`drop ${source}`]];
  const take = (files) => files.length && takeFiles(source, [...files]);
  const events = {
    ondragover: ({ currentTarget }) => currentTarget.classList.add("over"),
    ondragleave: ({ currentTarget }) => currentTarget.classList.remove("over"),
    ondrop: ({ currentTarget, dataTransfer }) => void (currentTarget.classList.remove("over"), take(dataTransfer.files)),
  };
  const onchange = ({ target }) => void (take(target.files), (target.value = ""));
  return placed(place, holding([...place, "file"], h(part.files.length ? "div.drop.filled" : "div.drop", events,
    h("div",
      h("strong", part.files.join(", ") || `Drop the ${noun} here`),
      h(status?.isBad ? "span.errors" : "span.hint", { role: "status" }, status?.text ?? (part.files.length ? `Drop a newer ${noun} here.` : hint)),
    ),
    optional && part.files.length && button("Do not use", () => set(place), ".quiet", { "aria-label": `Do not use the ${noun}` }),
    button("Choose file…", ({ target }) => target.nextSibling.click(), "", { "aria-label": `Choose file: ${noun}` }),
    h("input", { type: "file", hidden: true, multiple: source !== "jobs", "data-source": source, onchange }),
  )));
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
    ...[...Object.entries(rules), ...shop.details].map(([heading, texts]) => [heading, texts, String]),
  ].filter(([, values]) => values.some((value) => value !== null));
  const texts = (job) => columns.map(([, values, told]) => (values[job] === null ? "" : told(values[job])));
  function dater(job) {
    const order = jobs.id[job].replace(/#\d+$/, "");
    const change = () => add([...NEW_DATES, order], onTheClock(shop, due[job] ?? shop.horizon).replace("T", " "));
    return button(due[job] === null ? "None" : words.due(due[job]), change, ".link", { title: `Change the due date of ${order}` });
  }
  const look = { cells: (job) => texts(job).toSpliced(1, 0, dater(job)), text: (job) => texts(job).join(" "), numeric: ["Duration", "Size"] };
  return table("the jobs", columns.map(([heading]) => heading).toSpliced(1, 0, "Due"), [...jobs.id.keys()], look);
}

function newDates(table) {
  const date = (order) => h("div.setting", moment([...NEW_DATES, order], `${order} is due`, { empty: "" }), remover([...NEW_DATES, order], `the new date of ${order}`));
  const orders = namesAt(NEW_DATES);
  return placed(NEW_DATES, h("div",
    orders.length > 0 && h("fieldset", h("legend", "Due dates that hold in place of the list's"), h("div.row", orders.map(date))),
    table && [table, h("p.hint", "Click a due date to change it.")],
  ));
}

/** Return a file's drop zone and what was understood of it. Unless `full`, only its figures and what is wrong are in sight. */
export function sourceView(source, told, full = true) {
  if (!told) return h("p.hint", "Reading…");
  const part = told.parts[source];
  const own = open(told.problems).filter(({ key }) => homeOf(key) === source);
  const isFile = source !== "prices" || priceKind() === "file";
  const zone = isFile ? dropZone(source, part) : h("p.hint", `They come from ${priceKind() === "market" ? "the market" : "your contract"}, as set under `, link("Plant", "#plant"), ".");
  const forms = part.files.length > 0 && readingForms(source, part);
  const dates = source === "jobs" && newDates(part.chart && jobTable(part.chart));
  const extra = dates ? (full ? dates : fold("The jobs and their due dates", dates))
    : source === "prices" && part.files.length > 0 && flag(["tariff", "forecast"], "Forecast the prices that are not published yet");
  const others = otherSettings(source, [zone, forms, extra], own, SECTIONS[source].length);
  const how = (forms || others) && fold("How it is read, and your answers", others, forms, h("ul.notes", part.notes.map((note) => h("li", note))));
  // A file's faults stand together, and a wrong value is also marked at its field.
  placeProblems([how, extra], own.filter((one) => !isQuestion(one) && get(one.key) != null));
  return h("div.source",
    zone,
    problemList(own),
    part.files.length > 0 && !part.figures.length && !own.length && !told.ready && h("p.hint", "It is shown once the rest is complete."),
    // Going on from a plan has warnings of its own, which know what is done.
    full && notices(part.warnings),
    part.figures.length && figures(part.figures),
    full && part.chart && source !== "jobs" && chart(scheduleChart, part.chart),
    extra,
    how,
  );
}

function moveWeek(days) {
  setAll(["start", "end"].flatMap((key) => {
    const [, date, rest] = /^(\d{4}-\d\d-\d\d)(.*)/.exec(get([key])) ?? [];
    const moved = new Date(Date.parse(date) + days * 864e5);
    return moved.getTime() ? [[[key], moved.toISOString().slice(0, 10) + rest]] : [];
  }));
}

export function filesScreen() {
  const told = understood();
  const at = (home) => open(told?.problems).filter(({ key }) => homeOf(key) === home);
  const moves = h("div.beside", button("− 1 week", () => moveWeek(-7)), button("+ 1 week", () => moveWeek(7)));
  const week = h("div.row", moment(["start"], "From"), moment(["end"], "To"), moves);
  placeProblems(week, at("week"));
  // A file may raise a question about the plant, such as a tariff about the peak that is paid for.
  const belongs = (one) => isQuestion(one) || !one.key.length;
  const solar = fold("Solar power", sourceView("solar", told));
  solar.properties.open = told?.parts.solar.files.length > 0;
  return [
    title("This week's files", "Drop them in as they are, and check what was understood."),
    !at("plant").every(belongs) && h("p.notice", "The ", link("plant", "#plant"), " is not complete yet."),
    notices(told?.parts.whole.warnings ?? []),
    problemList(at("plant").filter(belongs)),
    card("Time to plan", "Messages call it the horizon.", week),
    card("Jobs", "", sourceView("jobs", told)),
    card("Prices", "", sourceView("prices", told)),
    card("The site's load", "Needed only to plan for a power limit or a charge on the peak.", sourceView("meter", told), solar),
    zoneList(),
    h("div.actions.last", link("Next: plan", "#plan", ".button.primary")),
  ];
}
