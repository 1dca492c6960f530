import { element } from "./gantt.js";

export { element };
export const $ = (selector, within = document) => within.querySelector(selector);
export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
export const amount = (number) => number?.toLocaleString("en", { maximumFractionDigits: Math.abs(number) < 100 ? 2 : 0 }) ?? "";
export const money = (number) => number?.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 }) ?? "";
export const button = (text, onclick, className = "") => element("button", { type: "button", className, onclick }, text);
export const link = (text, onclick) => button(text, onclick, "link");
export const note = (...parts) => element("p", { className: "note" }, ...parts);

// Dates and times are the plant's own, with no time zone.
const inWords = (text, parts) => new Date(`${text.slice(0, 19)}${text.includes("T") ? "Z" : ""}`)
  .toLocaleString("en-GB", { day: "numeric", month: "short", timeZone: "UTC", ...parts }).replaceAll(",", "");
export const day = (text) => inWords(text.slice(0, 10), { year: "numeric" });
export const moment = (text) => inWords(text, { weekday: "short", hour: "2-digit", minute: "2-digit" });
export const localNow = () => new Date(Date.now() - new Date().getTimezoneOffset() * 6e4).toISOString().slice(0, 19);

// Replace what a part holds, and leave the keyboard and the open folds where they were.
export function refill(part, ...children) {
  const focused = part.contains(document.activeElement) && document.activeElement.id;
  const folds = new Map([...part.querySelectorAll("details[id]")].map((fold) => [fold.id, fold.open]));
  part.replaceChildren(...children.filter(Boolean));
  for (const fold of part.querySelectorAll("details[id]")) fold.open = folds.get(fold.id) ?? fold.open;
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

export function row(tag, ...cells) {
  return element("tr", {}, ...cells.map((cell) => (cell?.tagName === "TD" || cell?.tagName === "TH" ? cell : element(tag, {}, cell))));
}

export const figure = (text, tag = "td") => element(tag, { className: "figure" }, text);
