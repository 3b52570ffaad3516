// Switches between the views that the page holds, and has charts.js draw their charts.
"use strict";

const parts = JSON.parse(document.getElementById("chart-parts").textContent);
const scenario = document.getElementById("scenario");
// The scenario, and the other choices by section and control, so that they outlast a change of
// scenario. The page's address holds them too, for a reload or a link.
const choices = new URLSearchParams(location.search);

function keepChoices() {
  try {
    history.replaceState(null, "", `?${choices}${location.hash}`);
  } catch {
    // A mail program's preview may forbid it.
  }
}

function choose(name, value) {
  choices.set(name, value);
  keepChoices();
}

if ([...scenario.options].some(({ value }) => value === choices.get("scenario"))) {
  scenario.value = choices.get("scenario");
}
scenario.addEventListener("change", () => choose("scenario", scenario.value));
addEventListener("popstate", () => choices.size && keepChoices());

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function figureOf(chart) {
  const [layout, ...data] = chart.dataset.parts.split(" ").map((n) => parts[n]);
  return { data, layout };
}

// A saved picture says which scenario it shows, and what kind of figures those are.
function describe(chart) {
  const text = (parent, child) => chart.closest(parent)?.querySelector(child)?.textContent ?? "";
  const subject = (part) => text("section > .picker", `.subject ${part}`);
  const kind = subject(".badge") || text("section", ":scope > .label .badge");
  const heading = [text("div:has(> h4)", "h4"), subject("b")].filter(Boolean).join(", ");
  return { name: `${heading} (${kind.toLowerCase()})`, subtitle: text("figure", "figcaption") };
}

const draw = (chart) => drawChart(chart, figureOf(chart), describe);
const drawAll = () => [...document.querySelectorAll(".chart")].filter(isStale).forEach(draw);

// A chart is drawn as it nears the screen, since drawing them all takes seconds.
const nearing = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) {
      if (isIntersecting && target.isConnected && isStale(target)) draw(target);
    }
  },
  { rootMargin: "400px" },
);

function watch(chart) {
  sizeChart(chart, figureOf(chart).layout);
  nearing.unobserve(chart);
  nearing.observe(chart);
}

function setUp(picker) {
  const names = JSON.parse(picker.dataset.controls);
  const views = [...picker.children].map((node) => ({
    key: JSON.parse(node.dataset.key),
    nodes: [...(node.content ?? node).childNodes],
  }));
  const slot = (name) => `${picker.closest("section").id}.${name}`;
  const selects = names.map((name) => {
    if (name === "Scenario") return scenario;
    const select = element("select", { name });
    select.addEventListener("change", () => choose(slot(name), select.value));
    return select;
  });
  const controls = selects
    .filter((select) => select !== scenario)
    .map((select) => element("label", { className: "control" }, select.name, select));
  const shown = element("div", { className: "view" });
  picker.replaceChildren(element("div", { className: "controls" }, ...controls), shown);

  function show() {
    let left = views;
    selects.forEach((select, level) => {
      if (select !== scenario) {
        const options = [...new Set(left.map((view) => view.key[level]))];
        select.replaceChildren(...options.map((option) => new Option(option, option)));
        const chosen = choices.get(slot(select.name));
        select.value = options.includes(chosen) ? chosen : options[0];
      }
      left = left.filter((view) => view.key[level] === select.value);
    });
    for (const chart of shown.querySelectorAll(".chart")) {
      nearing.unobserve(chart);
      Plotly.purge(chart);
    }
    shown.replaceChildren(...left[0].nodes.map((node) => document.importNode(node, true)));
    activate(shown);
  }
  for (const select of selects) select.addEventListener("change", show);
  // A section that picks among a few scenarios follows the page's choice where it can.
  if (names[0].endsWith(" scenario")) {
    scenario.addEventListener("change", () => {
      if (views.some((view) => view.key[0] === scenario.value)) {
        choose(slot(names[0]), scenario.value);
        show();
      }
    });
  }
  show();
}

function activate(parent) {
  parent.querySelectorAll(":scope > .picker").forEach(setUp);
  parent.querySelectorAll(":scope > :is(figure, .beside) .chart").forEach(watch);
}

document.querySelectorAll("section").forEach(activate);
addEventListener("resize", () => document.querySelectorAll(".chart").forEach(watch));

// Plotly draws at a fixed width, so the page takes the paper's before it is printed.
function setPrinting(isPrinting) {
  document.body.classList.toggle("printing", isPrinting);
  document.querySelectorAll("details").forEach((details) => (details.open = isPrinting));
  drawAll();
}
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));

const reading = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) {
      const link = document.querySelector(`nav [href="#${target.id}"]`);
      link.classList.toggle("here", isIntersecting);
      if (isIntersecting) link.parentNode.scrollLeft = link.offsetLeft - 16;
    }
  },
  { rootMargin: "-20% 0px -79% 0px" },
);
document.querySelectorAll("main > [id]").forEach((part) => reading.observe(part));
