// The week in a saved report: its chart, its orders, the search, and why an order is there.
const board = JSON.parse(document.getElementById("board-data").textContent);
const $ = (selector) => document.querySelector(selector);
const rows = [...$("#orders tbody").rows], gridRows = [...$("#grid tbody").rows], panel = $("#panel");
const MANY_LINES = 5, MOST_FOUND = 500;
let chosen = null;

function shownSpan() {
  const week = $("#week").value;
  return week === "all" ? [0, board.weeks * WEEK] : [week * WEEK, week * WEEK + WEEK];
}

// A search looks through all the weeks.
function showOrders() {
  const query = $("#search").value.trim(), isFound = orderFinder(board, query), has = finder(query);
  const [since, until] = query ? [0, Infinity] : shownSpan();
  const listed = board.orders.filter((order) => order.hours[0] < until && order.hours[2] >= since && isFound(order));
  const shown = new Set(query ? listed.slice(0, MOST_FOUND) : listed), products = new Set(listed.map(({ product }) => product));
  for (const [at, order] of board.orders.entries()) rows[at].hidden = !shown.has(order);
  for (const row of gridRows) row.hidden = !(has(row.cells[0].textContent) || products.has(row.cells[0].firstChild.data));
  const none = query ? "No order matches." : "No order is needed in this time.";
  $("#no-orders").textContent = listed.length > shown.size ? `These are the first ${MOST_FOUND}.` : shown.size ? "" : none;
  $("#earlier").disabled = $("#week").selectedIndex === 0;
  $("#later").disabled = $("#week").selectedIndex >= board.weeks - 1;
  $("#gantt").replaceChildren(...lanes(board, scale(board, ...shownSpan()), isFound));
  markChosen();
}

function markChosen() {
  const linked = linkedTo(board, chosen);
  const mark = (node, number) => {
    node.classList.toggle("linked", linked.has(number));
    node.classList.toggle("chosen", number === chosen?.order);
  };
  for (const run of document.querySelectorAll("#gantt [data-order]")) mark(run, run.dataset.order);
  for (const [at, { order }] of board.orders.entries()) mark(rows[at], order);
}

// Show an order's week, and put the keyboard on it.
function goTo(number) {
  chosen = board.orders.find(({ order }) => order === number) ?? null;
  const row = rows[board.orders.indexOf(chosen)];
  if (row?.hidden) {
    $("#search").value = "";
    $("#week").value = weekWith(board, [chosen], -1);
    showOrders();
  }
  markChosen();
  row?.querySelector("button").focus({ preventScroll: true });
  return row;
}

function showPanel(order) {
  const product = board.products.find(({ name }) => name === order.product), x = scale(board, 0, board.weeks * WEEK);
  panel.replaceChildren(...[
    element("button", { className: "close", onclick: () => panel.close() }, "Close"),
    element("h2", { id: "panel-title" }, `Order ${order.order}: ${order.product}${order.firm && ` (${order.firm})`}`),
    order.description && element("p", { className: "note" }, order.description),
    facts(order), element("h3", {}, "Why it is there"), element("p", { id: "why" }, order.why.join(" ")),
    dayLane(board, x), stockLane(product, [order], x),
  ].filter(Boolean));
  panel.showModal();
}

// Of the lines that the search finds, if it finds any.
function printForTheFloor() {
  const week = $("#week").value, has = finder($("#search").value);
  const names = board.lines.map(({ name }) => name ?? ""), exact = names.filter((name) => name === $("#search").value.trim());
  const lines = exact.length ? exact : names.filter((name) => has(name)), sheets = [...document.querySelectorAll(".sheet")];
  const wanted = sheets.filter(({ dataset }) => ["all", dataset.week].includes(week) && (!lines.length || lines.includes(dataset.line)));
  if (!wanted.length) return;
  for (const sheet of sheets) {
    sheet.classList.toggle("wanted", wanted.includes(sheet));
    sheet.classList.toggle("first", sheet === wanted[0]);
  }
  document.body.classList.add("floor-only");
  print();
}

$("#board").addEventListener("click", ({ target }) => {
  const control = target.closest("[data-order]") ?? target.closest("#orders tbody tr")?.querySelector("button");
  if (control && goTo(control.dataset.order)) showPanel(chosen);
});
panel.addEventListener("click", ({ target, clientX, clientY }) => {
  const { left, bottom } = panel.getBoundingClientRect();
  if (target === panel && (clientX < left || clientY > bottom)) panel.close();
});
$("#orders").addEventListener("keydown", (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key], visible = rows.filter((row) => !row.hidden);
  const next = step && visible[visible.indexOf(event.target.closest("tr")) + step];
  if (!next) return;
  event.preventDefault();
  next.querySelector("button").focus();
});
for (const [button, step] of [["#earlier", -1], ["#later", 1]]) {
  $(button).onclick = () => {
    $("#week").selectedIndex += step;
    showOrders();
    if ($(button).disabled) $("#week").focus();
  };
}
$("#week").onchange = showOrders;
$("#search").oninput = ({ target }) => {
  const found = board.orders.filter(orderFinder(board, target.value));
  if (target.value.trim() && $("#week").value !== "all") $("#week").value = weekWith(board, found, Number($("#week").value));
  showOrders();
};
$("#print-floor").onclick = printForTheFloor;
addEventListener("afterprint", () => document.body.classList.remove("floor-only"));
$(".week").classList.toggle("many", board.lines.length >= MANY_LINES);
showOrders();
