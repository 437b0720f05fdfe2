// What both charts share. Looks come from the classes of charts.css, and users' text enters only as text nodes.

import { DAY, quantity } from "./words.js";

export const NARROW = 560;
export const LETTER_PIXELS = 6.8;
const TICK_MINUTES = [1, 5, 15, 30, 60, 120, 180, 360, 720, DAY, 2 * DAY, 7 * DAY, 14 * DAY, 28 * DAY, 91 * DAY];
const TICK_PIXELS = 62;
let ids = 0;

export const newId = () => `tsched-${ids++}`;
export const tenths = (value) => Math.round(10 * value) / 10;
export const clamped = (value, least, most) => Math.max(least, Math.min(value, most));

export function element(tag, content = [], className = "") {
  const made = document.createElement(tag);
  if (className) made.className = className;
  for (const part of [content].flat()) made.append(part);
  return made;
}

/** Add an SVG element to a parent, and return it. */
export function add(parent, tag, className, attributes = {}, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  if (className) made.setAttribute("class", className);
  for (const [name, value] of Object.entries(attributes)) {
    made.setAttribute(name, typeof value === "number" ? tenths(value) : value);
  }
  if (text) made.textContent = text;
  parent?.append(made);
  return made;
}

export const box = (x0, x1, y0, y1) => `M${tenths(x0)},${tenths(y0)}H${tenths(x1)}V${tenths(y1)}H${tenths(x0)}Z`;

/** Return the function that maps one range onto another. Its `back` is the inverse. */
export function scale([from, to], [first, last]) {
  const factor = (last - first) / (to - from);
  return Object.assign((value) => first + (value - from) * factor, { back: (at) => from + (at - first) / factor });
}

/** Return at most about `count` round numbers within a range, no closer than `least`. */
export function roundTicks([from, to], count, least = 0) {
  const wanted = Math.max((to - from) / count, least);
  const power = 10 ** Math.floor(Math.log10(wanted));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= wanted);
  const first = Math.ceil(from / step);
  const length = Math.floor(to / step) - first + 1;
  return Array.from({ length }, (_, place) => (first + place) * step).map((at) => ({ at, lines: [quantity(at)] }));
}

/** Return ticks at round times of the plant's clock. The axis stays in elapsed time, also when the clocks change. */
export function timeTicks(words, [from, to], width) {
  if (!words.clock) return roundTicks([from, to], Math.max(4, width / 80), 1);
  // Days have short labels, and a week's plan should name each.
  const fits = (minutes) => minutes >= (to - from) / Math.max(4, width / (minutes < DAY ? TICK_PIXELS : 38));
  const step = TICK_MINUTES.find(fits) ?? Math.ceil((to - from) / Math.max(4, width / 60) / DAY) * DAY;
  // 1970 began on a Thursday; weeks begin on Mondays.
  const monday = 4 * DAY;
  const times = [];
  words.clock.forEach(([since, shift], place) => {
    const until = Math.min(to + 1e-6, words.clock[place + 1]?.[0] ?? Infinity);
    const first = Math.max(from, place ? since : -Infinity) + shift - monday;
    for (let time = Math.ceil(first / step) * step + monday - shift; time < until; time += step) times.push(time);
  });
  const parts = times.map(words.parts);
  return parts.map(({ day, date, hour }, place) => {
    const sameDay = date === parts[place - 1]?.date;
    const lines = step >= DAY ? [day, date] : sameDay ? [hour] : [hour, `${day} ${date}`];
    return { at: times[place], lines, major: step < DAY && hour === "00:00" };
  });
}

export const widest = (ticks) => LETTER_PIXELS * Math.max(0, ...ticks.map(({ lines }) => lines[0].length));

export function drawXLabels(parent, ticks, x, y, width) {
  for (const { at, lines } of ticks) {
    lines.forEach((line, place) => {
      const half = (LETTER_PIXELS * line.length) / 2 - 2;
      add(parent, "text", "tick middle", { x: clamped(x(at), half, width - half), y: y + 13 * place }, line);
    });
  }
}

export function drawYAxis(parent, ticks, y, left, right) {
  for (const { at, lines } of ticks) {
    add(parent, "path", at ? "grid" : "grid major", { d: `M${left},${tenths(y(at))}H${right}` });
    add(parent, "text", "tick end", { x: left - 6, y: y(at) + 4 }, lines[0]);
  }
}

/** Return a legend's entry. `shapes` are [class, path] within a box of 22 by 12. */
export function key(label, ...shapes) {
  const swatch = add(null, "svg", "", { width: 22, height: 12, "aria-hidden": "true" });
  for (const [className, d] of shapes) add(swatch, "path", className, { d });
  return element("li", [swatch, label]);
}

export const KEY_BOX = box(0, 22, 1, 11);
export const KEY_LINE = "M0,6H22";

/** Fill a container with a chart's parts, and call `draw` whenever its width changes. */
export function frame(container, label, draw) {
  const [legend, tools, tip] = [element("ul", [], "legend"), element("div", [], "tools"), element("div", [], "tip")];
  const svg = add(null, "svg", "plot", { tabindex: 0, role: "img", "aria-label": label });
  const said = element("div", [], "said");
  said.setAttribute("aria-live", "polite");
  tip.hidden = true;
  container.classList.add("tsched-chart");
  container.replaceChildren(element("div", [legend, tools], "top"), svg, tip, said);
  svg.addEventListener("pointerleave", () => (tip.hidden = true));
  let seen = container.clientWidth;
  const observer = new ResizeObserver(() => {
    if (container.clientWidth === seen) return;
    seen = container.clientWidth;
    requestAnimationFrame(draw);
  });
  observer.observe(container);

  return {
    svg,
    legend,
    tools,
    /** Tell a screen reader. */
    say: (text) => (said.textContent = text),
    clear(width, height) {
      svg.replaceChildren();
      for (const [name, value] of Object.entries({ width, height, viewBox: `0 0 ${width} ${height}` })) {
        svg.setAttribute(name, value);
      }
    },
    /** Return where a pointer is, in the drawing's own units. */
    pointer: (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse()),
    /** Show lines beside a pointer, or with none hide them. */
    tell(event, lines) {
      tip.hidden = !lines;
      if (!lines) return;
      tip.replaceChildren(...lines.map((line) => element("div", line)));
      const area = container.getBoundingClientRect();
      const [x, y] = [event.clientX - area.left, event.clientY - area.top];
      const left = x + 14 + tip.offsetWidth > area.width ? Math.max(0, x - 14 - tip.offsetWidth) : x + 14;
      const below = event.clientY + 14 + tip.offsetHeight < innerHeight;
      // A content security policy forbids style attributes in markup, but not these properties.
      Object.assign(tip.style, { left: `${left}px`, top: `${below ? y + 14 : y - 8 - tip.offsetHeight}px` });
    },
    destroy() {
      observer.disconnect();
      container.replaceChildren();
    },
  };
}
