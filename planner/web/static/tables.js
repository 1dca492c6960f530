// What is loaded, how it was understood, each fault beside its cell, and the reader's questions.
import { $, button, count, element, figure, link, localNow, note, refill, row } from "./dom.js";
import { change, plant } from "./plant.js";
import { withLinks } from "./settings.js";

const plain = (name) => name.replaceAll("_", " ");
const answer = (id, choice) => change("answer", { id, choice });

export function showTables() {
  const { tables, questions, answers, reading, plan } = plant.screens;
  const isPlaced = (fault) => reading.columns.some(({ header }) => header === fault.header);
  $("#empty").hidden = tables.length > 0;
  $("#loaded").hidden = !tables.length;
  $("#verdict").className = reading?.fault_count ? "failed" : "passed";
  $("#verdict").textContent = reading ? verdict(reading, questions) : "";
  refill($("#faults"), ...(reading?.faults ?? []).filter((fault) => !isPlaced(fault)).map(({ message }) => element("li", {}, ...withLinks(message))));
  refill($("#questions"), ...questions.map(questionBox));
  refill($("#table-list"), ...tables.map(tablePart));
  showList($("#reading-warnings"), "warning", (reading?.warnings ?? []).map(withLinks));
  showList($("#answers"), "answer", Object.entries(answers).map(([id, choice]) => [`${id}: ${choice} `, link("Take back", () => answer(id, ""))]));
  showColumns(reading, isPlaced);
  showReadBack(reading?.read_back);
  // Before the first plan there is most to check.
  for (const fold of ["#read-back", "#reading-warnings"]) $(fold).open ||= !plan;
}

function verdict({ faults, fault_count: all, products, lines }, questions) {
  if (!all) {
    return `Ready to plan: ${count(products, "product")} on ${count(lines.length || 1, "line")}.` +
      (questions.length ? ` ${count(questions.length, "question")} ${questions.length > 1 ? "are" : "is"} open.` : "");
  }
  return `${count(all, "fault")} to mend before planning.` + (all > faults.length ? ` These are the first ${faults.length}.` : "") +
    (faults.some((fault) => fault.row) ? " Mend the cells in your file, and drop it in again." : "");
}

function showList(fold, noun, items) {
  fold.hidden = !items.length;
  $("summary", fold).textContent = count(items.length, noun);
  refill($("ul", fold), ...items.map((parts) => element("li", {}, ...parts)));
}

function questionBox({ id, table, text, assumed, choices }) {
  const option = ({ choice, effect }) => element("li", {}, button(plain(choice), () => answer(id, choice)),
    element("span", { className: "note" }, `${choice === assumed ? "Assumed. " : ""}${effect}`));
  // Only these take an answer that is not among their choices: a size, and a time zone.
  const own = /\/units\/|\/(zone|per)$/.test(id) && element("input", {
    ariaLabel: "Your own answer", placeholder: "Your own answer", onchange: ({ target }) => answer(id, target.value.trim()),
  });
  return element("fieldset", { className: "question" },
    element("legend", {}, table), element("p", {}, text.split(/ With '[^']*', as assumed: /)[0]), element("ul", {}, ...choices.map(option)), own);
}

function age(added) {
  const days = Math.round((Date.parse(localNow().slice(0, 10)) - Date.parse(added.slice(0, 10))) / 864e5);
  return days < 1 ? `today ${added.slice(11, 16)}` : `${count(days, "day")} old`;
}

function tablePart({ id, table, file, added, kind, kinds = [], text, columns = [], meanings, beside, is_from_last_week: isOld }, at) {
  const select = (key, ariaLabel, options, chosen) => element("select",
    { id: `answer-${key}`, ariaLabel, onchange: ({ target }) => answer(key, target.value) },
    ...options.map((option) => new Option(plain(option), option, false, option === chosen)));
  const columnRow = (column) => row("td", element("th", { scope: "row" }, column.header),
    select(column.id, `Meaning of ${column.header} in ${table}`, meanings, column.meaning),
    element("td", { className: "values" }, column.first_values.filter(Boolean).join(" · ")));
  const isDated = ["stock", "customer_orders", "firm_orders", "receipts"].includes(kind);
  return element("details", { id: `table-${id ?? at}`, className: "table" },
    element("summary", {}, element("b", {}, table), element("span", { className: kind ? "kind" : "kind failed" }, plain(kind ?? "not read")),
      element("span", { className: "total" }, text),
      element("span", { className: isOld && isDated ? "age old" : "age" }, isOld && isDated ? "from last week" : age(added))),
    note(`From ${file}. `, link("Remove this table", () => change("remove", { table }))),
    kinds.length > 1 && element("label", {}, "It holds ", select(id, `Kind of ${table}`, kinds, kind ?? "unread")),
    beside && note(`${beside.text.split("?")[0].replace(/^Does it replace (.*), or add to it$/, "It has replaced $1")}. `,
      link("Add the two up instead", () => answer(beside.id, "adds"))),
    columns.length > 0 && element("table", {}, element("tbody", {}, ...columns.map(columnRow))));
}

function showReadBack(figures) {
  $("#read-back").hidden = !figures;
  if (!figures) return;
  const cells = (tag, texts) => row(tag, ...texts.map((text, at) => (at ? figure(text, tag) : text)));
  refill($("#read-back .scroll"), element("table", {}, element("thead", {}, cells("th", figures.headers)),
    element("tbody", {}, ...figures.rows.map((texts) => cells("td", texts)))));
  $("#read-back .note").textContent = figures.note;
}

function showColumns(reading, isPlaced) {
  const fold = $("#columns"), table = $("table", fold);
  fold.hidden = !reading?.columns.length;
  if (fold.hidden) return;
  fold.open ||= reading.fault_count > 0;
  const faultRow = ({ place, cell, message }) => element("tr", { className: "fault" },
    element("td", {}, place && `${place} `, place && element("samp", {}, cell || "(blank)")), element("td", { colSpan: 3, className: "failed" }, message));
  refill(table, table.tHead, ...reading.columns.map((column, at) => {
    const own = reading.faults.filter((fault) => isPlaced(fault) && fault.header === column.header);
    return element("tbody", { className: own.length ? "faulty" : "" },
      row("td", element("th", { scope: "row" }, column.header || "(no header)", column.source && element("small", {}, ` from ${column.source}`)),
        ...controlsFor(column, at, reading.meanings), element("td", { className: "values" }, column.values.filter(Boolean).join(" · "))),
      ...own.map(faultRow));
  }));
}

function controlsFor({ header, for_rules: forRules, for_stages: forStages, ...read }, at, meanings) {
  const correct = (meaning) => change("column", { header, meaning }), corrected = plant.screens.corrections[header];
  const [, given, stated] = corrected?.match(/^(\S+)(?: \((.*)\))?$/) ?? [];
  const meaning = given ?? read.meaning, unit = stated ?? (meaning === read.meaning ? read.unit : "");
  const select = element("select", { id: `meaning-${at}`, ariaLabel: `Meaning of ${header}`, disabled: !header },
    (!meaning || corrected) && new Option(corrected ? "As first read" : forRules ? "For changeovers" : forStages ? "For stages" : "Not known", ""),
    ...meanings.map(({ name, label }) => new Option(label, name, false, name === meaning)));
  const example = meanings.find(({ name }) => name === meaning)?.unit;
  const input = element("input", { id: `unit-${at}`, ariaLabel: `Unit of ${header}`, value: unit, disabled: !example, placeholder: example ? `e.g. ${example}` : "" });
  select.onchange = () => correct(select.value);
  input.onchange = () => {
    const typed = input.value.trim().replace(/^\((.*)\)$/, "$1");
    correct(typed ? `${select.value} (${typed})` : select.value);
  };
  return [select, input];
}
