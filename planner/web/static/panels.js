// The panel beside the chart, in which the planner decides: on an order, a stop, a shift or a promise.
import { $, amount, button, element, moment, note, refill } from "./dom.js";
import { facts, scale, WEEK } from "./gantt.js";
import { clearOutline, faultsIn, judge, outline } from "./judging.js";
import { change, decide, keepProvisional, plant, say } from "./plant.js";
import { addressOf } from "./server.js";

const panel = $("#panel");
let isOnProvisional = false; // the order on show is of a plan whose numbers will not last
let whenClosed = () => {}, kind = null, answered = null; // `answered` is the last promise's job

panel.addEventListener("input", () => kind === "order" && keepProvisional());

export const onPanelClosed = (listener) => {
  whenClosed = listener;
};

export function closePanel() {
  if (panel.hidden) return;
  panel.hidden = true;
  kind = null;
  clearOutline();
  whenClosed();
}

function open(name, title, ...content) {
  kind = name;
  refill(panel, element("div", { className: "heading" }, element("h2", { id: "panel-title" }, title), button("Close", closePanel, "link")), ...content);
  panel.hidden = false;
  panel.scrollIntoView({ block: "nearest" });
  $("input, select", panel)?.focus({ preventScroll: true });
}

// After a change. A promise's answer is the server's, so a reload shows it too.
export function refreshPanel(isOtherPlan, order) {
  const { outcome } = plant;
  if (outcome?.action === "promise" && outcome.result && outcome.job !== answered) {
    answered = outcome.job;
    promisePanel(outcome.result.asked, outcome);
  } else if (isOtherPlan && (kind === "answer" || (kind === "order" && (!order || isOnProvisional)))) closePanel();
  else if (isOtherPlan && kind === "order") orderPanel(order);
}

const input = (name, type, value, more = {}) => element("input", { name, type, value, required: true, ...more });
const labelled = (text, control) => element("label", {}, text, Object.assign(control, { ariaLabel: text }));

function select(name, names, chosen, blank) {
  const options = names.map((own) => new Option(own ?? "The line", own ?? "", false, own === chosen));
  return element("select", { name }, blank && new Option(blank, ""), ...options);
}

// `send` is given the fields by name, and the button that was pressed. Enter presses the first.
function form(controls, buttons, send) {
  const fault = element("p", { id: "fault", className: "failed", role: "alert" });
  const made = element("form", {}, element("div", { className: "inputs" }, ...controls), element("div", { className: "buttons" }, ...buttons), fault);
  made.onsubmit = async (event) => {
    event.preventDefault();
    fault.textContent = "";
    const { state, error } = (await send(Object.fromEntries(new FormData(made)), event.submitter)) ?? {};
    if (state !== "failed") return;
    fault.textContent = error;
    if (made.isConnected) say("");
  };
  return made;
}

async function closing(sending) {
  const outcome = await sending;
  if (outcome.state === "done") closePanel();
  return outcome;
}

// `terms` are those of a drag.
export function orderPanel(order, terms = null) {
  const { board } = plant.week, { lines } = board.products.find(({ name }) => name === order.product);
  isOnProvisional = plant.screens.plan.is_provisional;
  const pin = plant.screens.decisions.find((own) => own.kind === "pin" && `${own.order}` === order.order);
  const shown = { start: order.start.slice(0, 16), line: order.line ?? "", quantity: `${Number(order.quantity.toPrecision(8))}` };
  const verdict = element("div", { id: "verdict-of-move", role: "status" });
  const buttons = [
    element("button", { className: "primary" }, "Plan again around it"),
    element("button", { value: "yes", title: "The other orders keep their lots and their sequence, and slip only where they must." }, "Keep it there"),
  ];
  const others = element("div", { className: "buttons" },
    pin ? button("Unpin", () => decide("withdraw", { decision: `${pin.number}` })) : button("Pin as it is", () => decide("pin", { order: order.order })),
    button("Cancel the order", () => closing(decide("cancel", { order: order.order }))));
  const controls = [
    labelled("Start", input("start", "datetime-local", terms?.start ?? shown.start)),
    labelled("Line", select("line", [...new Set([...lines, terms?.line || order.line])], terms?.line || order.line)),
    labelled("Quantity", input("quantity", "number", shown.quantity, { step: "any", min: 1e-9 })),
  ];
  const made = form(controls, buttons, (fields, pressed) => closing(decide("pin", { order: order.order, ...fields, holds_orders: pressed?.value ?? "" })));
  made.oninput = async () => {
    const fields = Object.fromEntries(new FormData(made)), isChanged = Object.keys(shown).some((name) => fields[name] !== shown[name]);
    $(".buttons", made).hidden = !isChanged;
    others.hidden = isChanged;
    if (!isChanged || !made.checkValidity()) return verdict.replaceChildren(clearOutline() ?? "");
    const found = await judge({ order: order.order, ...fields });
    if (!found) return;
    const faults = faultsIn(found), week = Number($("#shown-week").value);
    verdict.className = faults.length ? "breaks" : "fits";
    verdict.replaceChildren(...(faults.length ? faults.slice(0, 6) : ["There it breaks no rule, and nothing is short."]).map((text) => element("p", {}, text)));
    const x = scale(board, ...(week < 0 ? [0, board.weeks * WEEK] : [week * WEEK, (week + 1) * WEEK]));
    if (found.hours) outline(x, fields.line, found.hours, verdict.className);
  };
  $(".inputs", made).after(verdict);
  open("order", `Order ${order.order}: ${order.product}${order.firm && ` (${order.firm})`}`, order.description && note(order.description),
    made, others, facts(order), element("h3", {}, "Why it is there"), element("p", { id: "why" }, order.why.join(" ")));
  made.oninput();
}

// For a stop or an extra shift.
export function spanPanel(action, start, end) {
  const { board } = plant.week, names = board.lines.map(({ name }) => name).filter(Boolean), isStop = action === "stop";
  const when = element("select", { name: "known" }, new Option("A breakdown: nothing before it moves", ""), new Option("Known ahead: plan around it", "yes"));
  const controls = [
    labelled("Line", select("line", names, names[0], "Every line")),
    labelled("From", input("start", "datetime-local", start)), labelled("Until", input("end", "datetime-local", end)), isStop && labelled("It is", when),
  ];
  const send = ({ known, ...fields }) => {
    const sending = isStop && !known ? change(action, { ...fields, now: fields.start < `${board.start}T` ? "" : fields.start })
      : decide(action, fields, `${board.start}T00:00`);
    return closing(sending);
  };
  open(action, isStop ? "Stop a line" : "Work an extra shift", note(isStop ? "The line stands still, and demand goes on." : "It is not priced. Crews that go by shift must be there too."),
    form(controls, [element("button", { className: "primary" }, "Add and plan again")], send));
}

// `outcome` has the answer to what was `asked`.
export function promisePanel(asked, outcome = null) {
  const { products } = plant.week.board, list = element("datalist", { id: "product-names" }, ...products.map(({ name, description }) => new Option(description, name)));
  const product = input("product", "text", asked.product);
  product.setAttribute("list", list.id);
  const controls = [
    labelled("Product", product), labelled("Quantity", input("quantity", "number", asked.quantity ?? "", { step: "any", min: 1e-9 })),
    labelled("By the start of", input("due", "date", asked.due)),
  ];
  const made = form(controls, [element("button", { className: outcome ? "" : "primary" }, "Ask")], (fields) => decide("promise", fields));
  open(outcome ? "answer" : "promise", "Can they have more?", note("On top of the forecast and all orders. Nothing changes until you accept."),
    made, list, outcome && promiseAnswer(asked, outcome));
  $("#answer .primary", panel)?.focus();
}

function promiseAnswer(asked, { job, result: { ok, text, quantity, earliest, proposal, changes } }) {
  const take = () => closing(change("take", { job, proposal }));
  const moved = changes.filter((own) => own.change !== "resized").slice(0, 40)
    .map((own) => element("li", {}, `Order ${own.order}, ${own.product}: ${own.change}, ${moment(own.start)}`));
  return element("div", { id: "answer", className: ok ? "fits" : "breaks" }, element("p", {}, text),
    element("div", { className: "buttons" },
      proposal && button(ok ? "Accept" : `Accept all by ${moment(earliest)}`, take, "primary"),
      !ok && quantity > 0 && button(`Ask for ${amount(quantity)}`, () => decide("promise", { ...asked, quantity: `${quantity}` }))),
    moved.length > 0 && element("details", {}, element("summary", {}, "What would move"), element("ul", {}, ...moved)));
}

export function printPanel(week) {
  const names = plant.week.board.lines.map(({ name }) => name).filter(Boolean);
  const send = ({ line }) => {
    window.open(addressOf("reports/floor.html", { line, week: week < 0 ? "" : week }));
    closePanel();
  };
  open("print", "Print for the floor", note("A page for each line, for the week on show."),
    form([labelled("Line", select("line", names, null, "Every line"))], [element("button", { className: "primary" }, "Open the sheets")], send));
}
