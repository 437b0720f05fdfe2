// All that the page knows. Every screen is a function of this, and is drawn again whenever it changes.

/** These are kept in the folder, and so outlast the tab and the app. */
export const KEPT = ["chosen", "finishes", "copies", "entries", "watched", "typedText", "change", "seconds"];
/** Those of them that have changed, and are not sent yet. */
export const unsent = new Set();

export const state = {
  /** The screen, how many have been gone to, and a place of the plant to bring into sight on it. */
  step: null,
  visits: 0,
  sought: null,
  /** What the app last said of the folder: the plant file's version, the solve and the runs. */
  folder: null,
  /** The plant file: `version`, `data`, `text`, and `error` if the text is no plant file. */
  plant: null,
  /** "saving", "saved", "failed" or "clashed"; the earlier plants that Undo brings back; and text typed over a `base`. */
  saving: "",
  history: [],
  typedText: null,
  /** The `run` that is shown, and the `newest` when it was chosen. */
  chosen: {},
  /** For each run in which another finishing time was chosen, that plan, until it has a run of its own. */
  finishes: {},
  /** For each run that only keeps a chosen finishing time, the run whose plans it has. */
  copies: {},
  /** The open batch and where it is tried; and what was entered for going on from the plan. */
  move: null,
  entries: {},
  /** The `run` that this page has asked for, and the step that it came `from`; and a task that was refused. */
  watched: null,
  refused: null,
  /** The one thing that a what-if changes. */
  change: null,
  seconds: 60,
  banner: null,
  /** It moves on while prices come from the market, which may have new ones or answer again. */
  minute: Math.floor(Date.now() / 60_000),
  /** What is typed or chosen in controls that are no part of the plant, by their names. */
  scratch: {},
  /** The lines of the questions that are answered, until the files have been read again. */
  answered: [],
  /** The app's last answer to each kind of request. See `asked` in server.js. */
  answers: {},
};

let [draw, isDue] = [() => {}, false];

export const drawWith = (drawing) => (draw = drawing);

export function update(changes = {}) {
  Object.assign(state, changes);
  for (const key of KEPT) if (key in changes) unsent.add(key);
  if (!isDue) queueMicrotask(() => ((isDue = false), draw()));
  isDue = true;
}

export const jot = (name, value) => update({ scratch: { ...state.scratch, [name]: value } });

/** Go to a step. With a place of the plant, its field gets the focus. */
export function goTo(step, sought = null) {
  if (location.hash !== `#${step}`) history.pushState(null, "", `/#${step}`);
  update({ step, sought, visits: state.visits + (step !== state.step) });
}
