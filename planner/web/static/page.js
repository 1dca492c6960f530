// The steps from a dropped file to its plan. All that a tab knows is in `state`.
import { $, count, element, goTo } from "./dom.js";
import { Activity, ask } from "./jobs.js";
import { clearReport, showChanges, showReport } from "./results.js";
import { showTable } from "./table.js";

const [files, understood, planning, result, solvers] = document.querySelectorAll("main > section");
const [reader, planner, comparer] = [files, planning, solvers].map((section) => new Activity(section));
const fields = [...$("#settings").elements].filter((each) => each.name);
const labelOf = (field) => field.labels[0].textContent;

const fresh = () => ({ tab: null, files: [], corrections: new Map(), workbook: null, columns: [], plan: null });
let state = fresh();

// Only what differs from the workbook is sent, so its own settings are read as the command reads them.
function choices() {
  const edited = fields.filter((field) => state.workbook && field.value !== (state.workbook[field.name] ?? ""));
  return {
    settings: Object.fromEntries(edited.map((field) => [field.name, field.value])),
    columns: Object.fromEntries(state.corrections),
  };
}

const inWords = () => new Map([
  ...fields.map((field) => [labelOf(field), field.selectedOptions?.[0].text ?? field.value.trim().replaceAll("\n", "; ")]),
  ...[...state.corrections].map(([header, meaning]) => [`Column “${header}”`, meaning]),
  ["Files", state.files.map((file) => file.name).join(", ")],
]);

async function newTab(chosen) {
  const body = new FormData();
  for (const file of chosen) body.append("files", file);
  return `/tabs/${(await ask("POST", "/tabs", body)).tab}`;
}

function forget(tab) {
  if (tab) fetch(tab, { method: "DELETE", keepalive: true }).catch(() => {});
}

async function open(chosen, { adding = false } = {}) {
  if (!chosen.length) return;
  const all = adding ? [...state.files, ...chosen] : [...chosen];
  const { megabytes, mostFiles } = document.body.dataset;
  const size = all.reduce((sum, file) => sum + file.size, 0) / 1e6;
  if (size > megabytes || all.length > mostFiles) {
    return reader.say(`That is ${Math.ceil(size)} MB in ${count(all.length, "file")}, and the limit is ${megabytes} MB ` +
      `in ${mostFiles}. Leave out the sheets that are not needed, or use the command lotcycle plant.`, true);
  }
  // A copy, since a browser will not read a file again once it has been saved anew.
  const copies = await Promise.all(all.map(async (file) => new File([await file.arrayBuffer()], file.name)))
    .catch(() => { throw new Error("That could not be opened. Drop in files, not a folder."); });
  const tab = await newTab(copies);
  for (const activity of [reader, planner, comparer]) activity.reset();
  for (const section of [understood, planning, result, solvers]) section.hidden = true;
  for (const section of [result, solvers]) clearReport(section);
  forget(state.tab);
  // A file that comes back mended keeps the user's corrections and settings.
  const again = copies.some(({ name }) => name === state.files[0]?.name), edits = again ? choices().settings : {};
  state = { ...(again ? state : fresh()), tab, files: copies, workbook: null, columns: [] };
  listFiles(copies.map((file) => [file.name, ""]));
  await read({ first: true, edits });
}

function listFiles(roles) {
  files.classList.add("chosen");
  $("#choose").classList.remove("primary");
  $("#choose").textContent = "Choose other files";
  $("#add").hidden = !roles.some(([, role]) => role === "products");
  $("#file-list").replaceChildren(...roles.map(([name, role]) =>
    element("li", {}, element("b", {}, name), " ", element("span", { className: "note" }, role))));
  document.title = `${roles[0][0]} · lotcycle`;
}

// `edits` are settings to put back once the form has been filled from the workbook.
async function read({ first = false, edits = {} } = {}) {
  markStale();
  clearReport(solvers);
  understood.ariaBusy = true;
  const reading = await reader.run(state.tab, "read", choices(), { quiet: !first });
  understood.ariaBusy = reader.busy;
  if (!reading) return;
  listFiles(reading.files);
  if (reading.saved) return showPlan({ ...reading.saved, address: reading.address });
  // A refused unit or setting gives no columns. The last ones stay, so that it can be mended.
  if (reading.columns.length) state.columns = reading.columns;
  if (first) {
    fillForm(reading.settings, edits);
    const gone = [...state.corrections.keys()].filter((key) => !state.columns.some(({ header }) => header === key));
    for (const header of gone) state.corrections.delete(header);
    if (gone.length || Object.keys(edits).length) read();
  }
  markRefused(reading.field, reading.faults[0]?.message);
  showTable({ ...reading, columns: state.columns }, state.corrections, (header, meaning) => {
    if (meaning) state.corrections.set(header, meaning);
    else state.corrections.delete(header);
    read();
  });
  const lines = $("#compared-line"), line = lines.value;
  lines.replaceChildren(...reading.lines.map((name) => new Option(name, name, false, name === line)));
  lines.parentElement.hidden = reading.lines.length < 2;
  understood.hidden = planning.hidden = false;
  solvers.hidden = reading.fault_count > 0;
  if (first) $("h2", understood).focus();
}

function fillForm(settings, edits) {
  state.workbook = {};
  for (const field of fields) {
    const text = field.name === "kind" && settings.kind === "auto" ? "" : settings[field.name] ?? "";
    if (field.options && ![...field.options].some((each) => each.value === text)) field.add(new Option(text));
    field.value = text;
    state.workbook[field.name] = field.value;
    field.value = edits[field.name] ?? text;
    markSource(field);
  }
}

// The field may be folded away or far from the button, so the message stands beside both.
function markRefused(name, message) {
  $("#objection").textContent = fields.some((field) => field.name === name) ? message : "";
  for (const field of fields) {
    const refused = field.name === name;
    field.ariaInvalid = refused || null;
    $(`#${field.name}-fault`).textContent = refused ? message : "";
    if (refused) field.closest("details")?.setAttribute("open", "");
  }
}

function markSource(field) {
  const own = state.workbook[field.name];
  $(".source", field.parentElement).textContent = own && (field.value === own ? "from the workbook" : "changed");
}

function edited({ target: field }) {
  const own = state.workbook[field.name];
  if (!planner.busy) planner.say("");
  if (own && !field.value.trim() && !("clearable" in field.parentElement.dataset)) {
    field.value = own;
    planner.say(`“${labelOf(field)}” is back to the workbook's. To do without it, delete it there.`);
  }
  markSource(field);
  read();
}

function markStale() {
  const same = !state.plan || JSON.stringify([...state.plan.choices]) === JSON.stringify([...inWords()]);
  $("#stale").textContent = same ? "" : "This plan is from before your last change. Plan again to see its effect.";
}

function showPlan(plan, before = null) {
  $(".step", result).textContent = planning.hidden ? 2 : 4;
  markStale();
  showChanges(before, plan);
  showReport(result, plan, "The plan's report");
  result.hidden = false;
  goTo(result);
}

// While a job runs, the keyboard is on its Stop button, and afterwards back where it was.
async function solve(activity, task, sent, button) {
  if (activity.busy) return null;
  const running = activity.run(state.tab, task, sent);
  button.disabled = true;
  activity.stopButton.focus();
  const answer = await running;
  button.disabled = false;
  if (!answer) button.focus({ preventScroll: true });
  return answer;
}

async function plan(event) {
  event.preventDefault();
  const words = inWords(), before = state.plan;
  $("#objection").textContent = ""; // planning gives it again
  const planned = await solve(planner, "plan", choices(), $("#plan"));
  if (planned) showPlan((state.plan = { ...planned, choices: words }), before);
}

async function compare(event) {
  event.preventDefault();
  const comparison = Object.fromEntries(new FormData(event.target));
  const compared = await solve(comparer, "compare", { ...choices(), comparison }, $("button", event.target));
  if (!compared) return;
  showReport(solvers, compared, "The solvers compared");
  goTo(solvers);
}

let example = null;
async function exampleFile() {
  if (example) return example;
  const tab = await newTab([]), made = await reader.run(tab, "example", {});
  if (made) example = new File([await (await fetch(`${made.address}/files/plant.xlsx`)).blob()], "plant.xlsx");
  forget(tab);
  return example;
}

const reporting = (action) => (event) => action(event).catch((error) => reader.say(error.message, true));

for (const [button, input, adding] of [["#choose", "#chosen", false], ["#add", "#added", true]]) {
  $(button).onclick = () => $(input).click();
  $(input).onchange = reporting(({ target }) => {
    const chosen = [...target.files];
    target.value = ""; // so that the same file can be chosen again, once it is mended
    return open(chosen, { adding });
  });
}
$("#example").onclick = reporting(async () => (await exampleFile()) && open([example]));
$("#template").onclick = reporting(async () => {
  if (await exampleFile()) element("a", { href: URL.createObjectURL(example), download: example.name }).click();
});
$("#settings").onchange = edited;
$("#settings").onsubmit = plan;
$("#comparison").onsubmit = compare;

// The whole window takes a drop, or a near miss would make the browser leave the page.
addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dragging");
});
addEventListener("dragleave", () => document.body.classList.remove("dragging"));
addEventListener("drop", reporting(async (event) => {
  document.body.classList.remove("dragging");
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  await open(event.dataTransfer.files);
}));
addEventListener("pagehide", (event) => event.persisted || forget(state.tab));
