// The table as it was understood: each header's meaning and unit, and each fault beside its cell.
import { $, count, element } from "./dom.js";

// `correct(header, meaning)` is called when the user changes one. A blank meaning undoes that.
export function showTable(reading, corrections, correct) {
  const { columns, faults } = reading;
  const isPlaced = (fault) => fault.header && columns.some(({ header }) => header === fault.header);
  $("#verdict").className = reading.fault_count ? "failed" : reading.warnings.length || reading.questions.length ? "" : "passed";
  $("#verdict").textContent = verdict(reading, faults.some(isPlaced));
  $("#faults").replaceChildren(...faults.filter((fault) => !isPlaced(fault)).map(({ message }) => element("li", {}, ...withLinks(message))));
  $("#warnings").replaceChildren(...reading.warnings.map((text) => element("li", {}, ...withLinks(text))));
  $("#sheets").textContent = reading.sheets ? `Sheets read: ${reading.sheets}.` : "";
  showReadBack(reading.read_back);

  const table = $("#columns table"), focused = table.contains(document.activeElement) && document.activeElement;
  table.replaceChildren(table.tHead, ...columns.map((column, at) => {
    const own = faults.filter((fault) => isPlaced(fault) && fault.header === column.header);
    return element("tbody", { className: own.length ? "faulty" : "" },
      element("tr", {},
        element("th", { scope: "row" }, column.header || "(no header)",
          column.source && element("small", {}, ` from ${column.source}`)),
        ...controlsFor(column, at, reading.meanings, corrections, correct).map((each) => element("td", {}, each)),
        element("td", { className: "values" }, column.values.filter(Boolean).join(" · "))),
      ...own.map(faultRow));
  }));
  $("#columns").hidden = !columns.length;

  // The user may have moved on to the next control while the table was read again.
  const again = focused && document.getElementById(focused.id);
  if (again) {
    if (focused.tagName === "INPUT" && focused.value !== focused.defaultValue) again.value = focused.value;
    again.focus({ preventScroll: true });
  }
}

// A message names a setting as “Its label”. That becomes a link, since the field may be folded away.
function withLinks(message) {
  const fields = [...$("#settings").elements].filter((each) => each.name);
  return message.replace(/^there is/, "There is").split(/(“[^“”]+”)/).map((part) => {
    const field = fields.find((each) => part === `“${each.labels[0].textContent}”`);
    if (!field) return part;
    const onclick = () => {
      field.closest("details")?.setAttribute("open", "");
      field.focus();
    };
    return element("button", { type: "button", className: "link", onclick }, part);
  });
}

function showReadBack(figures) {
  $("#read-back").hidden = !figures;
  if (!figures) return;
  const table = $("#read-back table");
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  table.replaceChildren(table.caption,
    element("thead", {}, row("th", figures.headers)),
    element("tbody", {}, ...figures.rows.map((cells) => row("td", cells))));
  $("#read-back .note").textContent = figures.note;
}

function verdict({ faults, fault_count: all, products, lines, warnings, questions }, anyPlaced) {
  if (!all) {
    return `Ready to plan: ${count(products, "product")} on ${count(lines.length || 1, "line")}.` +
      (questions.length ? ` ${count(questions.length, "question")} ${questions.length > 1 ? "are" : "is"} open.` : "") +
      (warnings.length ? ` First read the ${warnings.length > 1 ? count(warnings.length, "warning") : "warning"} below.` : "");
  }
  return `${count(all, "fault")} to mend before planning${anyPlaced ? ", marked ✗ below" : ""}.` +
    (all > faults.length ? ` These are the first ${faults.length}.` : "") +
    (faults.some(({ row }) => row) ? " Mend the cells in your file, and drop it in again." : "");
}

function faultRow({ place, cell, message }) {
  return element("tr", { className: "fault" },
    element("td", {}, place && `${place} `, place && element("samp", {}, cell || "(blank)")),
    element("td", { colSpan: 3, className: "failed" }, message));
}

function controlsFor({ header, meaning, unit, for_rules: forRules }, at, meanings, corrections, correct) {
  // What the user chose stays on show even if it was refused, so that it can be mended.
  if (corrections.has(header)) {
    const [, name, stated] = corrections.get(header).match(/^(\S+)(?: \((.*)\))?$/);
    [meaning, unit] = [name, stated ?? (name === meaning ? unit : "")];
  }
  const blank = corrections.has(header) ? "As first read" : forRules ? "For changeovers" : "Not known";
  const select = element("select", { id: `meaning-${at}`, ariaLabel: `Meaning of ${header}`, disabled: !header },
    (!meaning || corrections.has(header)) && new Option(blank, ""),
    ...meanings.map(({ name, label }) => new Option(label, name, false, name === meaning)));
  const example = meanings.find((each) => each.name === meaning)?.unit;
  const input = element("input", {
    id: `unit-${at}`, ariaLabel: `Unit of ${header}`, defaultValue: unit, disabled: !example,
    placeholder: example ? `e.g. ${example}` : "",
  });
  select.classList.toggle("unused", meaning ? meaning === "ignore" : !forRules);
  select.onchange = () => correct(header, select.value);
  input.onchange = () => {
    const typed = input.value.trim().replace(/^\((.*)\)$/, "$1");
    input.defaultValue = input.value;
    correct(header, typed ? `${select.value} (${typed})` : select.value);
  };
  return [select, input];
}
