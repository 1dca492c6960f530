// The link to a dated plan's report, in which the planner makes changes. It lies in a sandbox.
import { $ } from "./dom.js";

export class Week {
  plan = null;
  #view = {};

  constructor(section, { change, undo }) {
    this.section = section;
    $("#undo").onclick = undo;
    addEventListener("message", ({ source, data }) => {
      if (source !== this.#frame?.contentWindow) return;
      if (data.ready) this.#begin();
      if (data.change) change(data.change, { week: data.week });
      if (data.undo) undo();
    });
  }

  get #frame() {
    return $("iframe", this.section);
  }

  // `view` says whether it is `editable`, and which `week` and `order` to come back to.
  show(plan, { canUndo, ...view }) {
    [this.plan, this.#view] = [plan, view];
    this.section.classList.toggle("week", Boolean(plan.dated));
    $("#undo").disabled = !canUndo;
  }

  refuse(fault) {
    this.#frame.contentWindow.postMessage({ fault }, "*");
  }

  #begin() {
    if (this.#view.order) this.#frame.focus();
    this.#frame.contentWindow.postMessage(this.#view, "*");
  }
}
