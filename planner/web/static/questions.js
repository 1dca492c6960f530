// The reader's questions, the answers so far, and each other table's kind and headers.
import { $, element } from "./dom.js";

const plain = (name) => name.replaceAll("_", " ");

// `answer(id, choice)` is called for each of these. A blank choice takes an answer back.
export function showQuestions({ questions, tables }, answers, answer) {
  const focused = document.activeElement?.id;
  const unfolded = [...$("#tables").querySelectorAll("details[open]")].map((part) => part.id);
  $("#questions").replaceChildren(...questions.map((question) => questionBox(question, answer)));
  $("#answers").replaceChildren(...[...answers].map(([id, choice]) =>
    element("li", {}, `${id}: ${choice} `,
      element("button", { type: "button", className: "link", onclick: () => answer(id, "") }, "Take back"))));
  $("#tables").replaceChildren(...tables.map((table) => tablePart(table, unfolded, answer)));
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

function questionBox({ id, table, text, assumed, choices }, answer) {
  const row = ({ choice, effect }) => element("li", {},
    element("button", { type: "button", onclick: () => answer(id, choice) }, plain(choice)),
    element("span", { className: "note" }, ` ${choice === assumed ? "Assumed. " : ""}${effect}`));
  // Only these take an answer that is not among their choices: a pack's size, and a time zone.
  const own = /\/units\/|\/zone$/.test(id) && element("input", {
    ariaLabel: "Your own answer", placeholder: "Your own answer",
    onchange: ({ target }) => answer(id, target.value.trim()),
  });
  return element("fieldset", { className: "question" },
    element("legend", {}, table), element("p", {}, text), element("ul", {}, ...choices.map(row)), own);
}

function tablePart({ id, table, kind, kinds, text, columns, meanings }, unfolded, answer) {
  const select = (key, ariaLabel, options, chosen) => element("select",
    { id: `answer-${key}`, ariaLabel, onchange: ({ target }) => answer(key, target.value) },
    ...options.map((option) => new Option(plain(option), option, false, option === chosen)));
  const row = (column) => element("tr", {},
    element("th", { scope: "row" }, column.header),
    element("td", {}, select(column.id, `Meaning of ${column.header} in ${table}`, meanings, column.meaning)),
    element("td", { className: "values" }, column.first_values.filter(Boolean).join(" · ")));
  return element("details", { id: `table-${id}`, open: unfolded.includes(`table-${id}`) },
    element("summary", {}, element("b", {}, table), `: ${plain(kind ?? "not read")}. ${text}`),
    element("label", {}, "It holds ", select(id, `Kind of ${table}`, kinds, kind ?? "unread")),
    columns.length > 0 && element("table", {}, element("tbody", {}, ...columns.map(row))));
}
