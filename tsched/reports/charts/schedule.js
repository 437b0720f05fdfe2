// The schedule under the price and the load, on one time axis. Its data comes from chart_data.schedule_data.

import { batchLines, batchesOf, loadOf } from "./batches.js";
import { KEY_BOX, LETTER_PIXELS, NARROW, add, box, clamped, drawXLabels, drawYAxis, element } from "./drawing.js";
import { frame, key, roundTicks, scale, tenths, timeTicks, widest } from "./drawing.js";
import { BAR, barsIn, drawBars, drawCalendar, drawLinks, laneKeys, linksThrough } from "./lanes.js";
import { loadPanel, powerText, pricePanel, resourcePanel, valueAt, within } from "./panels.js";
import { number, quantity, shortened, wordsFor } from "./words.js";

const PANEL_TITLE = 24;
const ZOOMED_BATCHES = 24;
const DRAG_PIXELS = 5;

/** Return a name in one or two lines of at most `most` letters. */
function nameLines(name, most) {
  const letters = [...name];
  if (letters.length <= most) return [name];
  // A word is broken only if that saves the name from being shortened.
  const space = letters.lastIndexOf(" ", most);
  const whole = space > 0 && (letters.length - space - 1 <= most || letters.length > 2 * most);
  const lines = whole ? [letters.slice(0, space), letters.slice(space + 1)] : [letters.slice(0, most), letters.slice(most)];
  return lines.map((line) => shortened(line.join(""), most));
}

/** Draw the times of `range`, and return the scales and the bars. `room` is the height that the lanes aim for. */
function drawSchedule(parts, { shop, words, plan, batches, load }, range, width, room) {
  const narrow = width < NARROW;
  const resources = plan?.resources.map((resource) => resourcePanel(resource, range)) ?? [];
  const panels = [shop.prices && pricePanel(shop, range), loadPanel(shop, load, plan?.paidFor ?? [], range), ...resources].filter(Boolean);
  const yTicks = panels.map((panel) => panel.ticks ?? roundTicks(panel.extent, 4));
  const count = shop.machines.length;
  const lane = clamped(room / count, 24, count > 1 ? 50 : 70);
  const names = shop.machines.map((machine) => nameLines(machine.id, narrow ? 9 : 24));
  const left = 10 + Math.max(...yTicks.map(widest), ...names.flat().map((line) => LETTER_PIXELS * line.length));
  const right = width - 8;
  const panelHeight = narrow ? 76 : 92;
  const manyLanes = count * lane > 400;
  let below = 0;
  const areas = panels.map(({ share = 1 }) => [(below += PANEL_TITLE), (below += Math.round(share * panelHeight))]);
  const top = below + (manyLanes ? 36 : 12);
  const bottom = top + count * lane;
  const { svg } = parts;
  parts.clear(width, bottom + 50);

  const x = scale(range, [left, right]);
  const middle = (machine) => top + (machine + 0.5) * lane;
  const uprights = (times, spans = [...areas, [top, bottom]]) =>
    times.flatMap((time) => spans.map(([y0, y1]) => `M${tenths(x(time))},${y0}V${y1}`)).join("");

  drawCalendar(svg, shop, range, x, middle, lane);
  const forecast = within(shop.forecast, range);
  for (const [start, end] of forecast) {
    const d = [...areas, [bottom, bottom + 4]].map(([y0, y1]) => box(x(start), x(end), y0, y1));
    add(svg, "path", "forecast", { d: d.join("") });
    if (x(end) - x(start) > 60) add(svg, "text", "remark guessed", { x: x(start) + 4, y: PANEL_TITLE + 12 }, "Forecast");
  }
  add(svg, "path", "forecast-edge", { d: uprights(forecast.flat().filter((time) => !range.includes(time))) });
  const ticks = timeTicks(words, range, right - left);
  const shifts = shop.shiftChanges.filter((time) => time > range[0] && time < range[1]);
  if (shifts.length && shifts.length < (right - left) / 8) add(svg, "path", "shift", { d: uprights(shifts) });
  else for (const { at, major } of ticks) add(svg, "path", major ? "grid major" : "grid", { d: uprights([at]) });
  add(svg, "path", "axis", { d: `M${left},${bottom}H${right}${uprights(ticks.map(({ at }) => at), [[bottom, bottom + 4]])}` });
  drawXLabels(svg, ticks, x, bottom + 17, width);
  if (manyLanes) drawXLabels(svg, ticks, x, top - 19, width);
  add(svg, "text", "tick end", { x: right, y: bottom + 46 }, shop.labels.time);

  panels.forEach((panel, place) => {
    const y = scale(panel.extent, areas[place].toReversed());
    add(svg, "text", "title", { x: left, y: areas[place][0] - 5 }, panel.title);
    drawYAxis(svg, yTicks[place], y, left, right);
    panel.draw(svg, x, y, areas[place]);
  });
  names.forEach((lines, machine) => {
    const label = add(svg, "text", "machine end");
    lines.forEach((line, place) => {
      add(label, "tspan", "", { x: left - 6, y: middle(machine) + 4 + 12 * (place - (lines.length - 1) / 2) }, line);
    });
  });
  // An inner drawing cuts off what lies outside the range.
  const [edge, size] = [left - 1, [right - left + 8, bottom]];
  const inner = add(svg, "svg", "", { x: edge, width: size[0], height: size[1], viewBox: `${tenths(edge)} 0 ${size.map(tenths).join(" ")}` });
  const bars = barsIn(batches, range, (range[1] - range[0]) / (right - left));
  drawBars(inner, shop, bars, range, x, middle, lane);
  const links = batches.flatMap((batch) => batch.later).filter(({ from, to }) => from.end <= range[1] && to.start >= range[0]);
  drawLinks(inner, links, x, middle, lane);
  if (shop.now > range[0] && shop.now < range[1]) {
    add(svg, "path", "now", { d: uprights([shop.now], [[PANEL_TITLE, bottom]]) });
    add(svg, "text", "remark", { x: x(shop.now) + 4, y: top - 2 }, "Now");
  }

  const merged = bars.some((bar) => bar.count) && element("li", "Neighbouring batches are drawn as one", "merged");
  const guessed = shop.forecast.length && key("Forecast prices", ["forecast", KEY_BOX], ["price guessed", "M0,6H22"]);
  const keys = [...laneKeys(shop, batches), ...panels.flatMap((panel) => panel.keys), guessed, merged];
  // Panels of one kind share their keys.
  parts.legend.replaceChildren(...new Map(keys.filter(Boolean).map((item) => [item.innerHTML, item])).values());
  return { x, middle, lane, top, bottom, width, bars, outlines: add(inner, "g", "mark"), over: add(svg, "g", "mark") };
}

/**
 * Draw a schedule into a container, and return the chart's handle. All hooks are optional.
 *
 * onSelect(batch): a batch was clicked, or reached with the arrow keys.
 * onDrag(batch, {machine, start}), onDrop(batch, {machine, start}): bars can be dragged only if there is `onDrop`.
 * canDrag(batch): by default, all that are not fixed. `snap`: dragged starts are multiples of it.
 */
export function scheduleChart(container, data, { onSelect, onDrag, onDrop, canDrag = (batch) => !batch.fixed, snap = 1 } = {}) {
  const parts = frame(container, "Price, load and each machine's batches over time. Arrow keys choose a batch.", draw);
  const state = { zoomed: null, selected: null, proposal: null, paperWidth: null, press: null };
  let shown, view;
  container.classList.toggle("draggable", Boolean(onDrop));

  const width = () => state.paperWidth ?? Math.max(240, container.clientWidth);
  const batchAt = (batchNumber) => shown.batches[batchNumber - shown.shop.firstBatch];

  /** Unless zoomed, all plans share one time axis so that they can be compared; paper and phones have no room for it. */
  function range() {
    if (state.zoomed && !state.paperWidth) return state.zoomed;
    const end = shown.batches.reduce((latest, batch) => Math.max(latest, batch.unload), 0);
    const { begins, horizon, timeShown } = shown.shop;
    const tight = end > begins && (state.paperWidth || width() < NARROW);
    return [begins, tight ? Math.min(horizon, end + 0.05 * (end - begins)) : timeShown];
  }

  function draw() {
    view = drawSchedule(parts, shown, range(), width(), state.paperWidth ? 280 : 340);
    drawOutlines();
  }

  function drawOutlines() {
    const { x, middle, lane, outlines, over } = view;
    const outline = (className, batch, { machine, start }) => {
      const [y, half] = [middle(machine), (BAR * lane) / 2 + 2];
      add(outlines, "path", className, { d: box(x(start) - 1, x(start + batch.end - batch.start) + 1, y - half, y + half) });
    };
    outlines.replaceChildren();
    over.replaceChildren();
    const selected = state.selected !== null && !state.paperWidth && batchAt(state.selected);
    if (selected) {
      outline("selected", selected, selected);
      drawLinks(outlines, linksThrough(selected), x, middle, lane, "followed");
    }
    if (!state.proposal) return;
    const { batch, to, text, broken } = state.proposal;
    outline(broken ? "proposed broken" : "proposed", batch, to);
    const line = shortened([shown.words.time(to.start), text].filter(Boolean).join(" · "), Math.floor(view.width / LETTER_PIXELS));
    const at = { x: clamped(x(to.start), 0, view.width - LETTER_PIXELS * line.length), y: middle(to.machine) - (BAR * lane) / 2 - 6 };
    add(over, "text", broken ? "remark broken" : "remark", at, line);
  }

  /** Show the times from `from` to `to`, moved or cut to lie within the horizon. */
  function zoom(from, to) {
    const { begins, horizon } = shown.shop;
    const span = clamped(to - from, Math.min(2, horizon - begins), horizon - begins);
    const start = clamped((from + to - span) / 2, begins, horizon - span);
    state.zoomed = [start, start + span];
    draw();
  }

  function zoomBy(factor, shift) {
    const [from, to] = range();
    const centre = (from + to) / 2 + shift * (to - from);
    zoom(centre - (factor * (to - from)) / 2, centre + (factor * (to - from)) / 2);
  }

  function reset() {
    state.zoomed = null;
    draw();
  }

  /** Outline a batch, or none, and bring it into sight. */
  function select(batchNumber) {
    state.selected = batchNumber;
    const batch = batchNumber !== null && batchAt(batchNumber);
    const [from, to] = range();
    const tooThin = batch && view.x(batch.end) - view.x(batch.start) < 2;
    if (!batch || !(tooThin || batch.end <= from || batch.start >= to)) return drawOutlines();
    const half = (tooThin ? ZOOMED_BATCHES * (batch.end - batch.start) : to - from) / 2;
    zoom(batch.start - half, batch.start + half);
  }

  function pick(batch) {
    select(batch.number);
    parts.say(batchLines(shown.shop, shown.words, batch).join(". "));
    onSelect?.(batch);
  }

  /** Outline where a batch would go, with a few words and whether that breaks a rule. Without `to`, remove that. */
  function propose(batch, to, text = "", broken = false) {
    state.proposal = batch && to ? { batch, to, text, broken } : null;
    drawOutlines();
  }

  function update({ shop, plan }) {
    shown = { shop, plan, words: wordsFor(shop), batches: batchesOf(shop, plan), load: loadOf(plan) };
    Object.assign(state, { selected: null, proposal: null, press: null });
    if (state.zoomed) zoom(...state.zoomed);
    else draw();
  }

  const barUnder = ({ target }) => view.bars[target.closest("[data-bar]")?.dataset.bar];

  function linesAt(event) {
    const { shop, words, load, plan } = shown;
    const [bar, { x, y }] = [barUnder(event), parts.pointer(event)];
    if (bar?.count) return [`${number(bar.count)} batches`, "Click to zoom in"];
    if (bar) return batchLines(shop, words, bar);
    const time = view.x.back(x);
    if (y > view.top || time < range()[0] || time > range()[1]) return null;
    const guessed = shop.forecast.some(([start, end]) => start <= time && time < end) ? ", forecast" : "";
    const curves = Object.entries({ Load: load, [shop.labels.base ?? "Base load"]: shop.baseLoad, Limit: shop.limit });
    return [
      words.time(Math.floor(time)),
      ...(shop.prices ? [`${shop.labels.price} ${quantity(Number(valueAt(shop.prices, time).toPrecision(5)))}${guessed}`] : []),
      ...curves.filter(([, curve]) => curve).map(([name, curve]) => `${name} ${powerText(shop, valueAt(curve, time))}`),
      ...(plan?.resources ?? []).map(([name, ...both]) => `${name} ${both.map((curve) => quantity(valueAt(curve, time))).join(" of ")}`),
    ];
  }

  function onPress(event) {
    if (event.button) return;
    const bar = barUnder(event);
    const batch = bar && !bar.count ? batchAt(bar.number) : null;
    state.press = { at: parts.pointer(event), bar, batch, drags: Boolean(batch && onDrop && canDrag(batch)) };
  }

  function onMove(event) {
    const { press } = state;
    if (!press) return parts.tell(event, event.pointerType === "mouse" && linesAt(event));
    const { x, y } = parts.pointer(event);
    if (!press.moved && Math.hypot(x - press.at.x, y - press.at.y) < DRAG_PIXELS) return;
    press.moved = true;
    parts.svg.setPointerCapture(event.pointerId);
    parts.tell(event, null);
    if (!press.drags) {
      view.over.replaceChildren();
      return add(view.over, "path", "brush", { d: box(press.at.x, x, PANEL_TITLE, view.bottom) });
    }
    const { batch } = press;
    const wanted = snap * Math.round((batch.start + view.x.back(x) - view.x.back(press.at.x)) / snap);
    const to = {
      machine: clamped(Math.floor((y - view.top) / view.lane), 0, shown.shop.machines.length - 1),
      start: clamped(wanted, shown.shop.begins, shown.shop.horizon - (batch.end - batch.start)),
    };
    if (to.machine === press.to?.machine && to.start === press.to?.start) return;
    propose(batch, (press.to = to));
    onDrag?.(batch, to);
  }

  function onRelease(event) {
    const { press } = state;
    state.press = null;
    if (!press) return;
    const [from, to] = [press.at.x, parts.pointer(event).x].map(view.x.back).sort((one, other) => one - other);
    if (press.to) onDrop(press.batch, press.to);
    else if (press.moved && view.x(to) - view.x(from) >= DRAG_PIXELS) zoom(from, to);
    else if (press.moved) drawOutlines();
    else if (press.batch) pick(press.batch);
    else if (press.bar) {
      const span = Math.min((ZOOMED_BATCHES * (press.bar.end - press.bar.start)) / press.bar.count, (range()[1] - range()[0]) / 2);
      zoom(from - span / 2, from + span / 2);
    }
  }

  function cancel() {
    if (state.press?.to) state.proposal = null;
    state.press = null;
    drawOutlines();
  }

  /** Left and right go along a machine; up and down to the nearest batch on the next machine that has any. */
  function onKey(event) {
    if (event.key === "Escape") return cancel();
    const move = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    if (!move || event.altKey || event.metaKey || !shown.batches.length) return;
    event.preventDefault();
    const from = state.selected !== null && batchAt(state.selected);
    if (!from) return pick(shown.batches[0]);
    const lanes = (batch) => batch.machine - from.machine;
    const later = (batch) => batch.start - from.start;
    const [next] = shown.batches
      .filter((batch) => Math.sign(lanes(batch)) === move[1] && (move[1] || Math.sign(later(batch)) === move[0]))
      .sort((one, other) => move[1] * (lanes(one) - lanes(other)) || Math.abs(later(one)) - Math.abs(later(other)));
    if (next) pick(next);
  }

  for (const [text, label, action] of [
    ["←", "Show earlier times", () => zoomBy(1, -0.4)],
    ["−", "Zoom out", () => zoomBy(2, 0)],
    ["+", "Zoom in", () => zoomBy(0.5, 0)],
    ["→", "Show later times", () => zoomBy(1, 0.4)],
    ["Reset", "Reset the zoom", reset],
  ]) {
    const button = Object.assign(element("button", text), { type: "button", title: label });
    button.setAttribute("aria-label", label);
    button.addEventListener("click", action);
    parts.tools.append(button);
  }
  const listeners = { pointerdown: onPress, pointermove: onMove, pointerup: onRelease, pointercancel: cancel, keydown: onKey };
  for (const [name, listener] of Object.entries(listeners)) parts.svg.addEventListener(name, listener);
  parts.svg.addEventListener("pointerleave", () => state.press?.moved || (state.press = null));
  // A finger scrolls the page, unless it is on a bar that can be dragged.
  parts.svg.addEventListener("touchmove", (event) => state.press?.drags && event.preventDefault(), { passive: false });
  update(data);

  return {
    update,
    select,
    propose,
    zoom,
    destroy: parts.destroy,
    get selected() {
      return state.selected;
    },
    get batches() {
      return shown.batches;
    },
    /** Draw for paper of a width in pixels, or with null for the screen again. */
    forPaper(paperWidth) {
      state.paperWidth = paperWidth;
      draw();
    },
  };
}
