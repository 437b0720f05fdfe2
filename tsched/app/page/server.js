// Talks to the app, and keeps what it last said about the folder.

/** `state`: the plant file's version, the solve and the runs. `understood`: what the readers make of the files, with prices `since` a moment. */
export const known = { state: null, understood: null, since: null };
const events = new EventTarget();

export const announce = (name) => events.dispatchEvent(new Event(name));
export const on = (name, listener, signal) => events.addEventListener(name, listener, { signal });

/** The app's "no". `status` is 0 if it did not answer. */
export class Refusal extends Error {
  constructor(status, { error, question }) {
    super(error);
    Object.assign(this, { status, question });
  }
}

export async function ask(path, method = "GET", body = undefined) {
  const json = body !== undefined && !(body instanceof Blob);
  const request = { method, body: json ? JSON.stringify(body) : body, headers: json ? { "Content-Type": "application/json" } : {} };
  const response = await fetch(`/api/${path}`, request).catch(() => {
    throw new Refusal(0, { error: "The app does not answer. Start tsched app again, and open the address that it prints." });
  });
  const answer = await response.json().catch(() => ({ error: `The app could not do that (${response.statusText}).` }));
  if (!response.ok) throw new Refusal(response.status, answer);
  return answer;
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
