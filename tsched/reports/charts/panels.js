// The price, the load and the resources, above the machines. A curve is [times, the value from each], and ends with the horizon.

import { KEY_BOX, KEY_LINE, LETTER_PIXELS, add, box, clamped, key, tenths } from "./drawing.js";
import { number, quantity, rough, shortened } from "./words.js";

const DENSE_STEPS = 600;

/** Return the place of the step that holds a time. */
function stepAt(times, time) {
  let [low, high] = [0, times.length - 2];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (times[middle] <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}

export const valueAt = ([times, values], time) => values[stepAt(times, time)];

/** Return the part of a curve within a range. */
function part([times, values], [from, to]) {
  const [first, last] = [stepAt(times, from), stepAt(times, to - 1e-9)];
  return [[from, ...times.slice(first + 1, last + 1), to], values.slice(first, last + 1)];
}

/** Return a range of values from zero that holds some curves, with room above them. */
function extent(curves, range, more = []) {
  let [least, most] = [0, 0];
  for (const values of [more, ...curves.filter(Boolean).map((curve) => part(curve, range)[1])]) {
    for (const value of values) [least, most] = [Math.min(least, value), Math.max(most, value)];
  }
  return [least, most + (0.22 * (most - least) || 1)];
}

/** Return a curve's path. Steps within half a pixel become one upright stroke over all their values. */
function stepPath(curve, range, x, y) {
  const [times, values] = part(curve, range);
  let path = `M${tenths(x(times[0]))},${tenths(y(values[0]))}`;
  for (let place = 0; place < values.length; place++) {
    const left = x(times[place]);
    let [least, most] = [values[place], values[place]];
    while (place + 1 < values.length && x(times[place + 2]) - left < 0.5) {
      place++;
      [least, most] = [Math.min(least, values[place]), Math.max(most, values[place])];
    }
    if (least < most) path += `V${tenths(y(least))}V${tenths(y(most))}`;
    path += `V${tenths(y(values[place]))}H${tenths(x(times[place + 1]))}`;
  }
  return path;
}

const areaPath = (curve, range, x, y) => `${stepPath(curve, range, x, y)}V${tenths(y(0))}H${tenths(x(range[0]))}Z`;

/** Return the parts of some spans that lie within a range. */
export const within = (spans, [from, to]) =>
  spans.map(([start, end]) => [Math.max(start, from), Math.min(end, to)]).filter(([start, end]) => start < end);

export function pricePanel(shop, range) {
  return {
    title: shop.labels.price,
    extent: extent([shop.prices, shop.realPrices], range),
    keys: shop.realPrices ? [key("Shift average", ["price", KEY_LINE]), key("Real price", ["real", KEY_LINE])] : [],
    draw(parent, x, y) {
      if (shop.realPrices) add(parent, "path", "real", { d: stepPath(shop.realPrices, range, x, y) });
      const dense = part(shop.prices, range)[1].length > DENSE_STEPS ? " dense" : "";
      const edges = [range[0], ...within(shop.forecast, range).flat(), range[1]];
      // Published and forecast stretches take turns.
      edges.slice(1).forEach((end, place) => {
        if (edges[place] === end) return;
        const d = stepPath(shop.prices, [edges[place], end], x, y);
        add(parent, "path", `price${place % 2 ? " guessed" : ""}${dense}`, { d });
      });
    },
  };
}

export const powerText = (shop, value) =>
  `${Math.abs(value) >= 100 ? number(Math.round(value)) : rough(value)} ${shop.powerUnit}`.trim();

/** Return the panel of the load on the meter, or null if there is nothing to show in it. */
export function loadPanel(shop, load, paidFor, range) {
  if (!load && !shop.baseLoad && !shop.limit) return null;
  const levels = paidFor.filter(([level, spans]) => level > 0 && within(spans, range).length);
  const charged = paidFor.flatMap(([, spans]) => (spans[0]?.[1] - spans[0]?.[0] < shop.horizon - shop.begins ? within(spans, range) : []));
  const natural = extent([load, shop.baseLoad], range);
  // A line far above the load would flatten it; the panel's title gives its value instead.
  const near = (value) => value <= 3 * natural[1] || (!load && !shop.baseLoad);
  const limits = shop.limit ? [...new Set(part(shop.limit, range)[1])] : [];
  const lines = [...limits, ...levels.map(([level]) => level)];
  const named = (name, values) => (new Set(values).size === 1 ? `${name}, ${powerText(shop, values[0])}` : name);
  return {
    title: shop.labels.load,
    extent: extent([load, shop.baseLoad], range, lines.filter(near)),
    keys: [
      load && shop.baseLoad && key("Machines", ["load", KEY_BOX]),
      shop.baseLoad && key(shop.labels.base ?? "Base load", ["base", KEY_BOX]),
      shop.limit && key(named("Limit", limits), ["limit", KEY_LINE]),
      levels.length && key(named("Paid-for peak", levels.map(([level]) => level)), ["paid", KEY_LINE]),
      charged.length && key("Peak-charge hours", ["charged", KEY_BOX]),
    ].filter(Boolean),
    draw(parent, x, y, [top, bottom]) {
      add(parent, "path", "charged", { d: charged.map(([start, end]) => box(x(start), x(end), top, bottom)).join("") });
      const base = shop.baseLoad ?? [[0, shop.horizon], [0, 0]];
      if (shop.baseLoad) add(parent, "path", "base", { d: areaPath(base, range, x, y) });
      if (load) {
        // The band between the two curves, also where own power takes the base load below zero.
        add(parent, "path", "load", { d: areaPath(load, range, x, y) + areaPath(base, range, x, y) });
        add(parent, "path", "load-line", { d: stepPath(load, range, x, y) });
      }
      const capped = (value) => Math.max(y(value), -10);
      if (shop.limit && limits.some(near)) {
        const clip = add(parent, "svg", "", { y: top, height: bottom - top });
        add(clip, "path", "limit", { d: stepPath(shop.limit, range, x, (value) => capped(value) - top) });
      }
      for (const [level, spans] of levels.filter(([value]) => near(value))) {
        const d = within(spans, range).map(([start, end]) => `M${tenths(x(start))},${tenths(y(level))}H${tenths(x(end))}`);
        add(parent, "path", "paid", { d: d.join("") });
      }
      if (load) drawPeak(parent, shop, load, range, x, y);
    },
  };
}

/** Return the low panel of a resource's use under its capacity. */
export function resourcePanel([name, used, capacity], range) {
  const most = Math.max(...[used, capacity].map((curve) => part(curve, range)[1].reduce((one, other) => Math.max(one, other))));
  return {
    title: `${shortened(name, 40)} in use`,
    extent: [0, 1.1 * (most || 1)],
    ticks: [0, most].map((at) => ({ at, lines: [quantity(at)] })),
    share: 0.33,
    keys: [key("In use", ["used", KEY_BOX]), key("Capacity", ["capacity", KEY_LINE])],
    draw(parent, x, y) {
      add(parent, "path", "used", { d: areaPath(used, range, x, y) });
      add(parent, "path", "capacity", { d: stepPath(capacity, range, x, y) });
    },
  };
}

function drawPeak(parent, shop, [times, values], range, x, y) {
  const place = values.reduce((best, value, other) => (other > best && value > values[best] ? other : best), stepAt(times, shop.begins));
  const [span] = within([[times[place], times[place + 1]]], range);
  if (!span || values[place] <= 0) return;
  const [cx, cy] = [x((span[0] + span[1]) / 2), y(values[place])];
  const text = `Peak ${powerText(shop, values[place])}`;
  const half = (LETTER_PIXELS * text.length) / 2;
  add(parent, "circle", "peak", { cx, cy, r: 2.5 });
  add(parent, "text", "remark middle", { x: clamped(cx, x(range[0]) + half, x(range[1]) - half), y: cy - 5 }, text);
}
