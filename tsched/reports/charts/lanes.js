// The machines' lanes: calendar, batches with their phases, and what happens between them.

import { IDLE, TURN_ON } from "./batches.js";
import { KEY_BOX, KEY_LINE, LETTER_PIXELS, add, box, key, newId, tenths } from "./drawing.js";
import { within } from "./panels.js";
import { shortened } from "./words.js";

export const BAR = 0.56;
// Past this many bars in view, thin neighbours are drawn as one.
const MOST_BARS = 500;
const THIN_PIXELS = 3;
// More flags than this would hide the bars. Late ones keep their outline.
const MOST_FLAGS = 40;
// More links than this would be a web. Those of the selected batch are always drawn.
const MOST_LINKS = 60;

const wedge = (x0, x1, y0, y1) => `M${tenths(x0)},${tenths(y1)}L${tenths(x1)},${tenths(y0)}V${tenths(y1)}Z`;
const caret = (x, y, size) => `M${tenths(x)},${tenths(y)}l${-size / 2},${-size}h${size}Z`;
const whisker = (x0, x1, y, size) => `M${tenths(x0)},${tenths(y - size)}v${2 * size}m0,${-size}H${tenths(x1)}`;
const pin = (x, y) => `M${tenths(x)},${tenths(y + 3)}v-6m-2.5,0a2.5,2.5 0 1 1 0,0.01Z`;
const flag = (x, y) => `M${tenths(x)},${tenths(y)}m-6,0a6,6 0 1 1 0,0.01Z`;
const dot = (x, y) => `M${tenths(x - 1.5)},${tenths(y)}a1.5,1.5 0 1 1 0,0.01Z`;
const bang = (x, y) => `M${tenths(x)},${tenths(y - 3.5)}v4.2m0,1.2v1.6`;
// A programme looks like its temperature: it rises, holds and falls.
const profile = (x0, x1, x2, x3, y0, y1) =>
  `M${tenths(x0)},${tenths(y1)}L${tenths(x1)},${tenths(y0)}H${tenths(x2)}L${tenths(x3)},${tenths(y1)}Z`;

/** Return the bars in view: batches, or blocks of `count` thin neighbours. */
export function barsIn(batches, [from, to], pixel) {
  const inside = batches.filter((batch) => batch.unload >= from && Math.min(batch.begin, batch.free) <= to);
  if (inside.length <= MOST_BARS) return inside;
  const open = [];
  const bars = [];
  for (const batch of inside) {
    const block = open[batch.machine];
    const thin = batch.end - batch.start < THIN_PIXELS * pixel;
    if (thin && block && batch.start - block.end < pixel && batch.colour === block.colour) {
      Object.assign(block, { end: batch.end, unload: batch.unload, count: (block.count ?? 1) + 1 });
      block.late ||= batch.late;
      block.fixed &&= batch.fixed;
    } else {
      bars.push({ ...batch });
      open[batch.machine] = thin ? bars.at(-1) : null;
    }
  }
  return bars;
}

export function laneKeys(shop, batches) {
  const any = (test) => batches.some(test);
  const warms = (batch) => shop.machines[batch.machine].warmUp > 0;
  const families = shop.colourNames.map((name, colour) => key(shortened(name, 28), [`hold colour-${colour}`, KEY_BOX]));
  return [
    ...(batches.length ? families : []),
    any((batch) => batch.late) && key("Late", ["late-flag", flag(11, 6)], ["bang", bang(11, 6)]),
    any((batch) => batch.fixed) && key("Fixed", ["pin", pin(11, 7)]),
    any((batch) => batch.holdEnd - batch.holdStart < batch.end - batch.start) &&
      key("Heat, hold, cool", ["ramps plain", KEY_BOX], ["hold plain", profile(0, 7, 15, 22, 1, 11)]),
    any((batch) => batch.begin < batch.load) && key("Change over", ["setup", box(6, 16, 2, 10)]),
    any((batch) => batch.load < batch.loaded || batch.opened < batch.unload) && key("Load, unload", ["handling", box(7, 15, 1, 11)]),
    any((batch) => batch.end < batch.hotUntil) && key("Load kept hot", ["kept-hot", box(0, 22, 3, 9)]),
    any((batch) => batch.later.length) && key("Next step", ["link", `M0,10L18,3${dot(18, 3)}`]),
    any((batch) => batch.loaded < batch.start || batch.hotUntil < batch.opened) &&
      key("Loaded, waiting", ["wait", whisker(2, 22, 6, 4)]),
    any((batch) => batch.before === TURN_ON && warms(batch)) && key("Warm up", ["warm", wedge(0, 22, 3, 10)]),
    any((batch) => batch.before === TURN_ON && !warms(batch)) && key("Switch on", ["turn-on", caret(11, 10, 8)]),
    any((batch) => batch.before === IDLE) && key("Keep warm", ["warm", box(0, 22, 4, 8)]),
    shop.unstaffed.some((spans) => spans.length) && key("Nobody there", ["unstaffed", KEY_BOX]),
    shop.closed.some((spans) => spans.length) &&
      key("Closed", ["unstaffed", KEY_BOX], ["hatch", "M1,11l10,-10m-4,10l10,-10m-4,10l9,-9"]),
    shop.shiftChanges.length && key("Shift change", ["shift", KEY_LINE]),
  ].filter(Boolean);
}

/** Draw closed and unstaffed time. `middle` gives a machine's height. */
export function drawCalendar(parent, shop, range, x, middle, lane) {
  const id = newId();
  const tile = { id, width: 6, height: 6, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" };
  add(add(parent, "pattern", "", tile), "path", "hatch", { d: "M3,0V6" });
  const [closed, unstaffed] = [shop.closed, shop.unstaffed].map((lanes) =>
    lanes
      .flatMap((spans, machine) =>
        within(spans, range).map(([a, b]) => box(x(a), x(b), middle(machine) - lane / 2, middle(machine) + lane / 2)),
      )
      .join(""),
  );
  add(parent, "path", "unstaffed", { d: unstaffed + closed });
  add(parent, "path", "", { d: closed, fill: `url(#${id})` });
}

/** Draw the bars. Each is a group whose `data-bar` is its place in `bars`. */
export function drawBars(parent, shop, bars, range, x, middle, lane) {
  const half = (BAR * lane) / 2;
  const [left, right] = range.map(x);
  const marks = { warm: "", setup: "", wait: "", "kept-hot": "", handling: "", "turn-on": "", pin: "", "late-flag": "", bang: "" };
  const crowded = bars.length > (shop.machines.length * (right - left)) / 10;
  const flagged = bars.filter((bar) => bar.late).length <= MOST_FLAGS;
  // Far outside the view, coordinates would outgrow what a browser draws.
  const at = (time) => Math.max(left - 1e4, Math.min(x(time), right + 1e4));
  bars.forEach((bar, place) => {
    const y = middle(bar.machine);
    const [top, bottom, start] = [y - half, y + half, at(bar.start)];
    const end = Math.max(at(bar.end), start + 1);
    const group = add(parent, "g", `bar colour-${bar.colour}${bar.fixed ? " fixed" : ""}`, { "data-bar": place });
    const phased = !bar.count && end - start > 6 && bar.holdEnd - bar.holdStart < bar.end - bar.start;
    add(group, "path", phased ? "ramps" : "hold", { d: box(start, end, top, bottom) });
    if (phased) add(group, "path", "hold", { d: profile(start, at(bar.holdStart), at(bar.holdEnd), end, top, bottom) });
    if (bar.late || end - start > THIN_PIXELS) {
      add(group, "path", bar.late ? `edge late${flagged ? "" : " many"}` : "edge", { d: box(start, end, top, bottom) });
    }
    const hold = phased ? [at(bar.holdStart), at(bar.holdEnd)] : [start, end];
    if (!bar.count) drawLabel(group, shop, bar, within([[start, end], hold], [left, right]), y);

    const { warmUp } = shop.machines[bar.machine];
    // Warming goes under the bars' line, since a machine may warm up while it is loaded or set up.
    if (bar.before === IDLE) marks.warm += box(at(bar.free), Math.max(start, at(bar.free) + 1), bottom - 3, bottom);
    if (bar.before === TURN_ON && warmUp) marks.warm += wedge(at(bar.start - warmUp), start, y + 2, bottom);
    if (bar.before === TURN_ON && !warmUp) marks["turn-on"] += caret(start, top, crowded ? 4 : Math.min(8, lane / 5));
    if (bar.begin < bar.load) marks.setup += box(at(bar.begin), at(bar.load), y - half / 2, y + half / 2);
    if (bar.loaded < bar.start) marks.wait += whisker(at(bar.load), start, y, half / 2);
    if (!bar.count && bar.hotUntil < bar.opened) marks.wait += whisker(at(bar.unload), end, y, half / 2);
    if (bar.end < bar.hotUntil) marks["kept-hot"] += box(end, at(bar.hotUntil), y - half / 3, y + half / 3);
    for (const [from, to] of bar.count ? [] : [[bar.load, bar.loaded], [bar.opened, bar.unload]]) {
      if (from < to) marks.handling += box(at(from), Math.max(at(to), at(from) + 1), y - 0.7 * half, y + 0.7 * half);
    }
    if (bar.fixed) marks.pin += pin(start + Math.min(5, (end - start) / 2), top);
    if (bar.late && flagged) {
      marks["late-flag"] += flag(end - 2, top);
      marks.bang += bang(end - 2, top);
    }
  });
  for (const [className, d] of Object.entries(marks)) if (d) add(parent, "path", `mark ${className}`, { d });
}

/** Draw each link from the end of a batch to the start of the next step. Given a `className`, mark the latest starts too. */
export function drawLinks(parent, links, x, middle, lane, className = "") {
  if (!links.length || (!className && links.length > MOST_LINKS)) return;
  const half = (BAR * lane) / 2;
  const paths = links.map(({ from, to, latest }) => {
    const down = Math.sign(to.machine - from.machine);
    const [y0, y1] = [middle(from.machine) + (down || 1) * half, middle(to.machine) - (down || -1) * half];
    const limit = className && latest !== null ? whisker(x(latest), x(to.start), y1, 5) : "";
    return `M${tenths(x(from.end))},${tenths(y0)}L${tenths(x(to.start))},${tenths(y1)}${dot(x(to.start), y1)}${limit}`;
  });
  add(parent, "path", `mark link ${className}`, { d: paths.join("") });
}

/** Return the links along which a batch's work comes to it and goes on, however many steps away. */
export function linksThrough(batch) {
  return [["earlier", "from"], ["later", "to"]].flatMap(([side, end]) => {
    const reached = new Set([batch]);
    for (const each of reached) for (const link of each[side]) reached.add(link[end]);
    return [...reached].flatMap((each) => each[side]);
  });
}

/** Write a batch's number on its bar, and its jobs where there is room. `spans` are the bar and its hold. */
function drawLabel(group, shop, batch, spans, y) {
  const fitting = (text) => spans.findLast(([from, to]) => to - from >= LETTER_PIXELS * text.length + 3);
  const short = String(batch.number);
  if (!fitting(short)) return;
  const full = `${short}: ${batch.jobs.slice(0, 99).map((job) => shop.jobs.id[job]).join(", ")}`;
  const text = fitting(`${full} `) ? full : short;
  const [from, to] = fitting(text);
  add(group, "text", "middle", { x: (from + to) / 2, y: y + 4 }, text);
}
