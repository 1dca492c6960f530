// The week on show: its chart of the lines, its orders, and the search. Times are clock hours.
const board = JSON.parse(document.getElementById("board-data").textContent);
const $ = (selector) => document.querySelector(selector);
const rows = [...$("#orders tbody").rows], gridRows = [...$("#grid tbody").rows];
const WEEK = 168, MANY_LINES = 5, CLOSED_WIDTH = 0.1;
let chosen = null;

// Text goes in as text and never as markup, so a user's names are safe.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const pair of Object.entries(attributes)) made.setAttribute(...pair);
  made.append(...children);
  return made;
}

const dateAt = (hours) => new Date(Date.parse(`${board.start}T00:00Z`) + hours * 3.6e6);
const dayName = (hours, weekday) =>
  dateAt(hours).toLocaleDateString("en-GB", { weekday, day: "numeric", month: "short", timeZone: "UTC" });

function shownSpan() {
  const week = $("#week").value;
  return week === "all" ? [0, board.weeks * WEEK] : [week * WEEK, week * WEEK + WEEK];
}

const wanted = () => $("#search").value.trim().toLowerCase();
const has = (...texts) => texts.some((text) => text?.toLowerCase().includes(wanted()));
const matches = (order) => has(order.product, order.description, order.line) || order.order.toLowerCase() === wanted();

// Where each hour of a span lies, from 0 to 100. Time in which every line is closed is drawn narrow.
function scale(since, until) {
  const closed = board.lines.map((line) => line.closed.filter(([a, b]) => a < until && b > since));
  const edges = [...new Set([since, until, ...closed.flat(2)])].filter((at) => at >= since && at <= until).sort((a, b) => a - b);
  const weights = edges.map((at) => (closed.every((own) => own.some(([a, b]) => a <= at && at < b)) ? CLOSED_WIDTH : 1));
  const places = [0];
  edges.slice(1).forEach((at, n) => places.push(places[n] + (at - edges[n]) * weights[n]));
  return (hours) => {
    const at = Math.min(Math.max(hours, since), until), n = edges.findLastIndex((edge) => edge <= at);
    return 100 * (places[n] + (at - edges[n]) * weights[n]) / places.at(-1);
  };
}

// A resource's use or a tank's level, under its limit. Each is a pair of lists: times and values.
function levelChart({ name, level, limit }, x, since, until) {
  const shown = ([times, values]) => times.map((at, n) => [at, values[n]])
    .filter((_, n) => (times[n + 1] ?? Infinity) >= since && (times[n - 1] ?? -Infinity) <= until);
  const [levels, limits] = [level, limit].map(shown), highest = (points) => points.reduce((most, [, value]) => Math.max(most, value), 0);
  const top = Math.max(highest(levels), highest(limits), 1e-9), peak = highest(levels).toLocaleString("en", { maximumSignificantDigits: 3 });
  // A piece that crosses the span's edge is cut there.
  const cut = (points) => points.map(([at, value], n) => {
    const edge = Math.min(Math.max(at, since), until), [then, other] = points[at < since ? n + 1 : n - 1] ?? [at, value];
    return `${x(edge)},${10 - 9 * (then === at ? value : value + (other - value) * (edge - at) / (then - at)) / top}`;
  }).join(" ");
  const chart = shape("svg", { viewBox: "0 0 100 10", preserveAspectRatio: "none", role: "img", "aria-label": `${name}: up to ${peak}` },
    shape("polygon", { class: "used", points: `0,10 ${cut(levels)} 100,10` }), shape("polyline", { class: "limit", points: cut(limits) }));
  const title = element("b", { title: `${name}: up to ${peak}` }, name, " ", element("small", {}, peak));
  return element("div", { className: "lane level" }, title, element("div", { className: "track" }, chart));
}

function drawLines() {
  const [since, until] = shownSpan(), isWeek = until - since === WEEK, x = scale(since, until);
  const bar = (className, from, to, tag = "span", text = "") => {
    if (to <= since || from >= until || to <= from) return null;
    const made = element(tag, { className }, text);
    Object.assign(made.style, { left: `${x(from)}%`, width: `${x(to) - x(from)}%` });
    return made;
  };
  const lane = (title, bars) => element("div", { className: "lane" }, title, element("div", { className: "track" }, ...bars));
  const run = (order) => {
    const made = bar("run", order.hours[1], order.hours[2], "button", `${order.order} ${order.product}`);
    if (!made) return null;
    made.classList.toggle("firm", Boolean(order.firm));
    made.classList.toggle("dim", !matches(order));
    // The table below is the keyboard's way to an order.
    Object.assign(made, { tabIndex: -1, title: `Order ${order.order}: ${order.product}\n${order.facts[0][1]}` });
    made.dataset.order = order.order;
    return made;
  };
  const mark = ({ kind, hours, text }) => {
    const made = bar(kind, hours, hours + 1e-3);
    return made && Object.assign(made, { title: text });
  };
  const step = isWeek ? 24 : WEEK * Math.ceil(board.weeks / 13);
  const days = Array.from({ length: Math.ceil((until - since) / step) }, (_, at) => since + at * step);
  $("#gantt").replaceChildren(
    lane(element("b"), days.map((at) => bar("day", at, at + step, "span", x(at + step) - x(at) > 4 && dayName(at, isWeek ? "short" : undefined)))),
    ...board.lines.map(({ name, closed, stops, paid, events, loads }) => {
      const own = board.orders.filter((order) => order.line === name), load = isWeek ? loads[since / WEEK] : null;
      const title = element("b", { title: name ?? "" }, name ?? "The line", " ",
        load !== null && element("small", { title: "Load this week" }, `${Math.round(100 * load)}%`));
      return lane(title, [
        ...paid.map((span) => bar("paid", ...span)),
        ...own.map(({ hours, clean }) => bar(clean ? "setup clean" : "setup", hours[0], hours[1])), ...own.map(run),
        ...closed.map((span) => bar("closed", ...span)), ...stops.map((span) => bar("stop", ...span)), ...events.map(mark)]);
    }),
    ...[...board.resources, ...board.tanks].map((each) => levelChart(each, x, since, until)));
}

// A search looks through all the weeks.
function showOrders() {
  const [since, until] = wanted() ? [0, Infinity] : shownSpan();
  board.orders.forEach((order, at) => {
    rows[at].hidden = !(order.hours[0] < until && order.hours[2] >= since && matches(order));
  });
  for (const row of gridRows) row.hidden = !has(row.cells[0].textContent);
  const none = wanted() ? "No order matches." : "No order is needed in this time.";
  $("#no-orders").textContent = rows.every((row) => row.hidden) ? none : "";
  $("#earlier").disabled = $("#week").selectedIndex === 0;
  $("#later").disabled = $("#week").selectedIndex >= board.weeks - 1;
  drawLines();
  markChosen();
}

// The numbers of the orders that feed this one at any depth, and of those that it feeds.
function linkedTo(order) {
  const byNumber = new Map(board.orders.map((each) => [each.order, each]));
  return new Set(["fed_by", "feeds"].flatMap((way) => {
    const found = new Set(order?.[way]);
    for (const number of found) for (const further of byNumber.get(number)?.[way] ?? []) found.add(further);
    return [...found];
  }));
}

function markChosen() {
  const linked = linkedTo(chosen);
  for (const each of document.querySelectorAll("#gantt [data-order]")) each.classList.toggle("linked", linked.has(each.dataset.order));
  board.orders.forEach((order, at) => rows[at].classList.toggle("linked", linked.has(order.order)));
  for (const each of document.querySelectorAll(".chosen")) each.classList.remove("chosen");
  for (const each of document.querySelectorAll("#gantt [data-order]")) each.classList.toggle("chosen", each.dataset.order === chosen?.order);
  rows[board.orders.indexOf(chosen)]?.classList.add("chosen");
}

// Show an order's week, and put the keyboard on it.
function goTo(number) {
  chosen = board.orders.find((each) => each.order === number) ?? null;
  const row = rows[board.orders.indexOf(chosen)];
  if (row?.hidden) {
    $("#search").value = "";
    $("#week").value = Math.min(Math.floor(chosen.hours[1] / WEEK), board.weeks - 1);
    showOrders();
  }
  markChosen();
  row?.querySelector("button").focus({ preventScroll: true });
  return row;
}

function printForTheFloor() {
  const week = $("#week").value, lines = board.lines.filter(({ name }) => name?.toLowerCase() === wanted());
  const sheets = [...document.querySelectorAll(".sheet")];
  const isWanted = ({ dataset }) => ["all", dataset.week].includes(week) && lines.every(({ name }) => name === dataset.line);
  if (!sheets.some(isWanted)) return;
  for (const sheet of sheets) {
    sheet.classList.toggle("wanted", isWanted(sheet));
    sheet.classList.toggle("first", sheet === sheets.find(isWanted));
  }
  document.body.classList.add("floor-only");
  print();
}

$("#board").addEventListener("click", ({ target }) => {
  const control = target.closest("[data-order]") ?? target.closest("#orders tbody tr")?.querySelector("button");
  if (control && goTo(control.dataset.order)) showOrder(chosen);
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
$("#week").onchange = $("#search").oninput = showOrders;
$("#print-floor").onclick = printForTheFloor;
addEventListener("afterprint", () => document.body.classList.remove("floor-only"));
$(".week").classList.toggle("many", board.lines.length >= MANY_LINES);
showOrders();
