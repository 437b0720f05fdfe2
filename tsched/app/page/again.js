// Step 6: say what has happened since, and plan the rest of the week again.

import { button, card, counted, fill, h, labelled, notices, options, table, title } from "./dom.js";
import { get, isSaved, listAt, save } from "./draft.js";
import { moment, reshape, showProblems, tick } from "./fields.js";
import { sourceView } from "./files.js";
import { closedWindows } from "./machines.js";
import { seconds, timeChoice } from "./plan.js";
import { allProblems, answer, listProblems } from "./questions.js";
import { current, keepChoice, noPlanYet, runList } from "./runs.js";
import { ask, known, on, oneAtATime, query, refreshUnderstood, startSolve } from "./server.js";

const FREEZES = [["", "Nothing"], ["2h", "The next 2 hours"], ["4h", "The next 4 hours"], ["8h", "The next 8 hours"], ["24h", "The next 24 hours"], ["100000h", "Every batch"]];
const QUANTITIES = [["", "Work it out"], ["total", "The whole order"], ["left", "What is left to do"]];
const DOWN_HOURS = 8;

/** Return what was entered for a run. It outlasts a reload, and a solve that fails. */
function entries(run) {
  const kept = JSON.parse(sessionStorage.again ?? "{}");
  return kept.run === run ? kept : { run, now: null, redo: [], freeze: "", quantities: "", keepPins: true };
}

const hoursAfter = (time, hours) => new Date(Date.parse(`${time}Z`) + hours * 36e5).toISOString().slice(0, 16).replace("T", " ");

export async function showAgain(main, signal) {
  if (!current.run) return fill(main, noPlanYet("Plan again"));
  await keepChoice();
  const given = entries(current.run);
  const past = () => ask(`past?${query({ run: given.run, now: given.now })}`);
  const first = await past().catch(() => ((given.now = null), past()));
  if (signal.aborted) return;
  const enter = (more) => (sessionStorage.again = JSON.stringify(Object.assign(given, more)));
  const [begun, pins, down, end, picks, trouble] = [h("div"), h("div"), h("div.down"), h("div"), h("div.row"), h("div", { role: "alert" })];
  let batches;

  function happened({ number, jobs }) {
    const others = () => given.redo.filter((job) => job !== jobs[0]);
    const onchange = ({ target }) => enter({ redo: target.checked ? others() : [...others(), jobs[0]] });
    return h("label.tick", h("input", { type: "checkbox", checked: !given.redo.includes(jobs[0]), onchange }), `Batch ${number}`);
  }
  function drawBegun(answer) {
    enter({ now: answer.now });
    [batches, known.since] = [answer.batches, answer.now];
    refreshUnderstood();
    fill(pins, answer.pins && tick(`Keep what is pinned: ${counted(answer.pins, "batch", "batches")}`, given.keepPins, (keepPins) => enter({ keepPins })));
    const facts = ({ machine, start, state, jobs }) => [machine, start, state, jobs.join(", ")];
    const look = { cells: (batch) => [happened(batch), ...facts(batch).slice(0, 3), h("span.long", facts(batch)[3])], text: (batch) => facts(batch).join(" ") };
    fill(begun, batches.length ? [
      h("p", `By then ${counted(batches.length, "batch", "batches")} should have begun. Untick what did not happen, and it is planned anew.`),
      table("the batches that have begun", ["Happened", "Machine", "Start", "By the plan", "Jobs"], batches.toReversed(), look),
    ] : h("p.hint", "No batch was to begin before then."));
  }
  const lookBack = oneAtATime(() => past().then((answer) => signal.aborted || answer.now !== given.now || drawBegun(answer), (refusal) => fill(begun, notices([refusal.message], ".bad"))));
  const now = h("input", { type: "datetime-local", value: first.now, oninput: () => now.value && (enter({ now: now.value }), lookBack()) });

  function complain() {
    for (const part of [down, end]) showProblems(part, allProblems());
  }
  function drawPlant() {
    const names = listAt(["machines"]).map((_, index) => [index, get(["machines", index, "id"])]);
    const which = h("select", { "data-name": "down" }, options(names));
    const fromNow = () => [hoursAfter(given.now, 0), hoursAfter(given.now, DOWN_HOURS)];
    function markDown() {
      const closed = ["machines", Number(which.value), "closed"];
      const at = [...closed, listAt(closed).length];
      reshape(at, fromNow(), [...at, 1]);
    }
    fill(down,
      names.map(([index, name]) => listAt(["machines", index, "closed"]).length && closedWindows(["machines", index], name, fromNow)),
      h("div.row", labelled("Machine", which, { look: ".wide" }), h("div.beside", button("Mark it down", markDown))),
    );
    fill(end, moment(["end"], "Plan up to"));
    complain();
  }

  const pick = (key, label, pairs) =>
    labelled(label, h("select", { value: given[key], onchange: ({ target }) => enter({ [key]: target.value }) }, options(pairs)), { look: ".wide" });
  const drawPicks = () => fill(picks, end, pick("freeze", "Also leave as it is", FREEZES), pick("quantities", "Quantities in the list are", QUANTITIES), timeChoice());

  /** Show why it was refused. A question may be about this step's own entries, and not the plant file. */
  function refused(problems) {
    listProblems(trouble, problems, (problem, edits) => {
      const own = edits.filter(({ key }) => Object.hasOwn(given, key[0]));
      for (const { key, value, add } of own) enter({ [key[0]]: add ? [...new Set([...given[key[0]], ...add])] : value });
      answer(problem, edits.filter((edit) => !own.includes(edit)));
      refused(problems.filter((one) => one !== problem));
      drawPicks();
      lookBack();
    });
  }
  async function start({ target }) {
    await save();
    if (!isSaved()) return;
    refused([]);
    target.ariaDisabled = true;
    const redo = given.redo.filter((job) => batches.some(({ jobs }) => jobs[0] === job));
    await startSolve({ ...given, kind: "again", seconds: seconds(), redo }).catch(({ problems }) => refused(problems));
    target.ariaDisabled = false;
  }

  fill(main,
    title("Plan again", `What has run stays, and the rest moves only for a gain. You start from: ${first.about}`),
    card("What has happened?", "", h("div.row", labelled("It is now", now, { look: ".moment" })), begun),
    card("Is a machine down?", "", down),
    card("Is there a new job list?", "It may have rush orders, and may leave out what is done or cancelled.", sourceView("jobs", signal, false)),
    card("Are there new prices?", "", sourceView("prices", signal, false)),
    card("Plan the rest", "",
      picks,
      pins,
      trouble,
      h("div.actions", button("Plan again", start, ".primary")),
    ),
    runList(signal),
  );
  drawBegun(first);
  drawPicks();
  drawPlant();
  signal.addEventListener("abort", () => ((known.since = null), refreshUnderstood()));
  on("reshape", drawPlant, signal);
  on("understood", complain, signal);
}
