// What a move would break, from the server, and its outline in the chart.
import { $ } from "./dom.js";
import { bar } from "./gantt.js";
import { clockTime } from "./plant.js";
import { addressOf, ask } from "./server.js";

let latest = null, asking = Promise.resolve();

// One question at a time. It resolves to null if a later one has taken its place.
export function judge(terms) {
  latest = terms;
  asking = asking.then(async () => {
    if (latest !== terms) return null;
    const verdict = await ask("POST", addressOf("judge"), { now: clockTime(), ...terms }).catch(({ message }) => ({ refusal: message }));
    return latest === terms ? verdict : null;
  });
  return asking;
}

export const faultsIn = (verdict) => (verdict.refusal ? [verdict.refusal] : [...verdict.broken, ...verdict.shortages]);

export function clearOutline() {
  latest = null;
  $("#gantt .outline")?.remove();
}

export function outline(x, line, [from, to], state, text = "") {
  $("#gantt .outline")?.remove();
  const lane = [...document.querySelectorAll("#gantt .line")].find(({ dataset }) => dataset.line === line);
  lane?.querySelector(".track").append(bar(x, `outline ${state}`, from, to, "span", text) ?? "");
}
