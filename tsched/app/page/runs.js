// Which run the page shows, and the list of all.

import { card, fill, h, link, table, title } from "./dom.js";
import { ask, known, on, refreshState } from "./server.js";

/** `plan` is a finishing time that was chosen and not yet kept. Both outlast a reload. */
export const current = {
  get run() {
    const { runs } = known.state;
    return (runs.find(({ name }) => name === sessionStorage.run) ?? runs[0])?.name;
  },
  get plan() {
    return sessionStorage.run === this.run ? sessionStorage.plan || null : null;
  },
  choose(run, plan = null) {
    Object.assign(sessionStorage, { run, plan: plan ?? "" });
  },
};

/** Keep a chosen finishing time as a run of its own, so that papers and later plans start from it. */
export async function keepChoice() {
  if (current.plan === null) return;
  const { run } = await ask("choice", "POST", { run: current.run, plan: Number(current.plan) });
  await refreshState();
  current.choose(run);
}

export const noPlanYet = (heading) => [title(heading, "There is no plan yet."), h("div.actions", link("Make a plan", "#plan", ".button.primary"))];

export function runList(signal) {
  const place = h("div");
  let drawn;
  function opener({ name, made }) {
    const open = () => (current.choose(name), location.hash === "#decide" && dispatchEvent(new Event("hashchange")));
    return [h("a", { href: "#decide", title: name, onclick: open }, made), name === current.run && h("span.tag", "shown")];
  }
  function draw() {
    const { runs } = known.state;
    if (JSON.stringify(runs) === drawn) return;
    drawn = JSON.stringify(runs);
    const facts = (run) => [run.kind, run.cost, run.finishes, run.jobs, run.span];
    const look = { cells: (run) => [opener(run), ...facts(run)], text: (run) => [run.made, ...facts(run)].join(" "), numeric: ["Jobs", "Cost"] };
    fill(place, runs.length && card("All plans", "", table("the plans", ["Made", "What", "Cost", "Finishes", "Jobs", "For"], runs, look)));
  }
  draw();
  on("state", draw, signal);
  return place;
}
