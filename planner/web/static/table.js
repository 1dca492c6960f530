// The table as it was understood: each header's meaning and unit, and each fault in its cell.
import { $, count, element } from "./dom.js";

// `correct(header, meaning)` is called when the user changes one. A blank meaning undoes that.
export function showTable(reading, corrections, correct) {
  const { headers, rows, faults, fault_count: faultCount } = reading;
  const verdict = $("#verdict");
  verdict.className = faultCount ? "failed" : "passed";
  verdict.textContent = faultCount
    ? `${count(faultCount, "fault")} to mend before planning` +
      (faultCount > faults.length ? `. These are the first ${faults.length}.` : ".")
    : `Ready to plan: ${count(reading.products, "product")} on ${count(reading.lines.length || 1, "line")}.`;
  $("#sheets").textContent = reading.sheets ? `Sheets read: ${reading.sheets}.` : "";
  $("#warnings").replaceChildren(...reading.warnings.map((text) => element("li", {}, text)));

  const placed = new Map(); // each fault's note in the table
  const notes = (row, header) => faults
    .filter((fault) => fault.row === row && fault.header === header && !placed.has(fault))
    .map((fault) => placed.set(fault, element("p", { className: "fault", tabIndex: -1 }, fault.message)).get(fault));
  const cell = (tag, content, found) => element(tag, { className: found.length ? "faulty" : "" }, content, ...found);
  const labelled = (label, cells) => element("tr", {}, element("th", { scope: "row" }, label), ...cells);
  const controls = headers.map((each, at) => controlsFor(each, at, reading, corrections, correct));
  const table = element("table", {},
    element("thead", {},
      labelled("Header", headers.map((each) => cell("th", each.header, notes(null, each.header)))),
      labelled("Meaning", controls.map(([meaning]) => element("td", {}, meaning))),
      labelled("Unit", controls.map(([, unit]) => element("td", {}, unit)))),
    element("tbody", {}, ...rows.map((row) => labelled(row.label, row.cells.map((text, at) =>
      cell("td", text, [...notes(row.number, headers[at].header), ...(at ? [] : notes(row.number, null))]))))));

  const grid = $("#grid"), focused = grid.contains(document.activeElement) && document.activeElement;
  grid.replaceChildren(table);
  if (focused?.id) {
    const again = document.getElementById(focused.id);
    if (again && focused.value !== focused.defaultValue && focused.tagName === "INPUT") again.value = focused.value;
    again?.focus({ preventScroll: true });
  }
  grid.hidden = $("#grid-note").hidden = !headers.length;
  $("#grid-note").textContent = "If a column was misread, change its meaning or unit. " +
    (rows.some((row) => faults.some((fault) => fault.row === row.number))
      ? "Mend a faulty cell in your file, and drop the file in again. " : "") +
    (rows.length < reading.row_count ? `This shows ${rows.length} of ${count(reading.row_count, "row")}.` : "");
  $("#faults").replaceChildren(...faults.map((fault) => {
    const note = placed.get(fault), onclick = () => {
      note.focus({ preventScroll: true });
      note.scrollIntoView({ block: "nearest", inline: "center" });
    };
    return element("li", {}, fault.message, " ",
      note && element("button", { type: "button", className: "link", onclick }, "Show the cell"));
  }));
}

function controlsFor({ header, meaning, unit }, at, { meanings }, corrections, correct) {
  // What the user chose stays on show even if it was refused, so that it can be mended.
  if (corrections.has(header)) {
    const [, name, stated] = corrections.get(header).match(/^(\S+)(?: \((.*)\))?$/);
    [meaning, unit] = [name, stated ?? (name === meaning ? unit : "")];
  }
  const blank = corrections.has(header) ? "As first read" : "Not used";
  const select = element("select", { id: `meaning-${at}`, ariaLabel: `Meaning of ${header}`, disabled: !header },
    (!meaning || corrections.has(header)) && new Option(blank, ""),
    ...meanings.map(({ name, label }) => new Option(label, name, false, name === meaning)));
  const example = meanings.find((each) => each.name === meaning)?.unit;
  const input = element("input", {
    id: `unit-${at}`, ariaLabel: `Unit of ${header}`, defaultValue: unit, disabled: !example,
    placeholder: example ? `e.g. ${example}` : "",
  });
  select.classList.toggle("unused", !meaning || meaning === "ignore");
  select.onchange = () => correct(header, select.value);
  input.onchange = () => {
    const typed = input.value.trim().replace(/^\((.*)\)$/, "$1");
    input.defaultValue = input.value;
    correct(header, typed ? `${select.value} (${typed})` : select.value);
  };
  return [select, input];
}
