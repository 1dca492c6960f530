const charts = JSON.parse(document.getElementById("charts").textContent);
const config = { displayModeBar: false, responsive: true };

// Once the window is resized, Plotly no longer holds a chart's place open.
for (const chart of charts) document.getElementById(chart.name).style.height = `${chart.layout.height}px`;

const waiting = [...charts];
function drawNext() {
  const source = document.getElementById("plotly");
  source?.replaceWith(Object.assign(document.createElement("script"), { text: source.text }));
  const chart = waiting.shift();
  return chart && Plotly.newPlot(chart.name, chart.data, chart.layout, config);
}

// One at a time, so that the page answers meanwhile.
let isWanted = true;
async function drawAll() {
  isWanted = true;
  while (isWanted && (await drawNext())) await new Promise((resume) => setTimeout(resume));
  if (!waiting.length) document.body.dataset.drawn = charts.length;
}

// Charts are slow to draw. While the planner works on the week, those below it wait.
if (document.getElementById("board")) {
  const timer = setTimeout(drawAll, 1500);
  let isInView = false;
  function pause() {
    clearTimeout(timer);
    isWanted = isInView;
  }
  for (const name of ["pointerdown", "keydown", "focusin"]) addEventListener(name, pause);
  new IntersectionObserver((seen) => {
    isInView = seen.at(-1).isIntersecting;
    if (isInView) drawAll();
  }).observe(document.getElementById("rest"));
} else {
  drawAll();
}

// A page is laid out anew for paper, and Plotly does not notice by itself.
function redraw(width) {
  if (document.body.matches(".floor-only")) return;
  while (drawNext());
  for (const chart of charts) {
    const beside = document.getElementById(chart.name).parentElement.matches(".beside");
    Plotly.relayout(chart.name, { width: width && (beside ? width / 2 - 10 : width) });
  }
}
addEventListener("beforeprint", () => redraw(680));
addEventListener("afterprint", () => redraw(null));
