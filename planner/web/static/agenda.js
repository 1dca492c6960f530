// Beside the chart: what needs a decision, the remedies that work, and what has been decided.
import { $, amount, button, count, element, link, money, note, refill } from "./dom.js";
import { change, decide, plant } from "./plant.js";
import { addressOf, ask } from "./server.js";

const FIRST_ITEMS = 4, URGENT = ["lines", "violations", "shortages", "late_orders"];
let sought = { screens: null, found: null }; // remedies are for one state of the plant

export function showAgenda(ways) {
  const { plan, decisions, is_up_to_date: isUpToDate } = plant.screens, { topics, since_release: sinceRelease, made, verdict, gap } = plant.week;
  if (isUpToDate && plan.totals.shortages && sought.screens !== plant.screens) seekRemedies(ways);
  const changed = ([order, text]) => (order === null ? [text] : [link(text, () => ways.goToOrder(`${order}`))]);
  const { cost, penalty } = plan.totals;
  refill($("#agenda"),
    element("h2", {}, verdict),
    cost !== null && note(`They cost ${money(cost)}${penalty ? `, with ${money(penalty)} in penalties` : ""}.`, gap ? ` No plan saves over ${amount(Math.ceil(100 * gap))}%.` : ""),
    made && note(`Made: ${made}.`),
    sought.screens === plant.screens && !sought.found && note("Trying remedies for the shortages…"),
    !topics.length && !decisions.some(({ bends }) => bends) && element("p", { className: "topic calm" }, "Nothing needs a decision."),
    plan.effect && plan.effect !== sinceRelease?.title && box("effect", `Last step. ${plan.effect}`, plan.changed_orders.map(changed), "changes", 1),
    ...topics.map((topic) => box(topic.name, topic.title, topic.items.map((item) => itemParts(item, ways)), URGENT.includes(topic.name) ? "urgent" : "", FIRST_ITEMS, topic.count)),
    decisions.length > 0 && box("decisions", `Your decisions (${decisions.length})`, decisions.toReversed().map(decisionParts), "changes"),
    sinceRelease && box("since-release", sinceRelease.title, sinceRelease.items.map(({ order, text }) => changed([order, text])), "changes", 0, sinceRelease.count),
    plan.warnings.length > 0 && box("plan-warnings", count(plan.warnings.length, "warning"), plan.warnings.map((text) => [text]), "", 0),
    button("Release this week, and go on to the next", async () => {
      if ((await change("next-week")).state === "done") location.hash = "tables";
    }));
}

// The first `shown` items are open, and the rest folded.
function box(id, title, items, kind, shown = FIRST_ITEMS, all = items.length) {
  const list = (own) => element("ul", {}, ...own.map((parts) => element("li", {}, ...parts)));
  const rest = items.slice(shown);
  return element("div", { id, className: `topic ${kind}` }, element("h3", {}, title), list(items.slice(0, shown)),
    rest.length > 0 && element("details", { id: `more-${id}` }, element("summary", {}, shown ? `${amount(all - shown)} more` : "Show"), list(rest),
      all > items.length && note("The workbook has the rest.")));
}

function itemParts({ text, detail, product, key }, { goToProduct }) {
  const known = plant.week.board.products.find(({ name }) => name === product), cause = plant.week.causes[key];
  const found = sought.screens === plant.screens ? sought.found : { remedies: [] };
  const remedies = (found?.remedies ?? []).filter(({ ends }) => ends.includes(key));
  return [
    known?.description && element("b", {}, `${known.description}: `),
    known ? link(text, () => goToProduct(product, key.slice(0, 19).replace(" ", "T"))) : text,
    (cause || detail) && element("span", { className: "detail" }, ` ${cause?.text ?? detail}`),
    cause?.reason && element("details", { className: "detail" }, element("summary", {}, "Why"), cause.reason),
    ...remedies.map((remedy) => button(remedy.text, () => change("take", { job: found.job, proposal: remedy.proposal }), "remedy")),
  ];
}

function decisionParts({ number, text, bends }) {
  const takeBack = link("Take back", () => decide("withdraw", { decision: `${number}` }));
  return [`${text}. `, bends && element("b", { className: "failed" }, `${bends} `), Object.assign(takeBack, { ariaLabel: `Take back: ${text}` })];
}

async function seekRemedies(ways) {
  const own = { screens: plant.screens, found: null };
  sought = own;
  own.found = await ask("POST", addressOf("remedies"), {}).catch(() => ({ remedies: [] }));
  if (own.screens === plant.screens) showAgenda(ways);
}
