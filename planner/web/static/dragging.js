// Drag an order to another time or line. What that would break shows while it is held.
import { $, element, moment } from "./dom.js";
import { clearOutline, faultsIn, judge, outline } from "./judging.js";
import { keepProvisional, plant } from "./plant.js";

const LEAST_PIXELS = 4, STEPS_AN_HOUR = 4;

export function allowDragging({ orderOf, choose, timeAt, scaleNow }) {
  const chart = $("#gantt"), tip = element("div", { id: "tip", role: "status", hidden: true });
  let held = null;
  document.body.append(tip);

  const shareAt = ({ clientX }) => {
    const { left, width } = $(".track", chart).getBoundingClientRect();
    return 100 * (clientX - left) / width;
  };

  function letGo() {
    const was = held;
    held = null;
    tip.hidden = true;
    return was;
  }

  async function moveTo(event) {
    const { order, grip } = held, x = scaleNow();
    const line = document.elementFromPoint(event.clientX, event.clientY)?.closest(".line")?.dataset.line ?? held.terms?.line ?? order.line ?? "";
    const hours = Math.round(x.hoursAt(shareAt(event) - grip) * STEPS_AN_HOUR) / STEPS_AN_HOUR, start = timeAt(hours).slice(0, 16);
    Object.assign(tip.style, { left: `${Math.min(event.clientX + 12, innerWidth - 400)}px`, top: `${event.clientY + 24}px` });
    if (held.terms?.start === start && held.terms.line === line) return;
    const terms = { order: order.order, start, line }, guess = [hours, hours + order.hours[2] - order.hours[1]];
    if (!held.terms) keepProvisional();
    held.terms = terms;
    outline(x, line, guess, "");
    Object.assign(tip, { hidden: false, textContent: moment(`${start}:00`) });
    const verdict = await judge(terms);
    if (!verdict || held?.terms !== terms) return;
    const faults = faultsIn(verdict);
    outline(x, line, verdict.hours ?? guess, faults.length ? "breaks" : "fits");
    tip.textContent = [moment(`${start}:00`), ...(faults.length ? faults.slice(0, 3) : ["It breaks no rule."])].join("\n\n");
  }

  chart.onpointerdown = (event) => {
    const order = event.button === 0 && orderOf(event.target.closest("[data-order]")?.dataset.order);
    if (!order) return;
    held = { order, week: plant.week, from: [event.clientX, event.clientY], grip: shareAt(event) - scaleNow()(order.hours[1]), terms: null };
    chart.setPointerCapture(event.pointerId);
  };
  chart.onpointermove = (event) => {
    if (held && (held.terms || Math.hypot(event.clientX - held.from[0], event.clientY - held.from[1]) > LEAST_PIXELS)) moveTo(event);
  };
  chart.onpointerup = () => {
    const was = letGo();
    if (was?.week === plant.week) choose(was.order.order, was.terms);
    else if (was) clearOutline(); // better orders came just before the search stopped
  };
  chart.onpointercancel = () => letGo() && clearOutline();
  addEventListener("keydown", ({ key }) => key === "Escape" && letGo() && clearOutline());
}
