// Step 5: the papers.

import { button, fill, h, title } from "./dom.js";
import { current, keepChoice, noPlanYet } from "./runs.js";
import { known, query } from "./server.js";

export async function showPrint(main, signal) {
  if (!current.run) return fill(main, noPlanYet("Print"));
  await keepChoice();
  if (signal.aborted) return;
  const { made, span } = known.state.runs.find(({ name }) => name === current.run);
  const address = (file) => `/papers/${file}?${query({ run: current.run })}`;
  const print = button("Print", () => preview.contentWindow.print(), ".primary", { disabled: true });
  const preview = h("iframe", { title: "The report", src: address("report.html"), onload: () => (print.disabled = false) });
  fill(main,
    title("Papers for the shop floor", `The plan for ${span}, made ${made}.`),
    h("div.actions", print,
      h("a.button", { href: address("plan.xlsx"), download: "" }, "Download the workbook"),
      h("a.button", { href: address("report.html"), download: "report.html" }, "Download the report"),
    ),
    preview,
  );
}
