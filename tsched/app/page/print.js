// The step Print, and what the browser's own Print gives on any screen that shows a plan.

import { drawRunLists } from "/charts/lists.js";
import { chooseFinish } from "./decide.js";
import { h } from "./dom.js";
import { button, notices, title } from "./parts.js";
import { keepChoice, original, shownRun, shownView, which, withPlan } from "./runs.js";
import { asked, query, request } from "./server.js";
import { jot, state } from "./state.js";

const WITH_LISTS = ["decide", "print"];
const KEPT_MS = 60_000;

/** Return a paper's address in the browser's memory. A plain link could not show the secret. */
async function fetched(file) {
  const response = await request(`papers/${file}?${query(which())}`);
  const href = URL.createObjectURL(await response.blob());
  return { href, download: /filename=(.+)/.exec(response.headers.get("Content-Disposition"))?.[1] ?? file };
}

async function download(file) {
  await keepChoice();
  const paper = await fetched(file);
  Object.assign(document.createElement("a"), paper).click();
  setTimeout(() => URL.revokeObjectURL(paper.href), KEPT_MS);
}

const markOf = ({ outdated }) => (outdated ? "OUT OF DATE · " : "");

/** A plan that is chosen in the preview is the chosen plan everywhere. */
function followPreview({ target: { src, contentDocument: { body } } }) {
  // The report unpacks its plan first, which may end before or after it is loaded.
  function follow() {
    if (!body.dataset.point) return;
    chooseFinish(Number(body.dataset.point));
    jot("drawn preview", src);
  }
  new MutationObserver(follow).observe(body, { attributeFilter: ["data-point"] });
  follow();
}

function preview() {
  // The preview keeps up with a choice that is made in it, and is not loaded again for that, nor while it is printed.
  const key = [original(), shownRun().outdated, state.visits];
  const last = state.answers.report?.value;
  const { value, refusal, isFresh } = asked("report", key, () => (last && URL.revokeObjectURL(last.href), fetched("report.html")));
  if (isFresh && refusal) return notices([refusal.message], ".bad");
  return isFresh && h("iframe", { key: value.href, title: "The report", src: value.href, onload: followPreview });
}

export const printScreen = () =>
  withPlan("Papers for the shop floor", ({ figures }) => {
    const [{ made, span }, report] = [shownRun(), preview()];
    const isDrawn = report?.tag && report.properties.src === state.scratch["drawn preview"];
    const print = () => (document.querySelector("iframe").contentWindow.print(), keepChoice());
    return [
      title("Papers for the shop floor", `The plan for ${span}, made ${made}. It costs ${figures[0][1]}.`),
      h("div.actions",
        button("Print", print, ".primary", { disabled: !isDrawn }),
        button("Download the workbook", () => download("plan.xlsx")),
        button("Download the report", () => download("report.html")),
      ),
      report,
    ];
  });

export const paperLists = () => h("div.paper", { paint() {} });

// The lists are long, so they are drawn only for paper.
addEventListener("beforeprint", () => {
  const view = WITH_LISTS.includes(state.step) && shownRun() && shownView().value;
  if (view) drawRunLists(document.querySelector(".paper"), view.runLists, markOf(shownRun()) + view.onEachSheet);
  else document.querySelector(".paper")?.replaceChildren();
});
