const charts = JSON.parse(document.getElementById("charts").textContent);
const config = { displayModeBar: false, responsive: true }, MANY_CHARTS = 60;

// Once the window is resized, Plotly no longer holds a chart's place open.
for (const chart of charts) document.getElementById(chart.name).style.height = `${chart.layout.height}px`;

const waiting = new Map(charts.map((chart) => [chart.name, chart]));
function draw(name) {
  const source = document.getElementById("plotly"), chart = waiting.get(name);
  source?.replaceWith(Object.assign(document.createElement("script"), { text: source.text }));
  waiting.delete(name);
  return chart && Plotly.newPlot(name, chart.data, chart.layout, config);
}

// One at a time, so that the page answers meanwhile.
async function drawAll() {
  for (const name of waiting.keys()) {
    await draw(name);
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.dataset.drawn = charts.length;
}

// Charts are slow to draw. Below a week, or where there are many, each waits until it is in view.
if (document.getElementById("board") || charts.length > MANY_CHARTS) {
  const watcher = new IntersectionObserver((seen) => {
    for (const { isIntersecting, target } of seen) if (isIntersecting) draw(target.id);
  }, { rootMargin: "300px" });
  for (const chart of charts) watcher.observe(document.getElementById(chart.name));
} else {
  drawAll();
}

// A page is laid out anew for paper, and Plotly does not notice by itself.
function redraw(width) {
  if (document.body.matches(".floor-only")) return;
  for (const name of waiting.keys()) draw(name);
  for (const chart of charts) {
    const beside = document.getElementById(chart.name).parentElement.matches(".beside");
    Plotly.relayout(chart.name, { width: width && (beside ? width / 2 - 10 : width) });
  }
}
addEventListener("beforeprint", () => redraw(680));
addEventListener("afterprint", () => redraw(null));
