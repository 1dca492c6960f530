// The settings. Each is saved as soon as the planner leaves its field.
import { $, link } from "./dom.js";
import { change, plant } from "./plant.js";

const fields = [...$("#settings").elements].filter((field) => field.name);
const labelOf = (field) => `“${field.labels[0].textContent}”`;
const unsaved = new Map(); // by field: the server's refusal, or "" while it is typed or sent

const savedText = (name, texts) => (name === "kind" && texts.kind === "auto" ? "" : texts[name] ?? "");

export function showSettings() {
  const { settings, on_sheet: onSheet, reading } = plant.screens, { outcome } = plant;
  const failure = outcome?.state === "failed" && outcome.action !== "set" ? outcome : null;
  const faults = [[reading?.field, reading?.faults[0]?.message], [failure?.field, failure?.error]];
  for (const field of fields) {
    const text = savedText(field.name, settings), own = savedText(field.name, onSheet);
    if (field.options && ![...field.options].some(({ value }) => value === text)) field.add(new Option(text));
    if (!unsaved.has(field)) field.value = text;
    $(".source", field.parentElement).textContent = own && (text === own ? "from the workbook" : "changed");
    const blamed = faults.find(([name, message]) => name === field.name || (!name && message?.startsWith(labelOf(field))));
    mark(field, unsaved.get(field) || blamed?.[1] || "");
  }
}

function mark(field, fault) {
  field.ariaInvalid = Boolean(fault) || null;
  $(`#${field.name}-fault`).textContent = fault;
  if (fault) field.closest("details")?.setAttribute("open", "");
}

async function save(field) {
  const { value, name, validity } = field;
  if (!unsaved.has(field)) return;
  if (validity.badInput) return mark(field, "The date is not complete.");
  const { state, error } = await change("set", { [name]: value });
  if (field.value !== value) return; // it has been typed in again
  if (state === "failed") unsaved.set(field, error);
  else unsaved.delete(field);
  showSettings();
}

// A message names a setting as “Its label”. That becomes a link, since the field may be folded away.
export function withLinks(message) {
  return message.replace(/^there is/, "There is").split(/(“[^“”]+”)/).map((part) => {
    const field = fields.find((own) => part === labelOf(own));
    return !field ? part : link(part, () => {
      field.closest("details")?.setAttribute("open", "");
      field.focus();
    });
  });
}

// A date changes with each part that is typed, so nothing is sent before the field is left.
$("#settings").oninput = ({ target }) => unsaved.set(target, "");
$("#settings").onchange = ({ target }) => target.options && unsaved.set(target, "") && save(target);
$("#settings").addEventListener("focusout", ({ target }) => !target.options && unsaved.get(target) === "" && save(target));
$("#settings").onsubmit = (event) => event.preventDefault();
$("#settings").onkeydown = ({ key, target }) => {
  if (key === "Enter" && target.matches("input")) save(target);
};
