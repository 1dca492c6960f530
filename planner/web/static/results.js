// A report with its downloads, and what changed since the plan before.
import { $, element } from "./dom.js";

export function showReport(section, { address, downloads, report }, title) {
  const frame = element("iframe", { title, sandbox: "allow-scripts allow-modals", src: `${address}/view/${report}` });
  const onclick = () => frame.contentWindow.postMessage("print", "*");
  $(".report", section).replaceChildren(frame);
  $(".downloads", section).replaceChildren(
    ...downloads.map(([name, label]) => element("a", { href: `${address}/files/${name}`, download: "" }, label)),
    element("button", { type: "button", onclick }, "Print"));
}

export function clearReport(section) {
  for (const part of [".report", ".downloads"]) $(part, section).replaceChildren();
}

// A report tells its height, so that the page has one scroll bar.
addEventListener("message", ({ source, data }) => {
  for (const frame of document.querySelectorAll("iframe")) {
    if (frame.contentWindow === source && data > 0) frame.style.height = `${data + 2}px`;
  }
});

const digits = (number) => ({ minimumFractionDigits: number, maximumFractionDigits: number });
const money = (amount) => amount?.toLocaleString("en", digits(2)) ?? "no plan";

function difference(before, now) {
  if (typeof before !== "number" || typeof now !== "number") return "";
  const size = Math.abs(now - before);
  if (size < 0.005) return "no change";
  const share = (size / Math.abs(before)).toLocaleString("en", { style: "percent", ...digits(1) });
  return now > before ? `▲ ${money(size)} more (${share})` : `▼ ${money(size)} less (${share})`;
}

// Each plan has its `measure`, its `cost`, its `lines`' costs and the `choices` that led to it.
export function showChanges(before, now) {
  const box = $("#changes");
  if (!before) return box.replaceChildren();
  const [was, is] = [before, now].map((plan) => new Map(plan.choices));
  const edits = [...new Set([...was.keys(), ...is.keys()])]
    .map((label) => [label, was.get(label) || "not set", is.get(label) || "not set"])
    .filter(([, old, value]) => old !== value)
    .map(([label, old, value]) => element("li", {}, element("b", {}, label), `: ${old} → ${value}`));
  const [old, lines] = [before, now].map((plan) => new Map(plan.lines));
  const shared = [...lines.keys()].filter((name) => old.has(name));
  const sameLines = shared.length === old.size && shared.length === lines.size;
  const rows = shared.map((name) => [name ?? "The line", old.get(name), lines.get(name)]);
  if (sameLines && shared.length > 1) rows.push(["All lines", before.cost, now.cost]);
  const table = element("table", {},
    element("tr", {}, ...[now.measure, "Before", "Now", "Change"].map((text) => element("th", { scope: "col" }, text))),
    ...rows.map(([name, ...costs]) => element("tr", {}, element("th", { scope: "row" }, name),
      ...[...costs.map(money), difference(...costs)].map((text) => element("td", {}, text)))));
  box.replaceChildren(
    element("h3", {}, "What changed since the last plan"),
    edits.length ? element("ul", {}, ...edits) : element("p", {}, "The settings are the same."),
    before.measure === now.measure && rows.length ? table
      : element("p", {}, "The costs cannot be compared, as they are for other lines or in another unit."));
}

// Printed with the page, a report is cut wherever the paper ends. Printed alone, it breaks well.
addEventListener("keydown", (event) => {
  const print = $(".downloads button");
  if (!print || event.key !== "p" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  print.click();
});
