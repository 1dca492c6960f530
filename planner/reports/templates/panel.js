// The panel that says why an order is there. In lotcycle's own page it can also change the plan.
const panel = $("#panel");
let editor = null; // the page sets this to a function that takes a change

function openPanel(title, ...content) {
  const close = element("button", { className: "close", onclick: () => panel.close() }, "Close");
  panel.replaceChildren(close, element("h2", { id: "panel-title" }, title), ...content.filter(Boolean));
  panel.showModal();
}
panel.addEventListener("click", ({ target, clientX, clientY }) => {
  const { left, bottom } = panel.getBoundingClientRect();
  if (target === panel && (clientX < left || clientY > bottom)) panel.close();
});

function stockChart(order) {
  const { stock, target } = board.products.find(({ name }) => name === order.product);
  const [width, height, margin] = [400, 96, 14], levels = [0, ...stock[1], ...target[1]];
  const low = Math.min(...levels), high = Math.max(...levels, low + 1e-9);
  const x = (hours) => width * hours / (board.weeks * WEEK);
  const y = (level) => margin + (height - 2 * margin) * (high - level) / (high - low);
  const curve = ([times, values], style) =>
    shape("polyline", { points: times.map((at, n) => `${x(at)},${y(values[n])}`).join(" "), fill: "none", ...style });
  const [from, to] = order.hours.slice(1).map(x);
  return shape("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "The product's stock, with this order marked" },
    shape("rect", { x: from, width: Math.max(to - from, 2), y: margin, height: height - 2 * margin, fill: "#f6c98b" }),
    curve([[0, board.weeks * WEEK], [0, 0]], { stroke: "#8593a1" }),
    curve(target, { stroke: "#1c2733", "stroke-dasharray": "3 3" }),
    curve(stock, { stroke: "#0b62a4", "stroke-width": 1.5 }),
    shape("text", { y: 10 }, `Stock, up to ${Math.round(high).toLocaleString("en")}. Dashed is the target.`),
    shape("text", { y: height - 2 }, dayName(0)),
    shape("text", { x: width, y: height - 2, "text-anchor": "end" }, dayName(board.weeks * WEEK)));
}

const input = (type, value = "", more = {}) => element("input", { type, value, required: true, ...more });
const quantityInput = (value) => input("number", value, { step: "any", min: 1e-9 });

function choice(names, selected, blank) {
  const options = names.map((name) => new Option(name ?? "The line", name ?? "", false, name === selected));
  return element("select", {}, blank && new Option(blank, ""), ...options);
}

// `controls` are by label. `change` makes the change of their values, and Enter sends it.
function form(controls, label, change, ...otherButtons) {
  const send = () => {
    const every = Object.values(controls);
    if (every.every((each) => each.reportValidity())) editor(change(...every.map((each) => each.value)));
  };
  const onkeydown = ({ key, target }) => key === "Enter" && target.matches("input") && send();
  const fields = Object.entries(controls).map(([text, control]) => {
    control.ariaLabel = text;
    return element("label", {}, text, control);
  });
  return element("div", {},
    element("div", { className: "inputs", onkeydown }, ...fields),
    element("div", { className: "actions" }, element("button", { className: "primary", onclick: send }, label), ...otherButtons),
    element("p", { id: "fault", role: "alert" }));
}

function orderForm(order) {
  const { lines } = board.products.find(({ name }) => name === order.product), minute = order.start.slice(0, 16);
  const own = { order: order.order, product: order.product, line: order.line ?? "", start: order.start, quantity: `${order.quantity}` };
  const rounded = `${Number(order.quantity.toPrecision(8))}`, isPinned = order.firm === "pinned";
  const pin = element("button", { onclick: () => editor({ ...own, action: isPinned ? "unpin" : "pin" }) }, isPinned ? "Unpin" : "Pin as it is");
  const controls = { Quantity: quantityInput(rounded), Start: input("datetime-local", minute), Line: choice(lines, order.line) };
  // A field that was left alone keeps the digits that it does not show.
  const change = (quantity, start, line) => ({
    ...own, action: "change", line, quantity: quantity === rounded ? own.quantity : quantity, start: start === minute ? own.start : start });
  return element("div", {}, element("h3", {}, "Change it, and plan again around it"),
    form(controls, "Change and pin", change, order.firm !== "carried on" && pin));
}

function showOrder(order) {
  openPanel(`Order ${order.order}: ${order.product}${order.firm && ` (${order.firm})`}`,
    order.description && element("p", { className: "note" }, order.description),
    element("dl", {}, ...order.facts.flatMap(([label, text]) => [element("dt", {}, label), element("dd", {}, text)])),
    element("h3", {}, "Why it is there"), element("p", { id: "why" }, order.why.join(" ")), stockChart(order),
    editor && orderForm(order));
}

const localTime = (hours) => dateAt(hours).toISOString().slice(0, 16);

$("#add-rush").onclick = () => {
  const product = choice(board.products.map(({ name }) => name).sort(), chosen?.product), line = element("select");
  product.onchange = () => line.replaceChildren(
    ...choice(board.products.find(({ name }) => name === product.value).lines.filter(Boolean), null, "Any").options);
  product.onchange();
  const controls = { Product: product, Quantity: quantityInput(), "Ready by": input("datetime-local", localTime(shownSpan()[0] + 60)), Line: line };
  openPanel("Add a rush order",
    element("p", { className: "note" }, "The line makes it by then, and later orders make that much less. If it is for new demand, add that to your customer orders too."),
    form(controls, "Add and plan again", (product, quantity, due, line) => ({ action: "rush", product, quantity, due, line })));
  product.focus();
};

$("#add-stop").onclick = () => {
  const [since, until] = [30, 38].map((hours) => input("datetime-local", localTime(shownSpan()[0] + hours)));
  const line = choice(board.lines.map(({ name }) => name).filter(Boolean), board.lines[0]?.name, "Every line");
  openPanel("Add a stop", element("p", { className: "note" }, "The line stands still, and demand goes on."),
    form({ From: since, Until: until, Line: line }, "Add and plan again", (since, until, line) =>
      ({ action: "stop", stop: `${line && `${line}: `}${since}..${until}`.replace(/(\d)T(\d\d:\d\d(\.\.|$))/g, "$1 $2") })));
  since.focus();
};
