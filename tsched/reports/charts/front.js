// The trade-off between cost and the second objective. Its data comes from chart_data.front_data.

import { KEY_BOX, KEY_LINE, add, box, clamped, drawXLabels, drawYAxis, frame, key, roundTicks } from "./drawing.js";
import { scale, tenths, timeTicks, widest } from "./drawing.js";
import { number, wordsFor } from "./words.js";

const MOST_MARKERS = 200;
const FRONT_TOP = 22;

const diamond = (x, y, size) => `M${tenths(x)},${tenths(y - size)}l${size},${size}l${-size},${size}l${-size},${-size}Z`;

/** Return a range that holds some values, with a margin on either side; `alone` if they are all the same. */
function padded(values, share, alone) {
  const [least, most] = [Math.min, Math.max].map((pick) => values.reduce((one, other) => pick(one, other)));
  const margin = most - least > 1e-9 * Math.abs(most) ? share * (most - least) : alone;
  return [least - margin, most + margin];
}

/** Draw the plans, and return the scales. */
function drawFront(parts, data, width, height) {
  const { costs, seconds, baseline, forecastFrom } = data;
  const [limits, bounds] = data.bound;
  const across = padded([...seconds, baseline?.second ?? seconds[0]], 0.04, data.timed && data.clock ? 120 : 1.5);
  const up = padded([...costs, ...bounds, baseline?.cost ?? costs[0]], 0.1, Math.abs(costs[0]) / 10 || 1);
  const yTicks = roundTicks(up, height / 50);
  const [left, right, bottom] = [widest(yTicks) + 12, width - 8, height - 50];
  const [x, y] = [scale(across, [left, right]), scale(up, [bottom, FRONT_TOP])];
  const ticks = timeTicks(data.timed ? wordsFor(data) : {}, across, right - left);
  const { svg } = parts;
  parts.clear(width, height);

  const guessed = forecastFrom !== null && forecastFrom < across[1];
  if (guessed) add(svg, "path", "forecast", { d: box(Math.max(x(forecastFrom), left), right, FRONT_TOP, bottom) });
  drawYAxis(svg, yTicks, y, left, right);
  add(svg, "path", "grid", { d: ticks.map(({ at }) => `M${tenths(x(at))},${FRONT_TOP}V${bottom}`).join("") });
  add(svg, "path", "axis", { d: `M${left},${bottom}H${right}` });
  drawXLabels(svg, ticks, x, bottom + 17, width);
  add(svg, "text", "title", { x: left, y: FRONT_TOP - 7 }, data.labels.cost);
  add(svg, "text", "tick end", { x: right, y: bottom + 46 }, data.labels.second);

  const corners = limits.map((limit, place) => `${tenths(x(limit))},${tenths(y(bounds[place]))}`);
  // One plan's bound has no length.
  if (limits.length) add(svg, "path", "bound", { d: `M${corners.join("L")}${costs.length > 1 ? "" : "m-14,0h28"}` });
  // Steps: a straight line would promise plans between the points.
  const steps = costs.map((cost, place) => `H${tenths(x(seconds[place]))}V${tenths(y(cost))}`);
  add(svg, "path", "plans", { d: `M${tenths(x(seconds[0]))},${tenths(y(costs[0]))}${steps.join("")}` });
  if (costs.length <= MOST_MARKERS) {
    costs.forEach((cost, place) => add(svg, "circle", "point", { cx: x(seconds[place]), cy: y(cost), r: 3.5 }));
  }
  if (baseline) add(svg, "rect", "baseline", { x: x(baseline.second) - 4.5, y: y(baseline.cost) - 4.5, width: 9, height: 9 });
  const keys = [
    key("Plans found", ["plans", KEY_LINE]),
    key("Chosen plan", ["chosen", diamond(11, 6, 4.5)]),
    limits.length && key("Proved lower bound", ["bound", KEY_LINE]),
    baseline && key(baseline.name, ["baseline", box(7, 15, 2, 10)]),
    guessed && key("Rests on forecast prices", ["forecast", KEY_BOX]),
  ];
  parts.legend.replaceChildren(...keys.filter(Boolean));
  return { x, y, chosen: add(svg, "path", "chosen") };
}

/**
 * Draw the trade-off into a container, and return the chart's handle.
 *
 * onSelect(index): a plan was clicked, or reached with the arrow keys. `choices`: the places that can be; by default all.
 */
export function frontChart(container, first, { onSelect, choices } = {}) {
  const parts = frame(container, `${first.labels.cost} against ${first.labels.second}. Arrow keys choose a plan.`, draw);
  let data, view, selected, paperWidth;
  const places = () => choices ?? [...data.costs.keys()];
  const nearest = (distance) => places().reduce((best, place) => (distance(place) < distance(best) ? place : best));

  function draw() {
    view = drawFront(parts, data, paperWidth ?? Math.max(240, container.clientWidth), paperWidth ? 230 : 280);
    select(selected);
  }

  function select(index) {
    selected = index;
    view.chosen.setAttribute("d", index in data.costs ? diamond(view.x(data.seconds[index]), view.y(data.costs[index]), 9) : "");
  }

  function update(next) {
    [data, selected] = [next, next.selected];
    draw();
  }

  function planLines(index) {
    const words = wordsFor(data);
    const second = data.timed ? [] : [`${data.labels.second}: ${number(data.seconds[index])}`];
    const finishes = `Finishes ${data.clock ? "" : "at "}${words.time(data.makespans[index])}`;
    return [`${data.labels.point} ${index}: ${words.money(data.costs[index])}`, ...second, finishes];
  }

  function under(event) {
    const { x, y } = parts.pointer(event);
    return nearest((place) => Math.hypot(view.x(data.seconds[place]) - x, view.y(data.costs[place]) - y));
  }

  function pick(index) {
    select(index);
    parts.say(planLines(index).join(". "));
    onSelect?.(index);
  }

  parts.svg.classList.add("choosing");
  parts.svg.addEventListener("click", (event) => pick(under(event)));
  parts.svg.addEventListener("pointermove", (event) => parts.tell(event, event.pointerType === "mouse" && planLines(under(event))));
  parts.svg.addEventListener("keydown", (event) => {
    const all = places();
    const at = all.indexOf(nearest((place) => Math.abs(place - selected)));
    const to = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: all.length - 1 }[event.key];
    if (to === undefined || event.altKey || event.metaKey) return;
    event.preventDefault();
    pick(all[clamped(to, 0, all.length - 1)]);
  });
  update(first);

  return {
    update,
    select,
    destroy: parts.destroy,
    /** Draw for paper of a width in pixels, or with null for the screen again. */
    forPaper(width) {
      paperWidth = width;
      draw();
    },
  };
}
