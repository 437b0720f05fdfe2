// Step 5: the papers.

import { button, fill, h, title } from "./dom.js";
import { current, keepChoice, noPlanYet } from "./runs.js";
import { known, query, request } from "./server.js";

/** Return a paper's address in the browser's memory, which lasts as long as the step. A plain link could not show the secret. */
async function fetched(file, run, signal) {
  const response = await request(`papers/${file}?${query({ run })}`);
  const href = URL.createObjectURL(await response.blob());
  signal.addEventListener("abort", () => URL.revokeObjectURL(href));
  return { href, download: /filename=(.+)/.exec(response.headers.get("Content-Disposition"))?.[1] ?? file };
}

export async function showPrint(main, signal) {
  if (!current.run) return fill(main, noPlanYet("Print"));
  await keepChoice();
  const { name, made, span } = known.state.runs.find((run) => run.name === current.run);
  const report = await fetched("report.html", name, signal);
  if (signal.aborted) return;
  const print = button("Print", () => preview.contentWindow.print(), ".primary", { disabled: true });
  const preview = h("iframe", { title: "The report", src: report.href, onload: () => (print.disabled = false) });
  // The browser's own Print would cut the preview off, so it gets the run lists of the plan shown there.
  const lists = h("div.tsched-lists.paper");
  function copyLists() {
    preview.contentWindow.dispatchEvent(new Event("beforeprint"));
    lists.replaceChildren(...[...preview.contentDocument.querySelectorAll(".run-list")].map((list) => list.cloneNode(true)));
    preview.contentWindow.dispatchEvent(new Event("afterprint"));
  }
  addEventListener("beforeprint", copyLists, { signal });
  fill(main,
    title("Papers for the shop floor", `The plan for ${span}, made ${made}.`),
    h("div.actions", print,
      button("Download the workbook", async () => h("a", await fetched("plan.xlsx", name, signal)).click()),
      h("a.button", report, "Download the report"),
    ),
    preview,
    lists,
  );
}
