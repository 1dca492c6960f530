// The week: the chart of the lines, a product's stock under it, and the orders.
import { showAgenda } from "./agenda.js";
import { $, amount, day, element, figure, moment, refill, row } from "./dom.js";
import { allowDragging } from "./dragging.js";
import { bar, dateAt, lanes, linkedTo, orderFinder, scale, stockLane, WEEK, weekWith } from "./gantt.js";
import { closePanel, onPanelClosed, orderPanel, printPanel, promisePanel, refreshPanel, spanPanel } from "./panels.js";
import { clockTime, plant } from "./plant.js";

const MOST_ROWS = 300;
let board = null, week = 0, x = null; // `week` is -1 for all
let chosen = null, product = null; // the order's number, and the product whose stock is on show

const orderOf = (number) => board.orders.find(({ order }) => order === number);
const timeAt = (hours) => dateAt(board, hours).toISOString().slice(0, 19);
const span = () => (week < 0 ? [0, board.weeks * WEEK] : [week * WEEK, (week + 1) * WEEK]);

export function showWeek() {
  const isOtherPlan = board !== plant.week.board;
  if (board?.start !== plant.week.board.start) [week, chosen] = [0, null];
  board = plant.week.board;
  week = Math.min(week, board.weeks - 1);
  refill($("#shown-week"), ...Array.from({ length: board.weeks }, (_, at) => new Option(`Week of ${day(timeAt(at * WEEK))}`, at)), new Option("All weeks", -1));
  draw();
  showAgenda({ goToOrder, goToProduct });
  refreshPanel(isOtherPlan, orderOf(chosen));
}

function draw() {
  const query = $("#search").value.trim(), isFound = orderFinder(board, query);
  $("#shown-week").value = week;
  $("#earlier").disabled = week === 0;
  $("#later").disabled = week < 0 || week === board.weeks - 1;
  x = scale(board, ...span());
  $("#gantt").replaceChildren(...lanes(board, x, isFound));
  $("#limit-key").hidden = !$("#gantt .limit");
  const now = [plant.screens.now, clockTime()].filter(Boolean).sort().at(-1);
  for (const track of now ? document.querySelectorAll("#gantt .line .track") : []) {
    track.append(bar(x, "past", 0, (Date.parse(`${now}Z`) - dateAt(board, 0)) / 3.6e6) ?? "");
  }
  // A search looks through all the weeks.
  const listed = board.orders.filter((order) => (query ? isFound(order) : order.hours[0] < x.until && order.hours[2] >= x.since));
  refill($("#orders tbody"), ...listed.slice(0, MOST_ROWS).map(orderRow));
  const none = query ? "No order matches." : "No order is needed in this time.";
  $("#no-orders").textContent = listed.length > MOST_ROWS ? `These are the first ${MOST_ROWS} of ${amount(listed.length)}. Search for any other.` : listed.length ? "" : none;
  markChosen();
}

function orderRow(order) {
  const facts = new Map(order.facts), change = facts.get("Changed");
  const notes = [facts.has("Breaks") && `breaks ${facts.get("Breaks")}`, order.firm, order.clean && "after a clean", change && (change.startsWith("added") ? "new" : "changed")];
  const control = element("button", { type: "button", className: "link", id: `order-${order.order}` }, order.order);
  const made = row("td", control, order.line, element("td", { className: "name" }, order.product, order.description && element("span", { className: "note" }, ` ${order.description}`)),
    figure(facts.get("Quantity").replace(/ \(pallets.*/, "")), moment(order.start), moment(timeAt(order.hours[2])), notes.filter(Boolean).join(", "));
  made.dataset.order = order.order;
  return made;
}

function markChosen() {
  const linked = linkedTo(board, orderOf(chosen)), own = board.products.find(({ name }) => name === product);
  for (const node of document.querySelectorAll("#week-screen [data-order]")) {
    node.classList.toggle("chosen", node.dataset.order === chosen);
    node.classList.toggle("linked", linked.has(node.dataset.order));
  }
  const title = own && element("p", {}, element("b", {}, own.name), ` ${own.description}`, element("span", { className: "note" }, " Dashed is its target, and its orders are shaded."));
  refill($("#stock"), title, own && stockLane(own, board.orders.filter((order) => order.product === product), x));
}

function choose(number, terms) {
  const order = orderOf(number);
  [chosen, product] = [number, order.product];
  markChosen();
  orderPanel(order, terms);
}

export function goToOrder(number) {
  if (location.hash !== "#week") {
    addEventListener("hashchange", () => setTimeout(() => goToOrder(number)), { once: true });
    location.hash = "week";
  } else if (orderOf(number)) {
    $("#search").value = "";
    week = week < 0 ? week : weekWith(board, [orderOf(number)], week);
    draw();
    choose(number);
  }
}

// `since` is a time at which there is something to see.
function goToProduct(name, since) {
  product = name;
  if (since && week >= 0) week = Math.min(Math.max(Math.floor((Date.parse(`${since}Z`) - dateAt(board, 0)) / 3.6e6 / WEEK), 0), board.weeks - 1);
  draw();
}

function turnTo(number) {
  week = number;
  draw();
}

$("#earlier").onclick = () => turnTo(week < 0 ? board.weeks - 1 : week - 1);
$("#later").onclick = () => turnTo(week + 1);
$("#shown-week").onchange = ({ target }) => turnTo(Number(target.value));
$("#search").oninput = ({ target: { value } }) => {
  const found = value.trim() ? board.orders.filter(orderFinder(board, value)) : [];
  if (found.length && found.every((order) => order.product === found[0].product)) product = found[0].product;
  turnTo(week < 0 ? week : weekWith(board, found, week));
};
$("#orders").onclick = ({ target }) => {
  const number = target.closest("[data-order]")?.dataset.order;
  if (number && week >= 0) turnTo(weekWith(board, [orderOf(number)], week));
  if (number) choose(number);
};
$("#orders").onkeydown = (event) => {
  const next = event.target.closest("tr")?.[{ ArrowDown: "nextElementSibling", ArrowUp: "previousElementSibling" }[event.key]];
  if (!next) return;
  event.preventDefault();
  $("button", next).focus();
};
const soon = (hours) => timeAt(span()[0] + hours).slice(0, 16);
$("#ask-promise").onclick = () => promisePanel({ product: product ?? "", due: soon(96).slice(0, 10) });
$("#add-stop").onclick = () => spanPanel("stop", soon(30), soon(38));
$("#add-shift").onclick = () => spanPanel("extra-shift", soon(126), soon(134));
$("#print-floor").onclick = () => printPanel(week);
onPanelClosed(() => {
  document.getElementById(`order-${chosen}`)?.focus({ preventScroll: true });
  chosen = null;
  markChosen();
});
addEventListener("keydown", ({ key }) => key === "Escape" && closePanel());
allowDragging({ orderOf, choose, timeAt, scaleNow: () => x });
