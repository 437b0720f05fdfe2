// What is wrong with the input, and the controls that answer a question. Nothing here knows a particular key of the plant.

import { h, walk } from "./dom.js";
import { SECTIONS, get, homeOf, listAt, setAll } from "./draft.js";
import { keyWords, pathOf } from "./keys.js";
import { labelOf } from "./labels.js";
import { button, jotter, labelled, once, select } from "./parts.js";
import { ENTRIES, GOING_ON, enter, entries } from "./runs.js";
import { goTo, jot, state, update } from "./state.js";

const MOST_BUTTONS = 8;
// The field of each `Remedy`.
const REMEDIES = {
  deadlines: ["Due dates", ["jobs", "deadlines"]],
  late_price: ["Price for late orders", ["late"]],
  horizon: ["Time to plan", ["end"]],
  jobs: ["Job list", ["jobs"]],
  lot_size: ["Lot size", ["jobs", "lot_size"]],
  machines: ["Machines", ["machines"]],
  shifts: ["Shifts and crews", ["shifts"]],
  start_step: ["Allowed starts", ["start_step"]],
  resources: ["Shared equipment", ["resources"]],
  limit: ["Power limit", ["site", "limit"]],
  pins: ["Pinned batches", ["pins"]],
};

export const isQuestion = ({ answers }) => answers.length > 0;
export const open = (problems = []) => problems.filter(({ line }) => !state.answered.includes(line));

/** Write an answer into the plant file, or among the entries for going on. If it settles nothing, the question comes back. */
function answer(problem, edits) {
  const isEntry = ({ key }) => ENTRIES.includes(key[0]);
  const written = ({ value, add }, old) => (add ? [...new Set([...old, ...add])] : value ?? undefined);
  for (const edit of edits.filter(isEntry)) enter({ [edit.key[0]]: written(edit, entries()[edit.key[0]] ?? []) });
  setAll(edits.filter((edit) => !isEntry(edit)).map((edit) => [edit.key, written(edit, listAt(edit.key))]));
  update({ answered: [...state.answered, problem.line] });
}

const form = (content, give) =>
  h("form.row", { onsubmit: (event) => (event.preventDefault(), give()) }, content, h("div.beside", h("button", "Use this")));

const buttons = (answers, give) =>
  h("div.answers", answers.map(({ label, remark, edits }) => button([label, remark && h("span.hint", ` ${remark}`)], once(() => give(edits)))));

function list(answers, give, name) {
  const pairs = answers.map(({ label, remark }, place) => [place, remark ? `${label} (${remark})` : label]);
  const picker = select(state.scratch[name] ?? "", [["", "Choose…"], ...pairs], (place) => jot(name, place));
  picker.properties.required = true;
  return form(labelled("Your answer", picker, { look: ".widest" }), () => give(answers[state.scratch[name]].edits));
}

/** Return a field for each value of an answer that is only an example. The user's own may have fewer values. */
function fields({ label, edits }, give) {
  const own = edits.filter(({ value, add }) => add || typeof value === "string");
  if (!own.length) return buttons([{ label, edits }], give);
  const nameOf = ({ key }) => `answer ${pathOf(key)}`;
  function filled(edit) {
    if (!own.includes(edit)) return edit;
    const text = state.scratch[nameOf(edit)]?.trim();
    jot(nameOf(edit), "");
    return text ? { key: edit.key, ...(edit.add ? { add: text.split(/\s*,\s*/).filter(Boolean) } : { value: text }) } : [];
  }
  // A label names what the keys do not have in common.
  const first = own[0].key.findIndex((step, depth) => own.some(({ key }) => key[depth] !== step));
  const from = (key) => (first < 0 ? -1 : first - (typeof key[first] === "number"));
  const inputs = own.map((edit, place) => {
    const input = jotter(nameOf(edit), { required: place === 0, pattern: ".*\\S.*", placeholder: `like ${edit.add?.join(", ") ?? edit.value}` });
    return labelled(keyWords(edit.key.slice(from(edit.key))), input, { look: ".wide" });
  });
  return h("div.example", label && h("p", label), form(inputs, () => give(edits.flatMap(filled))));
}

/** An answer about last week's file may not fit this week's. */
function forgetter(problem) {
  const depth = SECTIONS[homeOf(problem.key)]?.length;
  const isAnswer = problem.key.length > depth && problem.key[depth] !== "file" && get(problem.key) != null;
  return isAnswer && h("div.answers", button("Forget my earlier answer", once(() => answer(problem, [{ key: problem.key }]))));
}

function question(problem, text) {
  const give = (edits) => answer(problem, edits);
  const ready = problem.answers.filter(({ isExample }) => !isExample);
  return h("div.question", { role: "group", "aria-label": text },
    h("p", h("strong", "Please say what is meant. "), text),
    ready.length && (ready.length > MOST_BUTTONS ? list : buttons)(ready, give, problem.line),
    problem.answers.filter(({ isExample }) => isExample).map((one) => fields(one, give)),
    forgetter(problem),
  );
}

/** Return the step with the field of a place. Those that go on from a plan have their own for the time and the files. */
function stepOf(place) {
  const [isPin, home] = [place[0] === "pins", homeOf(place)];
  if (Object.hasOwn(GOING_ON, state.step) && (isPin || home !== "plant")) return state.step;
  return isPin ? "decide" : home === "plant" ? "plant" : "files";
}

const fieldLink = (text, place) => button(text, () => goTo(stepOf(place), place), ".link");

/** Return a problem with its place, which within the plant is named as the forms do. */
const inFull = ({ key, line, text }) => (key.length && line !== text ? `${labelOf(key)}: ${text}` : line);

function complaint(problem) {
  const hasField = problem.key.length > 0 && !ENTRIES.includes(problem.key[0]);
  return h("div.notice.bad", inFull(problem), hasField && [" ", fieldLink("Go to its field", problem.key)], forgetter(problem));
}

/** Return problems as they are shown away from their fields. */
export const problemList = (problems) => h("div", problems.map((one) => (isQuestion(one) ? question(one, inFull(one)) : complaint(one))));

/** Return the nearest field to a place: the innermost of those for the longest part of it. */
export function nearest(place, fieldsByPath) {
  const depth = place.findLastIndex((_, last) => fieldsByPath.has(pathOf(place.slice(0, last + 1))));
  return [depth < 0 ? null : fieldsByPath.get(pathOf(place.slice(0, depth + 1))), place.slice(depth + 1)];
}

/** Put each problem at its nearest field within a part of a screen, and return those that have none. */
export function placeProblems(part, problems) {
  const [fieldsByPath, found] = [new Map(), new Map()];
  walk(part, (element, around) => element.properties.place && fieldsByPath.set(pathOf(element.properties.place), [element, around]));
  const homeless = problems.filter((problem) => {
    const [field, rest] = nearest(problem.key, fieldsByPath);
    const isBlank = get(problem.key) === "" && !isQuestion(problem);
    const text = [keyWords(rest), isBlank ? "Fill this in." : problem.text].filter(Boolean).join(": ");
    if (field) found.set(field, [...(found.get(field) ?? []), { ...problem, text }]);
    return !field;
  });
  for (const [[element, around], own] of found) {
    const id = element.properties["data-for"];
    const told = own.map((one) => (isQuestion(one) ? question(one, one.text) : h("p", one.text)));
    element.children.push(h("div.errors", { id: id && `${id}-errors`, role: "status" }, told));
    // An empty field or an open question is no mistake yet, and is marked more gently.
    if (own.every((one) => isQuestion(one) || (get(one.key) ?? "") === "")) element.properties.className += " needed";
    walk(element, ({ properties }) => id && properties.id === id && (properties["aria-invalid"] = "true"));
    for (const { tag, properties } of around) if (tag === "details") properties.open = true;
  }
  return homeless;
}

/** Return why there is no plan, with links to what its remedies change. */
export function obstacleNotice(lead, { error, remedies = [] }, more = null) {
  const links = remedies.map((name) => fieldLink(...REMEDIES[name]));
  return h("div.notice.bad", { role: "alert" }, h("strong", `${lead} `), error, more, links.length > 0 && h("div.inline", "Change:", links));
}
