// Talks to the app, and keeps what it last said about the folder.

/** `state`: the plant file's version, the solve and the runs. `understood`: what the readers make of the files, with prices `since` a moment. */
export const known = { state: null, understood: null, since: null };
const events = new EventTarget();

export const announce = (name) => events.dispatchEvent(new Event(name));
export const on = (name, listener, signal) => events.addEventListener(name, listener, { signal });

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

export const refreshState = oneAtATime(async () => {
  known.state = await ask("state");
  announce("state");
});

export const refreshUnderstood = oneAtATime(async () => {
  known.understood = await ask(`understood?${query({ since: known.since })}`);
  announce("understood");
});

/** Begin a solve, and go to where it is watched. */
export async function startSolve(task) {
  await ask("solve", "POST", task);
  await refreshState();
  sessionStorage.startedAt = location.hash;
  location.hash = "plan";
}
