// Talks to the app.

import { state, update } from "./state.js";

/** The app's "no". `status` is 0 if it did not answer, and 401 if this browser has not been let in. */
export class Refusal extends Error {
  constructor(status, { error, problems }) {
    super(error);
    Object.assign(this, { status, problems: problems?.length ? problems : [{ key: [], line: error, answers: [] }] });
  }
}

// Only pages of this host and port can read it, and it is worth nothing once the app has ended.
let { secret = "" } = localStorage;

/** Return the app's response, or throw its refusal. */
export async function request(path, method = "GET", body = undefined, bearer = secret) {
  const json = body !== undefined && !(body instanceof Blob);
  const headers = { Authorization: `Bearer ${encodeURIComponent(bearer)}`, ...(json && { "Content-Type": "application/json" }) };
  const response = await fetch(`/api/${path}`, { method, headers, body: json ? JSON.stringify(body) : body }).catch(() => {
    throw new Refusal(0, { error: "The app does not answer. Start tsched app again, and open the address that it prints." });
  });
  if (response.ok) return response;
  throw new Refusal(response.status, await response.json().catch(() => ({ error: `The app could not do that (${response.statusText}).` })));
}

export const ask = async (...asked) => (await request(...asked)).json();

/** Trade the address's token for the secret. A browser that is in already does so too, to use the token up. */
export async function enter() {
  const token = new URLSearchParams(location.search).get("token");
  if (!token) return;
  history.replaceState(null, "", `/${location.hash}`);
  try {
    localStorage.secret = secret = (await ask("enter", "POST", undefined, token)).secret;
  } catch (refusal) {
    if (refusal.status !== 401) throw refusal;
  }
}

export const query = (values) => new URLSearchParams(Object.entries(values).filter(([, value]) => value != null));

/** Return a function that runs `work` once at a time. Calls meanwhile come to one more run, with the last arguments. */
export function oneAtATime(work) {
  let running, waiting;
  async function drain() {
    try {
      while (waiting) {
        const given = waiting;
        waiting = null;
        await work(...given);
      }
    } finally {
      running = null;
    }
  }
  return (...given) => {
    waiting = given;
    return (running ??= drain());
  };
}

/**
 * Return the last `value` or `refusal` for a kind of request, and whether it `isFresh`: the answer for this `key`.
 * If it is not, `work` is begun, and the page is drawn again when that is done.
 */
export function asked(kind, key, work) {
  const [last, wanted] = [(state.answers[kind] ??= {}), JSON.stringify(key)];
  if (last.key !== wanted && !last.isAsking) {
    last.isAsking = true;
    const take = (answer) => update({ answers: { ...state.answers, [kind]: { key: wanted, ...answer } } });
    work().then((value) => take({ value }), (refusal) => take({ refusal }));
  }
  return { ...last, isFresh: last.key === wanted };
}

export const refreshFolder = oneAtATime(async () => {
  const folder = await ask("state");
  // An app that has been away may now answer what it could not.
  const answers = Object.entries(state.answers).filter(([, { refusal }]) => refusal?.status !== 0);
  if (JSON.stringify(folder) !== JSON.stringify(state.folder) || answers.length < Object.keys(state.answers).length) {
    update({ folder, answers: Object.fromEntries(answers) });
  }
});
