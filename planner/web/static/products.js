// The products week by week, and why each of a product's orders is there.
import { $, amount, day, element, figure, link, moment, note, refill, row } from "./dom.js";
import { dateAt, dayLane, finder, scale, stockLane, WEEK } from "./gantt.js";
import { plant } from "./plant.js";
import { goToOrder } from "./week.js";

const MOST_ROWS = 60, MOVES = ["Demand", "Output", "Received", "Expired", "Stock", "Cover"], STATE = 6;
let chosen = null;

export function showProducts() {
  const { board, grid } = plant.week, has = finder($("#product-search").value);
  const customerOrders = new Map(board.products.map((own) => [own.name, own.customer_orders]));
  const isFound = (own) => has(own.product, own.description, own.line) || customerOrders.get(own.product).some((name) => has(name));
  const found = grid.filter((own) => isFound(own) && (!$("#only-short").checked || own.cells.some((cell) => cell[STATE])));
  const weeks = Array.from({ length: board.weeks }, (_, at) => figure(day(dateAt(board, at * WEEK).toISOString()).slice(0, -5), "th"));
  if (!found.some(({ product }) => product === chosen)) chosen = found[0]?.product;
  refill($("#grid"), element("thead", {}, row("th", "Product", "", ...weeks)), element("tbody", {}, ...found.slice(0, MOST_ROWS).map(gridRow)));
  $("#more-products").textContent = (found.length > MOST_ROWS ? `These are the first ${MOST_ROWS} of ${amount(found.length)}. Search for any other. ` : "") +
    "Stock is at the week's end, and its cover is in days. Red is short at some time in the week, and amber is below its target.";
  showProduct(board.products.find(({ name }) => name === chosen));
}

function gridRow({ product, description, line, cells }, number) {
  const shown = MOVES.map((_, at) => at).filter((at) => at < 2 || cells.some((cell) => cell[at]));
  const stacked = (texts) => shown.map((at) => element(MOVES[at] === "Stock" ? "b" : "span", {}, texts[at] || "·"));
  const control = link(product, () => {
    chosen = product;
    showProducts();
  });
  const made = row("td", element("th", { scope: "row" }, Object.assign(control, { id: `product-${number}` }), element("small", {}, description), element("small", {}, line)),
    element("td", { className: "labels" }, ...stacked(MOVES)),
    ...cells.map((cell) => element("td", { className: `figure ${cell[STATE]}`, title: cell[STATE] }, ...stacked(cell))));
  made.classList.toggle("chosen", product === chosen);
  return made;
}

function showProduct(product) {
  if (!product) return refill($("#product-panel"), note("No product matches."));
  const { board } = plant.week, x = scale(board, 0, board.weeks * WEEK), orders = board.orders.filter((order) => order.product === product.name);
  const item = (order) => element("li", {}, link(`Order ${order.order}: ${order.facts[0][1]}, ${moment(order.start)}`, () => goToOrder(order.order)), note(order.why.join(" ")));
  refill($("#product-panel"), element("h2", {}, product.name), note(product.description), dayLane(board, x), stockLane(product, orders, x),
    element("h3", {}, orders.length ? "Why each order is there" : "It needs no order in these weeks."), element("ul", {}, ...orders.map(item)));
}

$("#product-search").oninput = showProducts;
$("#only-short").onchange = showProducts;
