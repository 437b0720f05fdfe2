// Builds the page. Users' text enters only as text nodes.

import { number } from "/charts/words.js";

const PAGE_ROWS = 15;
const folds = new Map();
let ids = 0;

export const newId = () => `app-${ids++}`;
export const counted = (count, noun, plural = `${noun}s`) => `${number(count)} ${count === 1 ? noun : plural}`;
const shown = (children) => children.flat(Infinity).filter(Boolean);

/** Make an element, as in h("p.hint", {title: "…"}, "text"). The properties may be left out, and so is what is falsy. */
export function h(name, ...children) {
  const [tag, ...classes] = name.split(".");
  const made = document.createElement(tag);
  if (classes.length) made.className = classes.join(" ");
  const properties = children[0]?.constructor === Object ? children.shift() : {};
  made.append(...shown(children));
  for (const [key, value] of Object.entries(properties)) {
    if (value === undefined) continue;
    if (/-|^(role|list)$/.test(key)) made.setAttribute(key, value);
    else made[key] = value;
  }
  return made;
}

/** Replace an element's content. The focus goes to what takes the place of its holder. */
export function fill(parent, ...children) {
  const nameOf = (one) => one.dataset.name ?? one.getAttribute("aria-label") ?? one.textContent;
  const alike = (model) => [...parent.querySelectorAll(model.tagName)].filter((one) => nameOf(one) === nameOf(model));
  const focused = document.activeElement;
  const place = focused !== parent && parent.contains(focused) ? alike(focused).indexOf(focused) : -1;
  parent.replaceChildren(...shown(children));
  if (place >= 0) (alike(focused)[place] ?? alike(focused).at(-1))?.focus({ preventScroll: true });
  return parent;
}

/** Fill an element anew, unless it shows these things already: somebody may be choosing from a list in it. */
export function redraw(parent, things, drawOne) {
  const wanted = JSON.stringify(things);
  if (wanted === (parent.drawn ?? "[]")) return false;
  parent.drawn = wanted;
  fill(parent, things.map(drawOne));
  return true;
}

/** Say whether somebody is at a field within an element, which must then not be drawn anew. */
export const isInUse = (element) => element.contains(document.activeElement) && document.activeElement.matches("input, select");

export const button = (text, onclick, look = "", more = {}) => h(`button${look}`, { type: "button", onclick, ...more }, text);
export const link = (text, href, look = "") => h(`a${look}`, { href }, text);
export const title = (text, lead) => h("div.heading", h("h1", { tabIndex: -1 }, text), lead && h("p", lead));
export const card = (heading, hint, ...content) => h("section.card", heading && h("h2", heading), hint && h("p.hint", hint), content);
export const notices = (lines, look = "") => lines.map((line) => h(`p.notice${look}`, line));
export const options = (pairs) => pairs.map(([value, text]) => h("option", { value }, text));

/** Return a control with its label, and the unit after it. */
export function labelled(label, control, { unit, hint, look = "" } = {}) {
  control.id = newId();
  const [after, help] = [unit && h("span.unit", { id: newId() }, unit), hint && h("p.hint", { id: newId() }, hint)];
  control.setAttribute("aria-describedby", [after?.id, help?.id].filter(Boolean).join(" "));
  return h(`div.field${look}`, h("label", { htmlFor: control.id }, label), h("div.control", control, after), help);
}

/** Return a part that unfolds, and stays so when it is drawn again. */
export function fold(name, summary, ...content) {
  folds.set(name, h("details", { open: folds.get(name)?.open }, h("summary", summary), content));
  return folds.get(name);
}

/** Return key figures, each given as [label, value, remark, whether it is bad news]. */
export const figures = (rows) =>
  h("dl.figures", rows.map(([label, value, remark, bad]) => h(bad ? "div.bad" : "div", h("dt", label), h("dd.value", value), h("dd.hint", remark))));

/** Return a table that draws a page at a time. `cells` makes a row's cells, and `text` what the search looks at. */
export function table(label, titles, rows, { cells = (row) => row, text = (row) => row.join(" "), numeric = [] } = {}) {
  const [body, count] = [h("tbody"), h("span", { role: "status" })];
  const cell = (tag) => (content, place) => h(numeric.includes(titles[place]) ? `${tag}.number` : tag, content);
  const [back, on] = [button("Previous", () => draw(first - PAGE_ROWS)), button("Next", () => draw(first + PAGE_ROWS))];
  let [found, first] = [rows, 0];

  function draw(from) {
    const last = Math.min(from + PAGE_ROWS, found.length);
    [first, back.disabled, on.disabled] = [from, from === 0, last === found.length];
    fill(body, found.slice(from, last).map((row) => h("tr", cells(row).map(cell("td")))));
    count.textContent = found.length ? `${number(from + 1)}–${number(last)} of ${number(found.length)}` : "Nothing found";
  }

  function search({ target }) {
    const wanted = target.value.trim().toLowerCase();
    found = rows.filter((row) => text(row).toLowerCase().includes(wanted));
    draw(0);
  }

  draw(0);
  const finder = h("input", { type: "search", placeholder: "Find…", "aria-label": `Find in ${label}`, oninput: search });
  return h(
    "div.table",
    h("div.scroll", { tabIndex: 0, role: "group", "aria-label": label }, h("table", h("thead", h("tr", titles.map(cell("th")))), body)),
    rows.length > PAGE_ROWS && h("div.pages", finder, count, back, on),
  );
}

/** Show a message above the page until it is dealt with; with none, clear it. */
export function banner(message, action = button("Close", () => banner())) {
  fill(document.getElementById("banner"), message && h("div", h("p", message), action));
}
