// What is wrong with the input, and the controls that answer a question. Nothing here knows a particular key.

import { button, h, labelled, link, options, redraw } from "./dom.js";
import { homeOf, keyWords, listAt, set } from "./draft.js";
import { announce, known } from "./server.js";

const MOST_BUTTONS = 8;
// What has been typed into answers, which outlasts drawing them again.
const typed = new Map();

export const allProblems = () => known.understood?.problems ?? [];
export const isQuestion = ({ answers }) => answers.length > 0;

/** Write an answer into the plant file. If it does not settle its question, the next reading brings that back. */
export function answer(problem, edits) {
  for (const { key, value, add } of edits) set(key, add ? [...new Set([...listAt(key), ...add])] : value ?? undefined);
  if (known.understood) known.understood.problems = allProblems().filter(({ line }) => line !== problem.line);
  announce("reshape");
}

// The next question may move under the pointer between the two clicks of a double click.
const once = (act) => ({ detail }) => detail > 1 || act();

function form(content, give) {
  const onsubmit = (event) => (event.preventDefault(), give());
  return h("form.row", { onsubmit }, content, h("div.beside", h("button", "Use this")));
}

const buttons = (answers, give) =>
  h("div.answers", answers.map(({ label, remark, edits }) => button([label, remark && h("span.hint", ` ${remark}`)], once(() => give(edits)))));

function list(answers, give) {
  const pairs = answers.map(({ label, remark }, place) => [place, remark ? `${label} (${remark})` : label]);
  const select = h("select", { required: true }, options([["", "Choose…"], ...pairs]));
  return form(labelled("Your answer", select, { look: ".widest" }), () => give(answers[select.value].edits));
}

/** Return a field for each value of an answer that is only an example. The user's own may have fewer values. */
function fields({ label, edits }, give) {
  const open = edits.filter(({ value, add }) => add || typeof value === "string");
  if (!open.length) return buttons([{ label, edits }], give);
  const inputs = open.map(({ key, value, add }, place) => {
    const name = JSON.stringify(key);
    const look = { type: "text", required: place === 0, pattern: ".*\\S.*", placeholder: `like ${add?.join(", ") ?? value}`, "data-name": `answer ${name}` };
    return h("input", { ...look, value: typed.get(name), oninput: ({ target }) => typed.set(name, target.value) });
  });
  function filled(edit) {
    const text = inputs[open.indexOf(edit)]?.value.trim();
    typed.delete(JSON.stringify(edit.key));
    if (text === undefined) return edit;
    return text ? { key: edit.key, ...(edit.add ? { add: text.split(/\s*,\s*/).filter(Boolean) } : { value: text }) } : [];
  }
  // A label names what the keys do not have in common.
  const first = open[0].key.findIndex((step, depth) => open.some(({ key }) => key[depth] !== step));
  const from = (key) => (first < 0 ? -1 : first - (typeof key[first] === "number"));
  const named = open.map(({ key }, place) => labelled(keyWords(key.slice(from(key))), inputs[place], { look: ".wide" }));
  return h("div.example", label && h("p", label), form(named, () => give(edits.flatMap(filled))));
}

/** Return a question with its controls. `take` is given the problem and the edits of the answer. */
export function question(problem, text, take = answer) {
  const give = (edits) => take(problem, edits);
  const ready = problem.answers.filter(({ isExample }) => !isExample);
  return h("div.question", { role: "group", "aria-label": text },
    h("p", h("strong", "Please say what is meant. "), text),
    ready.length && (ready.length > MOST_BUTTONS ? list : buttons)(ready, give),
    problem.answers.filter(({ isExample }) => isExample).map((one) => fields(one, give)),
  );
}

function complaint({ key, line }) {
  const step = homeOf(key) === "plant" ? "Plant" : "Files";
  const isElsewhere = key.length > 0 && location.hash !== `#${step.toLowerCase()}`;
  return h("p.notice.bad", line, isElsewhere && [" ", link(`Go to ${step}`, `#${step.toLowerCase()}`)]);
}

/** Show problems away from their fields. */
export const listProblems = (parent, problems, take) =>
  redraw(parent, problems, (problem) => (isQuestion(problem) ? question(problem, problem.line, take) : complaint(problem)));
