// The plant as the server last showed it, and the way to change it. Nothing is kept here for long:
// a reload, or another tab, gets the same from the server.
import { $, button, element, localNow, refill } from "./dom.js";
import { addressOf, ask, upload } from "./server.js";

const IDLE_MILLISECONDS = 2000;
const DOING = { show: "Opening the plant", add: "Reading the files", promise: "Looking for a way", plan: "Planning" };

// `screens` is the workspace, `week` its plan, and `outcome` how its last change went.
export const plant = { screens: null, week: null, outcome: null, isBusy: false };
const listeners = [], awaited = new Map();
let shown = null, told = null, isDown = false, hasNews = false, underWay = 0, wake = () => {};

export const onChange = (listener) => listeners.push(listener);

export function say(text, hasFailed = false) {
  const box = $("#outcome"), lines = [text].flat().filter(Boolean);
  box.classList.toggle("failed", hasFailed);
  refill(box, lines.length > 0 && element("span", {}, lines.join("\n")), lines.length > 0 && button("Close", () => say(""), "link"));
}

// It resolves to the outcome, once the screens show it.
async function followed(asking) {
  say("");
  underWay += 1;
  document.body.ariaBusy = true;
  try {
    const { job } = await asking;
    return await new Promise((resolve) => {
      awaited.set(job, resolve);
      hasNews = true;
      wake();
    });
  } catch ({ message }) {
    say(message, true);
    return { state: "failed", error: message };
  } finally {
    underWay -= 1;
    document.body.ariaBusy = plant.isBusy || underWay > 0;
  }
}

// In turn, so that the server takes them in the order in which they were made.
let sending = Promise.resolve();
export function change(action, fields = {}) {
  sending = sending.catch(() => {}).then(() => ask("POST", addressOf(`changes/${action}`), fields));
  return followed(sending);
}

export const addFiles = (files) => followed(Promise.resolve(files).then(upload));

// While the plan's first week is the present one, a decision is made at the time on the clock.
export function clockTime() {
  const start = plant.screens.plan?.start, now = localNow(), days = (Date.parse(`${now}Z`) - Date.parse(start)) / 864e5;
  return days >= 0 && days < 7 ? now : "";
}

// A decision names the provisional plan that it was made on, since the next one has other orders.
export function decide(action, fields, otherwise = "") {
  const { plan } = plant.screens, isOnOrder = plan?.is_provisional && "order" in fields;
  return change(action, { ...fields, now: clockTime() || otherwise, ...(isOnOrder && { provisional: plan.key }) });
}

// Once the planner begins to change an order, provisional orders stay as they are.
export function keepProvisional() {
  if (plant.isBusy && plant.screens.plan?.is_provisional) ask("DELETE", addressOf("changes")).catch(() => {});
}

function showActivity(busy) {
  plant.isBusy = Boolean(busy);
  document.body.ariaBusy = plant.isBusy || underWay > 0;
  $("#activity").hidden = !busy;
  if (!busy) return;
  const text = busy.state === "running" && busy.text !== "Starting" ? busy.text : DOING[busy.action] ?? "Working";
  if ($("#doing").textContent !== text) $("#doing").textContent = text;
  if (busy.total) $("#activity progress").value = (busy.done + 0.5) / busy.total;
  else $("#activity progress").removeAttribute("value");
}

async function load(job) {
  const screens = await ask("GET", addressOf(`screens/${job}`)), key = screens.plan?.key;
  if (key !== plant.screens?.plan?.key) plant.week = key ? await ask("GET", addressOf(`weeks/${key}`)) : null;
  [plant.screens, shown] = [screens, job];
}

async function refresh() {
  hasNews = false;
  const sent = [...awaited], { busy, shown: latest, outcome } = await ask("GET", addressOf("status"));
  const isNew = latest && latest !== shown, hasEnded = outcome && outcome.job !== told;
  if (isDown) say("");
  isDown = false;
  if (isNew) await load(latest);
  if (hasEnded) {
    [plant.outcome, told] = [outcome, outcome.job];
    const report = outcome.result?.report?.filter((text) => !text.startsWith("Added"));
    const stopped = !plant.screens?.plan?.is_provisional && "Stopped. Any decision is kept, and holds from the next plan.";
    say(outcome.state === "stopped" ? stopped : outcome.error ?? report, outcome.state === "failed");
  }
  showActivity(busy);
  if (plant.screens && (isNew || hasEnded)) for (const listener of listeners) listener();
  for (const [job, resolve] of busy ? [] : sent) {
    awaited.delete(job);
    resolve(outcome?.job === job ? outcome : { state: "overtaken" });
  }
}

export async function follow() {
  for (;;) {
    await refresh().catch((error) => {
      showActivity(null);
      say(error.message, true);
      isDown = true;
    });
    if (plant.isBusy || hasNews) continue;
    await new Promise((resolve) => {
      wake = resolve;
      setTimeout(resolve, IDLE_MILLISECONDS);
    });
  }
}
