// Has charts.js draw a sweep's charts, and draw them again when their width changes.
"use strict";

const parts = JSON.parse(document.getElementById("chart-parts").textContent);

const describe = (chart) => ({
  name: `${chart.previousElementSibling.textContent}, ${document.title}`,
  subtitle: chart.closest("figure").querySelector("figcaption").textContent,
});

const resized = new ResizeObserver((entries) => {
  for (const chart of entries.map(({ target }) => target).filter(isStale)) {
    const [layout, ...data] = chart.dataset.parts.split(" ").map((n) => parts[n]);
    drawChart(chart, { data, layout }, describe);
  }
});
document.querySelectorAll(".chart").forEach((chart) => resized.observe(chart));
