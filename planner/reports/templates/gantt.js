// The chart of the lines, and the search. The saved report and the page of `lotcycle serve` share
// them. `board` is the plan's data, and times are clock hours from its start.

export const WEEK = 168;
const CLOSED_WIDTH = 0.1;

// Text goes in as text and never as markup, so a user's names are safe.
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child || child === 0));
  return made;
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const pair of Object.entries(attributes)) made.setAttribute(...pair);
  made.append(...children);
  return made;
}

export const dateAt = (board, hours) => new Date(Date.parse(`${board.start}T00:00Z`) + Math.round(hours * 3.6e6));
export const dayName = (board, hours, weekday) =>
  dateAt(board, hours).toLocaleDateString("en-GB", { weekday, day: "numeric", month: "short", timeZone: "UTC" });

// With no case and no accents. "1l" is two words, as "1 l" is.
const wordsOf = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().match(/\p{L}+|\p{N}+/gu) ?? [];

// A test of whether some texts have every word of the query, in any order.
export function finder(query) {
  const wanted = wordsOf(query);
  const fits = (part, word) => (part.length > 2 ? word.includes(part) : /\d/.test(part) ? word === part : word.startsWith(part));
  return (...texts) => {
    const words = wanted.length ? wordsOf(texts.join(" ")) : [];
    return wanted.every((part) => words.some((word) => fits(part, word)));
  };
}

// An order is found by its number, its product, its line, or a customer order that it serves. One
// that is served from stock leads to all its product's orders.
export function orderFinder(board, query) {
  const has = finder(query), served = new Set(board.orders.flatMap(({ serves }) => serves));
  const isAsked = (name) => /\d/.test(query) && query.trim().length > 2 && has(name);
  const stocked = board.products.filter((own) => own.customer_orders.some((name) => !served.has(name) && isAsked(name)));
  return (order) => order.order.toLowerCase() === query.trim().toLowerCase() || has(order.product, order.description, order.line) ||
    order.serves.some(isAsked) || stocked.some(({ name }) => name === order.product);
}

// Where each hour of a span lies, from 0 to 100. Time in which every line is closed is drawn narrow.
export function scale(board, since, until) {
  const closed = board.lines.map((line) => line.closed.filter(([a, b]) => a < until && b > since));
  const edges = [...new Set([since, until, ...closed.flat(2)])].filter((at) => at >= since && at <= until).sort((a, b) => a - b);
  const weights = edges.map((at) => (closed.every((own) => own.some(([a, b]) => a <= at && at < b)) ? CLOSED_WIDTH : 1));
  const places = [0];
  for (const [n, at] of edges.slice(1).entries()) places.push(places[n] + (at - edges[n]) * weights[n]);
  const x = (hours) => {
    const at = Math.min(Math.max(hours, since), until), n = edges.findLastIndex((edge) => edge <= at);
    return 100 * (places[n] + (at - edges[n]) * weights[n]) / places.at(-1);
  };
  const hoursAt = (share) => {
    const place = Math.min(Math.max(share, 0), 100) * places.at(-1) / 100, n = places.findLastIndex((own) => own <= place);
    return edges[n] + (place - places[n]) / weights[n];
  };
  return Object.assign(x, { since, until, hoursAt });
}

// A curve is a pair of lists, of times and of values. These are its points in the span, cut at its edges.
function pointsIn([times, values], x) {
  const { since, until } = x;
  const near = times.map((at, n) => [at, values[n]]).filter((_, n) => (times[n + 1] ?? Infinity) >= since && (times[n - 1] ?? -Infinity) <= until);
  return near.map(([at, value], n) => {
    const edge = Math.min(Math.max(at, since), until), [then, other] = near[at < since ? n + 1 : n - 1] ?? [at, value];
    return [x(edge), then === at ? value : value + (other - value) * (edge - at) / (then - at)];
  });
}

const extreme = (pick, ...curves) => curves.flat().reduce((most, [, value]) => pick(most, value), 0);
const rounded = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });
const lane = (className, title, ...parts) => element("div", { className }, title, element("div", { className: "track" }, ...parts));
const drawing = (label, ...shapes) =>
  shape("svg", { viewBox: "0 0 100 10", preserveAspectRatio: "none", role: "img", "aria-label": label }, ...shapes);

// A resource's use or a tank's level, under its limit.
function levelLane({ name, level, limit }, x) {
  const [levels, limits] = [level, limit].map((curve) => pointsIn(curve, x));
  const top = extreme(Math.max, levels, limits) || 1, peak = rounded(extreme(Math.max, levels));
  const path = (points) => points.map(([at, value]) => `${at},${10 - 9 * value / top}`).join(" ");
  const title = element("b", { title: `${name}: up to ${peak}` }, name, " ", element("small", {}, peak));
  return lane("lane level", title, drawing(`${name}: up to ${peak}`,
    shape("polygon", { class: "used", points: `0,10 ${path(levels)} 100,10` }), shape("polyline", { class: "limit", points: path(limits) })));
}

// A product's stock, with its target dashed and its orders marked.
export function stockLane(product, orders, x) {
  const [stock, target] = [product.stock, product.target].map((curve) => pointsIn(curve, x));
  const high = extreme(Math.max, stock, target), low = extreme(Math.min, stock);
  const y = (value) => 0.5 + 9 * (high - value) / (high - low || 1);
  const path = (points) => points.map(([at, value]) => `${at},${y(value)}`).join(" ");
  const marks = orders.map(({ hours }) => shape("rect", { class: "stock-mark", x: x(hours[1]), width: x(hours[2]) - x(hours[1]), height: 10 }));
  const range = `${low < 0 ? `${rounded(low)} to` : "up to"} ${rounded(high)}`;
  const title = element("b", { title: product.name }, "Stock", element("br"), element("small", {}, range));
  return lane("lane stock", title, drawing(`The stock of ${product.name}: ${range}`, ...marks,
    shape("rect", { class: "stock-lack", y: y(0), width: 100, height: low < 0 ? 10 : 0 }),
    shape("polyline", { class: "limit", points: path(target) }), shape("polyline", { class: "stock-line", points: path(stock) })));
}

// Something from one hour to another in a lane, or null if that is out of view.
export function bar(x, className, from, to, tag = "span", text = "") {
  if (to <= x.since || from >= x.until || to <= from) return null;
  const made = element(tag, { className }, text);
  Object.assign(made.style, { left: `${x(from)}%`, width: `${x(to) - x(from)}%` });
  return made;
}

export function dayLane(board, x) {
  const isWeek = x.until - x.since === WEEK, step = isWeek ? 24 : WEEK * Math.ceil(board.weeks / 13);
  const days = Array.from({ length: Math.ceil((x.until - x.since) / step) }, (_, at) => x.since + at * step);
  const label = (at) => x(at + step) - x(at) > 4 && dayName(board, at, isWeek ? "short" : undefined);
  return lane("lane days", element("b"), ...days.map((at) => bar(x, "day", at, at + step, "span", label(at))));
}

export function lanes(board, x, isFound) {
  const run = (order) => {
    const name = [order.product, order.description].filter(Boolean).join(" ");
    const made = bar(x, "run", order.hours[1], order.hours[2], "button", `${order.order} ${order.description || order.product}`);
    if (!made) return null;
    made.classList.toggle("firm", Boolean(order.firm));
    made.classList.toggle("dim", !isFound(order));
    // The table of orders is the keyboard's way to one.
    Object.assign(made, { type: "button", tabIndex: -1, title: `Order ${order.order}: ${name}\n${order.facts[0][1]}` });
    made.dataset.order = order.order;
    return made;
  };
  const mark = ({ kind, hours, text }) => {
    const made = bar(x, kind, hours, hours + 1e-3);
    return made && Object.assign(made, { title: text });
  };
  const shown = board.orders.filter(({ hours }) => hours[0] < x.until && hours[2] > x.since);
  const ofLine = ({ name, closed, stops, paid, events, loads }) => {
    const own = shown.filter((order) => order.line === name), load = x.until - x.since === WEEK ? loads[x.since / WEEK] : null;
    const title = element("b", { title: name ?? "" }, name ?? "The line", " ",
      load !== null && element("small", { title: "Load this week" }, `${Math.round(100 * load)}%`));
    const made = lane("lane line", title,
      ...paid.map((span) => bar(x, "paid", ...span)),
      ...own.map(({ hours, clean }) => bar(x, clean ? "setup clean" : "setup", hours[0], hours[1])), ...own.map(run),
      ...closed.map((span) => bar(x, "closed", ...span)), ...stops.map((span) => bar(x, "stop", ...span)), ...events.map(mark));
    made.dataset.line = name ?? "";
    return made;
  };
  return [dayLane(board, x), ...board.lines.map(ofLine), ...[...board.resources, ...board.tanks].map((own) => levelLane(own, x))];
}

// The numbers of the orders that feed this one at any depth, and of those that it feeds.
export function linkedTo(board, order) {
  const byNumber = new Map(order ? board.orders.map((own) => [own.order, own]) : []);
  return new Set(["fed_by", "feeds"].flatMap((way) => {
    const found = new Set(order?.[way]);
    for (const number of found) for (const further of byNumber.get(number)?.[way] ?? []) found.add(further);
    return [...found];
  }));
}

// The week to turn to for these orders: the one on show if it has any, and else the first's.
export function weekWith(board, orders, week) {
  const isIn = ({ hours }) => hours[0] < (week + 1) * WEEK && hours[2] > week * WEEK;
  return !orders.length || orders.some(isIn) ? week : Math.min(Math.floor(orders[0].hours[1] / WEEK), board.weeks - 1);
}

export const facts = (order) => element("dl", {}, ...order.facts.flatMap(([label, text]) => [element("dt", {}, label), element("dd", {}, text)]));
