// The steps from a dropped file to its plan. All that a tab knows is in `state`.
import { $, count, element, goTo } from "./dom.js";
import { Activity, ask } from "./jobs.js";
import { showQuestions } from "./questions.js";
import { clearReport, showChanges, showReport } from "./results.js";
import { keepOverReloads } from "./reloads.js";
import { showTable } from "./table.js";
import { Week } from "./week.js";

const [files, understood, planning, result, solvers] = document.querySelectorAll("main > section");
const [reader, planner, replanner, comparer] = [files, planning, result, solvers].map((section) => new Activity(section));
const fields = [...$("#settings").elements].filter((each) => each.name);
const labelOf = (field) => field.labels[0].textContent;

const week = new Week(result, { change: (...given) => change(...given), undo: () => undo() });
const fresh = () => ({ tab: null, files: [], corrections: new Map(), answers: new Map(), workbook: null, columns: [], plan: null, earlier: [] });
let state = fresh();
const MOST_PLANS = 20; // that the server keeps for a tab

// Only what differs from the workbook is sent, so its own settings are read as the command reads them.
function choices() {
  const edited = fields.filter((field) => state.workbook && field.value !== (state.workbook[field.name] ?? ""));
  return {
    settings: Object.fromEntries(edited.map((field) => [field.name, field.value])),
    columns: Object.fromEntries(state.corrections),
    answers: Object.fromEntries(state.answers),
  };
}

const inWords = () => new Map([
  ...fields.map((field) => [labelOf(field), field.selectedOptions?.[0].text ?? field.value.trim().replaceAll("\n", "; ")]),
  ...[...state.corrections].map(([header, meaning]) => [`Column “${header}”`, meaning]),
  ...[...state.answers].map(([id, choice]) => [`Answer “${id}”`, choice]),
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

async function open(chosen, { adding = false, anew = false } = {}) {
  if (!chosen.length) return;
  const isReplaced = ({ name }) => [...chosen].some((file) => file.name === name);
  const all = adding ? [...state.files.filter((file) => !isReplaced(file)), ...chosen] : [...chosen];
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
  for (const activity of [reader, planner, replanner, comparer]) activity.reset();
  for (const section of [understood, planning, result, solvers]) section.hidden = true;
  for (const section of [result, solvers]) clearReport(section);
  forget(state.tab);
  // A file that comes back mended keeps the user's corrections and settings.
  const again = !anew && copies.some(({ name }) => name === state.files[0]?.name), edits = again ? choices().settings : {};
  const plan = again && state.plan ? { ...state.plan, isGone: true } : null; // only to compare costs with
  state = { ...(again ? state : fresh()), tab, files: copies, workbook: null, columns: [], plan, earlier: [] };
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
  showQuestions(reading, state.answers, (id, choice) => {
    if (choice) state.answers.set(id, choice);
    else state.answers.delete(id);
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
  const same = !state.plan || JSON.stringify(state.plan.choices) === JSON.stringify([...inWords()]);
  $("#stale").textContent = same ? "" : "This plan is from before your last change. Plan again to see its effect.";
}

function showPlan(plan, before = null, view = {}) {
  $(".step", result).textContent = planning.hidden ? 2 : 4;
  markStale();
  showChanges(before, plan);
  week.show(plan, { ...view, editable: !planning.hidden, canUndo: state.earlier.length > 0 });
  showReport(result, plan, "The plan's report");
  result.hidden = false;
  goTo(result);
}

// While a job runs, the keyboard is on its Stop button, and afterwards back where it was.
async function solve(activity, task, sent, button, job) {
  if (activity.busy) return null;
  const running = activity.run(state.tab, task, sent, { job });
  button.disabled = true;
  activity.stopButton.focus();
  const answer = await running;
  button.disabled = false;
  if (!answer) button.focus({ preventScroll: true });
  return answer;
}

const editOf = (given) => ({ ...given, job: state.plan.address.split("/").pop() });

// Once a plan has been changed by hand, new settings build on it, so that its pins are not lost.
async function plan(event, job) {
  event?.preventDefault();
  const words = inWords(), sent = choices(), before = state.plan;
  const isEdited = Boolean(before?.isEdited && !before.isGone && before.settings.start === sent.settings.start);
  $("#objection").textContent = ""; // planning gives it again
  const planned = await solve(planner, "plan", isEdited ? { ...sent, edit: editOf({ action: "settings" }) } : sent, $("#plan"), job);
  if (planned) adopt({ ...planned, choices: [...words], settings: sent.settings, isEdited }, before);
}

function adopt(plan, before, view) {
  if (state.plan && !state.plan.isGone) state.earlier = [...state.earlier, state.plan].slice(1 - MOST_PLANS);
  showPlan((state.plan = plan), before, view);
}

function putSettings(settings) {
  for (const field of fields) {
    field.value = settings[field.name] ?? state.workbook[field.name];
    markSource(field);
  }
}

// A change in the week on show. It is made under that plan's own settings.
async function change({ stop, ...given }, view) {
  if (replanner.busy) return;
  const { settings } = state.plan, stops = settings.stop ?? state.workbook.stop;
  const sent = { ...choices(), settings: stop ? { ...settings, stop: `${stops}\n${stop}`.trim() } : settings };
  const planned = await replanner.run(state.tab, "plan", { ...sent, edit: editOf(given) });
  if (!planned) return week.refuse(replanner.outcome.textContent);
  putSettings(sent.settings);
  adopt({ ...planned, choices: [...inWords()], settings: sent.settings, isEdited: true }, null, { ...view, order: given.order ?? " " });
}

function undo() {
  if (replanner.busy || !state.earlier.length) return;
  state.plan = state.earlier.pop();
  replanner.say("");
  putSettings(state.plan.settings);
  showPlan(state.plan);
  if (state.earlier.length) $("#undo").focus({ preventScroll: true });
}

async function nextWeek(chosen) {
  const saved = await (await fetch(`${week.plan.address}/files/plan.json`)).blob();
  await open([...chosen, new File([saved], "previous plan.json")], { anew: true });
}

async function resume({ tab, files: copies, edits, job, ...kept }) {
  state = { ...fresh(), ...kept, corrections: new Map(kept.corrections), answers: new Map(kept.answers), tab, files: copies };
  listFiles(copies.map((file) => [file.name, ""]));
  await read({ first: true, edits });
  if (state.plan && !state.plan.isGone) showPlan(state.plan);
  if (job) await plan(null, job);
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
$("#next-week").onclick = () => $("#fresh").click();
$("#fresh").onchange = reporting(async ({ target }) => {
  const chosen = [...target.files];
  target.value = "";
  if (chosen.length) await nextWeek(chosen);
});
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
keepOverReloads(
  () => ({ tab: state.tab, corrections: [...state.corrections], answers: [...state.answers],
    edits: choices().settings, plan: state.plan, earlier: state.earlier, job: planner.job }),
  reporting(resume));
