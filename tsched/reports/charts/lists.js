// The run lists, from chart_data.run_lists_data. On paper each has sheets of its own.

import { element } from "./drawing.js";

// Longer ids may wrap, or they would push the other columns off the page.
export const LONGEST_WHOLE_ID = 32;

/** Return the rows of a run list. A step's cells reach down beside all the jobs that it loads. */
function bodyOf({ columns, rows, marked }) {
  const kinds = columns.map(([, kind]) => kind);
  const [late, ownCells] = [new Set(marked), Math.max(0, kinds.indexOf("id"))];
  let stepCells = [];
  return rows.map((row, place) => {
    const isFurtherJob = ownCells && !row.slice(0, ownCells).some(Boolean);
    const line = element("tr", [], `${row[0] ? "" : "more"} ${late.has(place) ? "marked" : ""}`);
    if (isFurtherJob) for (const cell of stepCells) cell.rowSpan += 1;
    row.forEach((text, column) => {
      if (!isFurtherJob && column === ownCells) stepCells = [...line.cells];
      if (isFurtherJob && column < ownCells) return;
      const kind = kinds[column] === "id" && text.length > LONGEST_WHOLE_ID ? "text" : kinds[column];
      if (kind === "note") line.lastChild.append(element("div", text, "note"));
      else line.append(element("td", text, `${kind} ${column < ownCells ? "" : "of-job"}`));
    });
    return line;
  });
}

function runList(list, about) {
  const columns = list.columns.filter(([, kind]) => kind !== "note");
  // In the table's head, the title is repeated on every sheet.
  const heading = Object.assign(element("th", [list.title, element("span", about)], "heading"), { colSpan: columns.length });
  const titles = columns.map(([name, kind]) => Object.assign(element("th", name, kind), { scope: "col" }));
  const head = element("thead", [element("tr", heading), element("tr", titles)]);
  return element("div", element("table", [head, element("tbody", bodyOf(list))]), "run-list");
}

/** Fill a container with run lists. `about` stands beside each title, and tells which plan they are of. */
export function drawRunLists(container, lists, about) {
  container.classList.add("tsched-lists");
  container.replaceChildren(...lists.map((list) => runList(list, about)));
}
