// The frame of the page: which screen is on show, what to do next, and the controls that all share.
import { $, button, day, element, refill } from "./dom.js";
import { addFiles, change, follow, onChange, plant, say } from "./plant.js";
import { showProducts } from "./products.js";
import { showProof } from "./proof.js";
import { showScenarios } from "./scenarios.js";
import { addressOf, ask, newPlant, openPlant, scenario, takeFiles } from "./server.js";
import { showSettings } from "./settings.js";
import { showTables } from "./tables.js";
import { showWeek } from "./week.js";

const SCREENS = { tables: showTables, week: showWeek, products: showProducts, scenarios: showScenarios, proof: showProof };
let awaitsOrders = false; // Plan has been chosen, and the first orders are to be shown as they come
const isDated = () => Boolean(plant.week?.board);
const firstScreen = () => (isDated() ? "week" : plant.week ? "proof" : "tables");

function show() {
  const { screens } = plant;
  if (screens.scenario !== scenario) return location.assign(`${location.pathname}#scenarios`);
  if (awaitsOrders && screens.plan?.is_provisional && plant.isBusy) {
    awaitsOrders = false;
    if (location.hash === "#tables") location.hash = "week";
  }
  if (!(location.hash.slice(1) in SCREENS)) history.replaceState(null, "", `#${firstScreen()}`);
  const name = location.hash.slice(1), lacksPlan = ["week", "products"].includes(name) && !isDated();
  for (const own of Object.keys(SCREENS)) {
    $(`#${own}-screen`).hidden = own !== name || lacksPlan;
    $(`nav [href="#${own}"]`).ariaCurrent = own === name ? "page" : null;
  }
  $("#no-plan").hidden = !lacksPlan;
  $("#no-plan").textContent = "There are no dated orders yet. Under Tables, give the files and a start date. Then choose Plan.";
  const open = screens.questions.length + (screens.reading?.fault_count ?? 0);
  $('nav [href="#tables"]').dataset.count = open || "";
  const last = screens.done.findLast((step) => !step.is_plan);
  Object.assign($("#undo"), { disabled: !last, title: last?.text ?? "" });
  Object.assign($("#redo"), { disabled: !screens.undone.length, title: screens.undone[0]?.text ?? "" });
  $("#plan").disabled = !(screens.tables.length || screens.plan);
  showAdvice();
  showDownloads();
  showSettings();
  if (!lacksPlan) SCREENS[name]();
}

async function plan(action = "plan") {
  awaitsOrders = true;
  const { state, field } = await change(action), wasShown = !awaitsOrders;
  awaitsOrders = false;
  if (state === "done" && !wasShown && (location.hash === "#tables" || !isDated())) location.hash = firstScreen();
  if (field) location.hash = "tables";
}

function showAdvice() {
  const { plan: last, is_up_to_date: isUpToDate, has_fresh_stock: hasFreshStock, settings, tables } = plant.screens, parts = [];
  if (scenario) parts.push(element("b", {}, `Scenario “${scenario}”.`), element("a", { href: `${location.pathname}#scenarios` }, "Back to the plant's own plan"));
  if (last?.is_provisional) {
    parts.push(element("b", {}, "Provisional."), plant.isBusy ? "Better orders will take the place of these, and changing one stops the search."
      : "The search was stopped. Choose Plan to go on with it.");
  } else if (hasFreshStock) {
    const next = day(new Date(Date.parse(last.start) + 7 * 864e5).toISOString());
    parts.push("The stock is fresh.", button(`Plan the week of ${next}`, () => plan("plan-next-week"), "primary"),
      button(`Plan the week of ${day(last.start)} again`, () => plan()));
  } else if (last?.start && settings.start > last.start) {
    parts.push(`The plan on show is that of ${day(last.start)}. Once the fresh exports are in:`,
      button(`Plan the week of ${day(settings.start)}`, () => plan(), "primary"));
  } else if (last && !isUpToDate) {
    parts.push("This plan is from before your last change. Choose Plan to see its effect.");
  } else if (last && !tables.length) {
    parts.push("This is a saved plan. Its orders can be changed. For other settings or the next week, add its tables.");
  }
  refill($("#advice"), ...parts.map((part) => (typeof part === "string" ? element("span", {}, part) : part)));
}

function showDownloads() {
  const files = [
    ...(plant.week ? [["plan.xlsx", "Excel workbook"], isDated() ? ["orders.csv", "Orders (CSV)"] : ["plan.csv", "Lots (CSV)"]] : []),
    ...(plant.week?.has_purchases ? [["purchases.csv", "Purchases (CSV)"]] : []),
    ...(plant.week ? [["plan.html", "Report (HTML)"], ["plan.json", "Saved plan (JSON)"]] : []),
    ["plant.lotcycle", "The whole plant, as a file to keep"],
  ];
  refill($("#downloads"), ...files.map(([name, label]) => element("a", { id: `download-${name}`, href: addressOf(`files/${name}`), download: "" }, label)));
}

const reporting = (action) => (given) => action(given).catch(({ message }) => say(message, true));

takeFiles(reporting(async (files) => {
  $("#menu").open = false;
  if (files.some(({ name }) => name.endsWith(".lotcycle"))) return openPlant(await newPlant(files));
  const { state } = await addFiles(files);
  if (state === "done") location.hash = plant.screens.tables.length ? "tables" : firstScreen();
}));
for (const control of document.querySelectorAll("[data-example]")) control.onclick = () => change("example", { name: control.dataset.example });
$("#template").onclick = () => element("a", { href: addressOf("files/template.xlsx"), download: "" }).click();
$("#new-plant").onclick = reporting(async () => openPlant(await newPlant([])));
$("#plan").onclick = () => plan();
$("#undo").onclick = () => change("undo");
$("#redo").onclick = () => change("redo");
$("#stop-work").onclick = reporting(() => ask("DELETE", addressOf("changes")));
addEventListener("click", ({ target }) => {
  if (!target.closest("#menu summary")) $("#menu").open = false;
});
addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase(), isTyping = event.target.matches("input, textarea");
  if (event.key === "Escape") $("#menu").open = false;
  if (!(event.ctrlKey || event.metaKey) || isTyping || !["z", "y"].includes(key)) return;
  event.preventDefault();
  change(key === "y" || event.shiftKey ? "redo" : "undo");
});
addEventListener("hashchange", () => plant.screens && show());
onChange(show);
follow();
