// Has plotly draw figures into `.chart` elements. The page holds charts.TEMPLATE as #chart-template.
"use strict";

const chartTemplate = JSON.parse(document.getElementById("chart-template").textContent);

// Gives a chart its height, so that the page does not jump once it is drawn.
function sizeChart(chart, layout) {
  chart.style.height = `${layout.height ?? chartTemplate.layout.height}px`;
}

// Whether the chart is not drawn yet, or at another width than it has now.
const isStale = (chart) => chart.layout?.width !== chart.clientWidth;

// Returns a copy of a chart's figure, since plotly changes what it is given.
function copyOfFigure(chart) {
  const { data, layout } = structuredClone(chart.figure);
  return { data, layout: { ...layout, template: chartTemplate } };
}

// One for all charts: plotly builds a chart anew, and slowly, if its configuration is another.
const saveButton = {
  name: "Save as a picture",
  icon: Plotly.Icons.camera,
  click: (chart) => savePicture(copyOfFigure(chart), chart.describe(chart)),
};
const chartConfig = { displaylogo: false, modeBarButtons: [[saveButton]] };

// Draws a figure, or draws it again. `describe(chart)` gives a saved picture's name and subtitle.
function drawChart(chart, figure, describe) {
  const { data, layout } = copyOfFigure(Object.assign(chart, { figure, describe }));
  sizeChart(chart, layout);
  return Plotly.react(chart, data, { ...layout, width: chart.clientWidth }, chartConfig);
}

// A picture leaves the page, so it takes along its legend and what it shows.
function savePicture({ data, layout }, { name, subtitle }) {
  const plain = (textContent) => Object.assign(document.createElement("i"), { textContent }).innerHTML;
  const title = { text: plain(name), subtitle: { text: plain(subtitle) }, x: 0.02 };
  return Plotly.downloadImage(
    { data, layout: { ...layout, title, showlegend: true, margin: { t: 80, l: 60, b: 50 } } },
    {
      width: 1000,
      height: Math.max(520, (layout.height ?? 0) + 120),
      scale: 2,
      filename: `nyicap ${name}`.match(/[\p{L}\p{N}]+/gu).join("-").slice(0, 80),
    },
  );
}

// A finger cannot hover, so a tap shows the values under it until the next tap.
addEventListener("pointerup", ({ pointerType, target, clientX, clientY }) => {
  if (pointerType === "mouse") return;
  document.querySelectorAll(".chart.js-plotly-plot").forEach((chart) => Plotly.Fx.unhover(chart));
  const chart = target.closest(".chart");
  const plot = chart?.querySelector(".nsewdrag")?.getBoundingClientRect();
  if (!plot || target.closest(".modebar")) return;
  const within = (px, most) => Math.min(Math.max(px, 1), most - 1);
  const xpx = within(clientX - plot.left, plot.width);
  const ypx = within(clientY - plot.top, plot.height);
  Plotly.Fx.hover(chart, { xpx, ypx });
});
