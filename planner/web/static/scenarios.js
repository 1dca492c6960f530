// The scenarios side by side, what was made of the released plan, and every step.
import { $, amount, button, element, figure, moment, money, note, refill, row } from "./dom.js";
import { change, plant } from "./plant.js";
import { scenario } from "./server.js";

const MEASURES = { cost: "Cost", penalty: "Penalties", shortages: "Shortages", late_orders: "Late orders", changeovers: "Changeovers", hours: "Busy hours" };
const addressOf = (name, screen) => `${location.pathname}${name && `?${new URLSearchParams({ scenario: name })}`}#${screen}`;

export function showScenarios() {
  const { scenarios, done, undone, plan } = plant.screens;
  refill($("#scenario-table"), element("thead", {}, row("th", "", ...Object.values(MEASURES).map((label) => figure(label, "th")), "")),
    element("tbody", {}, ...scenarios.map((own) => scenarioRow(own, scenarios[0]))));
  const step = (className) => ({ at, text, is_plan: isPlan }) =>
    element("li", { className: `${className} ${isPlan ? "note" : ""}` }, element("small", {}, moment(at)), ` ${text}`);
  refill($("#history"), ...undone.map(step("undone")).reverse(), ...done.map(step("")).reverse());
  const made = plan?.adherence ?? [], descriptions = new Map(plant.week?.board?.products.map((own) => [own.name, own.description]));
  refill($("#adherence"), ...(made.length ? [
    element("h2", {}, "What was made of the released plan"), note(plant.week.made),
    element("table", {}, element("thead", {}, row("th", "Product", figure("Planned", "th"), figure("Made", "th"))),
      element("tbody", {}, ...made.map(([product, ...amounts]) => row("td", `${product} ${descriptions.get(product) ?? ""}`, ...amounts.map((own) => figure(amount(own))))))),
  ] : []));
}

function scenarioRow(own, first) {
  const name = own.scenario;
  const cell = (key) => {
    const shown = ["cost", "penalty"].includes(key) ? money : amount, more = own[key] - first[key];
    const differs = own[key] !== null && first[key] !== null && Math.abs(more) > 0.005;
    return element("td", { className: "figure" }, shown(own[key]), differs && element("small", { className: more > 0 ? "failed" : "better" }, `${more > 0 ? "+" : ""}${shown(more)}`));
  };
  const adopt = async () => (await change("adopt", { name })).state === "done" && location.assign(addressOf("", "week"));
  const made = row("td",
    element("th", { scope: "row" }, element("a", { href: addressOf(name, "week") }, name || "The plant's own"), !own.is_up_to_date && element("small", {}, "to be planned again")),
    ...Object.keys(MEASURES).map(cell),
    name && element("div", { className: "buttons" }, button("Adopt", adopt), button("Discard", () => change("discard", { name }))));
  made.classList.toggle("chosen", name === scenario);
  return made;
}

$("#new-scenario").onsubmit = async (event) => {
  event.preventDefault();
  const name = new FormData(event.target).get("name").trim();
  if ((await change("scenario", { name })).state === "done") location.assign(addressOf(name, "week"));
};
