// The parts that all screens are made of.

import { number } from "/charts/words.js";
import { h } from "./dom.js";
import { jot, state } from "./state.js";

const PAGE_ROWS = 15;
const MOST_NAMED = 8;
const LONG_CELL = 36;
let ids = 0;

export const newId = () => `app-${ids++}`;
/** Ids count from here, so that an unchanged screen keeps them. */
export const beginIds = () => (ids = 0);
export const counted = (count, noun, plural = `${noun}s`) => `${number(count)} ${count === 1 ? noun : plural}`;
export const named = (names) => names.slice(0, MOST_NAMED).join(", ") + (names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : "");

/** Another button may move under the pointer between the two clicks of a double click. */
export const once = (act) => ({ detail }) => void (detail > 1 || act());
export const button = (text, onclick, look = "", more = {}) => h(`button${look}`, { type: "button", onclick, ...more }, text);
export const link = (text, href, look = "") => h(`a${look}`, { href }, text);
export const title = (text, lead) => h("div.heading", h("h1", { tabIndex: -1 }, text), lead && h("p", lead));
export const card = (heading, hint, ...content) => h("section.card", heading && h("h2", heading), hint && h("p.hint", hint), content);
export const notices = (lines, look = "") => lines.map((line) => h(`p.notice${look}`, line));
export const fold = (summary, ...content) => h("details", h("summary", summary), content);
export const options = (pairs) => pairs.map(([value, text]) => h("option", { value }, text));
export const same = (values) => values.map((value) => [value, value]);
export const select = (value, pairs, take) => h("select", { value, onchange: ({ target }) => take(target.value) }, options(pairs));
export const tick = (label, checked, take, more = {}) =>
  h("label.tick", h("input", { type: "checkbox", checked, onchange: ({ target }) => take(target.checked), ...more }), label);

/** Return a text field whose value is kept in the state's `scratch`. */
export const jotter = (name, more = {}) =>
  h("input", { type: "text", value: state.scratch[name] ?? "", oninput: ({ target }) => jot(name, target.value), ...more });

/** Return a control with its label, and the unit after it. */
export function labelled(label, control, { unit, hint, look = "" } = {}) {
  const id = newId();
  Object.assign(control.properties, { id, "aria-describedby": `${id}-unit ${id}-hint ${id}-errors` });
  return h(`div.field${look}`, { "data-for": id },
    h("label", { for: id }, label),
    h("div.control", control, unit && h("span.unit", { id: `${id}-unit` }, unit)),
    hint && h("p.hint", { id: `${id}-hint` }, hint),
  );
}

/** Return key figures, each given as [label, value, remark, whether it is bad news]. */
export const figures = (rows) =>
  h("dl.figures", rows.map(([label, value, remark, bad]) => h(bad ? "div.bad" : "div", h("dt", label), h("dd.value", value), h("dd.hint", remark))));

/** Return a table that shows a page at a time. `cells` makes a row's cells, and `text` what the search looks at. */
export function table(label, titles, rows, { cells = (row) => row, text = (row) => row.join(" "), numeric = [] } = {}) {
  const isLong = rows.length > PAGE_ROWS;
  const { sought = "", page = 0 } = (isLong && state.scratch[label]) || {};
  const wanted = sought.trim().toLowerCase();
  const found = wanted ? rows.filter((row) => text(row).toLowerCase().includes(wanted)) : rows;
  const first = page * PAGE_ROWS < found.length ? page * PAGE_ROWS : 0;
  const last = Math.min(first + PAGE_ROWS, found.length);
  const cell = (tag) => (content, place) => h(numeric.includes(titles[place]) ? `${tag}.number` : tag, content);
  const turn = (name, by, disabled) => button(name, () => jot(label, { sought, page: first / PAGE_ROWS + by }), "", { disabled });
  return h("div.table",
    h("div.scroll", { tabIndex: 0, role: "group", "aria-label": label },
      h("table", h("thead", h("tr", titles.map(cell("th")))), h("tbody", found.slice(first, last).map((row) => h("tr", cells(row).map(cell("td")))))),
    ),
    isLong && h("div.pages",
      h("input", { type: "search", value: sought, placeholder: "Find…", "aria-label": `Find in ${label}`, oninput: ({ target }) => jot(label, { sought: target.value }) }),
      h("span", { role: "status" }, found.length ? `${number(first + 1)}–${number(last)} of ${number(found.length)}` : "Nothing found"),
      turn("Previous", -1, first === 0),
      turn("Next", 1, last === found.length),
    ),
  );
}

/** Return one of the reports' tables, such as the late orders or the parts of the cost. */
export function listing({ title: heading, header, numeric, rows, remarks, summed }) {
  const isLong = (cell, place) => cell.length > LONG_CELL || (summed && !place);
  const cells = (row) => row.map((cell, place) => (summed && row === rows.at(-1) ? h("strong", cell) : isLong(cell, place) ? h("span.long", cell) : cell));
  return [rows.length && table(heading, header, rows, { cells, numeric }), remarks.map((remark) => h("p.hint", remark))];
}

/** Return a place for a chart, which `make` fills. It is drawn again only for other `data`; `follow` sets it to the state. */
export function chart(make, data, options = {}, follow = () => {}) {
  function paint(element) {
    if (!element.chart) element.chart = make(element, data, options);
    else if (element.shown !== data) element.chart.update(data);
    element.shown = data;
    follow(element.chart);
  }
  return h("div", { key: "chart", paint });
}
