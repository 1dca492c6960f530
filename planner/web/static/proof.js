// The wheels, the bounds and the costs, or the paper's solvers. Each is a report in a sandbox.
import { $, element, note, refill } from "./dom.js";
import { plant } from "./plant.js";
import { addressOf } from "./server.js";

let shown = null; // the plan's key

function showReport(name, title, fields) {
  const waiting = note("Writing the report…"), frame = element("iframe", { title, sandbox: "allow-scripts allow-modals", src: addressOf(`reports/${name}`, fields) });
  frame.onload = () => waiting.remove();
  refill($("#report"), waiting, frame);
}

export function showProof() {
  const { plan, reading } = plant.screens, lines = $("#comparison").elements.line, chosen = lines.value;
  lines.replaceChildren(...(reading?.lines ?? []).map((name) => new Option(name, name, false, name === chosen)));
  lines.hidden = lines.length < 2;
  $("#show-proof").disabled = !plan;
  if (shown === (plan?.key ?? "")) return;
  shown = plan?.key ?? "";
  if (plan) $("#show-proof").onclick();
  else refill($("#report"), note("There is no plan yet."));
}

$("#show-proof").onclick = () => showReport("proof.html", "The plan's report", {});
$("#comparison").onsubmit = (event) => {
  event.preventDefault();
  showReport("solvers.html", "The solvers compared", Object.fromEntries(new FormData(event.target)));
};
