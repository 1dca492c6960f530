// Talking to the server, and showing what it is busy with.
import { $ } from "./dom.js";

export async function ask(method, address, body) {
  const json = body && !(body instanceof FormData);
  const sent = json ? { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } } : { body };
  const response = await fetch(address, { method, ...sent }).catch(() => {
    throw new Error("lotcycle does not answer. Start it again with lotcycle serve, and drop the file in again.");
  });
  const answer = await response.json().catch(() => ({ error: response.statusText }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

// A section's progress bar, Stop button and message. It follows one job at a time.
export class Activity {
  #latest = null; // stands for the run whose answer still matters
  #job = null;
  #asking = Promise.resolve();

  constructor(section) {
    this.box = $(".activity", section);
    this.outcome = $(".activity + .outcome", section);
    this.stopButton = $(".stop", section);
    this.stopButton.onclick = () => this.#asking.then(() => ask("DELETE", this.#job)).catch(() => {});
  }

  get busy() {
    return this.#latest !== null;
  }

  get job() {
    return this.busy ? this.#job : null;
  }

  say(text, failed = false) {
    this.outcome.textContent = text;
    this.outcome.classList.toggle("failed", failed);
    if (text) this.outcome.scrollIntoView({ block: "nearest" });
  }

  reset() {
    this.#latest = null;
    this.box.hidden = true;
    this.say("");
  }

  // The job's result with its address, or null if it failed, was stopped or was overtaken.
  // A quiet job shows no bar unless it is slow, so that the page does not jump at each edit.
  // With `job`, it follows one that is running already.
  async run(tab, task, choices, { quiet = false, job = null } = {}) {
    const mine = (this.#latest = {}), began = Date.now();
    const show = ({ text, done, total }) => {
      const seconds = Math.floor((Date.now() - began) / 1000), bar = $("progress", this.box);
      if (total) bar.value = (done + 0.5) / total;
      else bar.removeAttribute("value");
      if ($(".doing", this.box).textContent !== text) $(".doing", this.box).textContent = text;
      $(".elapsed", this.box).textContent = `${seconds} s`;
      this.box.hidden = quiet && seconds < 3;
    };
    this.say("");
    show({ text: "Starting" });
    let status, address;
    try {
      // In turn, so that the server's latest job is also the page's.
      await (this.#asking = this.#asking.catch(() => {}).then(async () => {
        address = this.#job = job ?? `${tab}/jobs/${(await ask("POST", `${tab}/${task}`, choices)).job}`;
      }));
      while (this.#latest === mine) {
        status = await ask("GET", address);
        if (!["waiting", "running"].includes(status.state)) break;
        if (this.#latest === mine) show(status);
      }
    } catch (error) {
      status = { state: "failed", error: error.message };
    }
    if (this.#latest !== mine) return null;
    this.reset();
    if (status.state === "done") return { ...status.result, address };
    this.say(status.error ?? "Stopped.", status.state === "failed");
    return null;
  }
}
