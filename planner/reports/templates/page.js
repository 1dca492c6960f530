const charts = JSON.parse(document.getElementById("charts").textContent);
const config = { displayModeBar: false, responsive: true };

// Once the window is resized, Plotly no longer holds a chart's place open.
for (const chart of charts) document.getElementById(chart.name).style.height = `${chart.layout.height}px`;

Promise.all(charts.map((chart) => Plotly.newPlot(chart.name, chart.data, chart.layout, config)))
  .then(() => { document.body.dataset.drawn = charts.length; });

// A page is laid out anew for paper, and Plotly does not notice by itself.
function redraw(width) {
  for (const chart of charts) {
    const beside = document.getElementById(chart.name).parentElement.matches(".beside");
    Plotly.relayout(chart.name, { width: width && (beside ? width / 2 - 10 : width) });
  }
}
addEventListener("beforeprint", () => redraw(680));
addEventListener("afterprint", () => redraw(null));
