// Asks the server after each change, and draws its answers: prices, then bands, then details.
"use strict";

// The fields that each stage's panels do not depend on.
const IGNORED = {
  prices: ["month", "portfolio"],
  bands: ["month", "portfolio"],
  details: ["show", "description"],
};
// A change waits for the answer to the one before, unless that takes longer than this.
const PATIENCE_MS = 400;
// Bands and details wait until the hand rests.
const REST_MS = 200;

const stateFor = (stage) => formState(...IGNORED[stage]).toString();
// By stage: the state that its panels show.
let shown = {};
// The checksum of the scenario and the files behind the prices on screen.
let version;
let asked = 0;
let drawn = 0;
let awaited = null;
let later = new AbortController();
let loadingFields = new AbortController();
let lastEdited;

async function fetchAnswer(path, options) {
  let response;
  try {
    response = await fetch(path, options);
  } catch {
    return { error: "The server does not answer. Start `nyicap explore` again, and reload." };
  }
  const failure = { error: `The server failed (${response.status}); its terminal may say why.` };
  return { status: response.status, ...(await response.json().catch(() => failure)) };
}

function describeChart(chart) {
  const text = (parent, child) => chart.closest(parent).querySelector(child)?.textContent;
  const kind = all("#prices .badge").at(-1)?.textContent.toLowerCase();
  const start = form.elements.scenario.value;
  const subject = document.querySelector(".group.changed") ? `changes to ${start}` : start;
  return {
    name: `${text("div:has(> h4)", "h4")}, ${subject} (${kind})`,
    subtitle: text("figure", "figcaption"),
  };
}

const draw = (chart) => drawChart(chart, chart.figure, describeChart);

// A chart is drawn as it nears the screen, since drawing them all would hold up the next prices.
const nearing = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) {
      if (isIntersecting && target.isConnected) {
        nearing.unobserve(target);
        draw(target);
      }
    }
  },
  { rootMargin: "200px" },
);

// Puts new blocks into a panel. Its charts stay, since drawing one again is quicker than anew.
function fillPanel(panel, html, isUrgent) {
  const old = all(".chart", panel);
  const scrolled = all(".grid > div", panel).map((table) => table.scrollLeft);
  panel.innerHTML = html; // The server has escaped every text in it.
  all(".grid > div", panel).forEach((table, place) => (table.scrollLeft = scrolled[place] ?? 0));
  const charts = all(".chart", panel).map((place) => {
    const chart = old.shift() ?? place;
    chart.figure = JSON.parse(place.dataset.parts);
    delete place.dataset.parts;
    sizeChart(chart, chart.figure.layout);
    if (chart !== place) place.replaceWith(chart);
    return chart;
  });
  for (const chart of [...old, ...charts]) nearing.unobserve(chart);
  old.forEach((chart) => Plotly.purge(chart));
  charts.forEach((chart) => (isUrgent ? draw(chart) : nearing.observe(chart)));
}

function showAnswer(stage, state, answer) {
  for (const [id, html] of Object.entries(answer.panels)) {
    fillPanel(byId(id), html, stage === "prices");
  }
  if (stage === "prices") {
    if (answer.version !== version) shown = {};
    version = answer.version;
    delete shown.bands;
    byId("yaml").textContent = answer.yaml;
  }
  shown[stage] = state;
}

function showFault({ fields = {}, error }) {
  // A fault that names no field most likely lies in the one that was changed last.
  const suspect = error && lastEdited?.isConnected ? { [lastEdited.name]: error } : {};
  const elsewhere = showCauses({ ...suspect, ...fields });
  const hasCauses = Object.keys(fields).length > 0;
  const beside = hasCauses ? "A value needs mending: the cause is beside its field." : "";
  const text = error ?? (elsewhere.join(" ") || beside);
  byId("fault").textContent = text && `These results are not up to date. ${text}`;
  byId("fault").hidden = !text;
}

// Dims what does not answer the form as it stands, and keeps the address and the links in step.
function showProgress() {
  const state = formState().toString();
  const isBehind = (stage) => shown[stage] !== stateFor(stage);
  const isFaulty = !byId("fault").hidden;
  for (const panel of all(".panel")) {
    const stage = ["prices", "yaml"].includes(panel.id) ? "prices" : "details";
    panel.setAttribute("aria-busy", isBehind(stage));
  }
  for (const link of all("[data-table]")) {
    if (isFaulty) link.removeAttribute("href");
    else link.href = `/tables/${link.dataset.table}.csv?${state}`;
  }
  const means = all("#prices .cards > div").map((card) => {
    const [name, price] = [card.querySelector("dt").firstChild, card.querySelector("dd")];
    return Object.assign(document.createElement("span"), {
      textContent: `${name.textContent.trim()}\n${price.textContent.trim()}`,
    });
  });
  const glance = isFaulty ? ["Not up to date: a value needs mending."] : means;
  if (isFaulty || !isBehind("prices")) byId("glance").replaceChildren(...glance);
  const stages = Object.keys(IGNORED).filter((stage) => !isBehind(stage));
  document.body.dataset.shown = isFaulty ? "fault" : stages.join(" ");
  // Safari refuses an address that changes many times a second.
  if (!awaited && location.search !== `?${state}`) history.replaceState(null, "", `?${state}`);
}

async function askForPrices() {
  const [number, state] = [++asked, stateFor("prices")];
  awaited = setTimeout(() => {
    awaited = null;
    if (state !== stateFor("prices")) askForPrices();
  }, PATIENCE_MS);
  const answer = await fetchAnswer(`/answers/prices?${state}`);
  if (number === asked) {
    clearTimeout(awaited);
    awaited = null;
  }
  const isCurrent = state === stateFor("prices");
  // While the hand moves, the next question goes out before this answer is drawn.
  if (number === asked && !isCurrent) askForPrices();
  if (number < drawn) return; // A newer answer came first.
  drawn = number;
  if (answer.panels) showAnswer("prices", state, answer);
  if (isCurrent) showFault(answer);
  showProgress();
  if (isCurrent && answer.panels) askForTheRest(REST_MS);
}

async function askForTheRest(afterMs) {
  later.abort();
  const { signal } = (later = new AbortController());
  await new Promise((resolve) => setTimeout(resolve, afterMs));
  for (const stage of ["bands", "details"]) {
    const state = stateFor(stage);
    if (signal.aborted) return;
    if (shown[stage] === state) continue;
    const answer = await fetchAnswer(`/answers/${stage}?${formState()}`, { signal });
    if (signal.aborted) return;
    if (answer.panels && answer.version !== version) return askForPrices(); // A file was edited.
    if (answer.panels) showAnswer(stage, state, answer);
    else showFault(answer);
    showProgress();
  }
}

function update() {
  later.abort();
  showState();
  for (const message of all("#saved, .downloads .cause")) message.textContent = "";
  if (shown.prices === stateFor("prices") && drawn === asked) {
    showFault({});
    askForTheRest(0);
  } else if (!awaited) {
    askForPrices();
  }
  showProgress();
}

async function changeScenario() {
  later.abort();
  loadingFields.abort();
  const { signal } = (loadingFields = new AbortController());
  try {
    await loadFields(signal);
  } catch {
    if (signal.aborted) return; // Else the next answer says what is wrong.
  }
  update();
}

async function save(mayReplace) {
  const body = formState();
  body.set("save_as", byId("save_as").value);
  if (shown.prices === stateFor("prices")) body.set("version", version);
  if (mayReplace) body.set("replace", "yes");
  byId("saved").textContent = "Saving…";
  const { status, file, fields = {}, error } = await fetchAnswer("/save", { method: "POST", body });
  showCauses(fields);
  byId("saved").textContent = file
    ? `Saved ${file}. \`nyicap run\` publishes it.`
    : `Not saved. ${error ?? "The cause is beside its field."}`;
  if (status === 409) {
    byId("replace-text").textContent = error;
    byId("replace").showModal();
  } else if (file) {
    const name = file.replace(/^scenarios\/|\.\w+$/g, "");
    const choices = form.elements.scenario;
    if (![...choices].some(({ value }) => value === name)) choices.add(new Option(name, name));
  } else {
    askForTheRest(0);
  }
}

// A table that cannot be made says why beside its link, and the page stays.
async function download(link) {
  const cause = link.closest(".downloads").querySelector(".cause");
  const response = await fetch(link.href).catch(() => null);
  if (response?.ok) {
    const href = URL.createObjectURL(await response.blob());
    const file = { href, download: `${link.dataset.table}.csv` };
    Object.assign(document.createElement("a"), file).click();
    cause.textContent = "";
  } else {
    const answer = await response?.json().catch(() => null);
    cause.textContent = `There is no table: ${answer?.error ?? "the server gave none"}.`;
  }
}

for (const link of all("[data-table]")) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    if (link.href) download(link);
  });
}
form.addEventListener("input", ({ target }) => {
  const input = fieldOf(target).querySelector("[name]");
  if (!input) return;
  if (target.type === "range") input.value = target.value;
  lastEdited = input;
  if (input.name === "scenario") changeScenario();
  else update();
});
form.addEventListener("click", ({ target }) => {
  const action = { add: addRow, remove: removeRow, clear: clearChanges };
  const act = target.matches("button") && action[target.className || target.id];
  if (!act) return;
  act(target);
  lastEdited = null;
  update();
});
form.addEventListener("submit", (event) => event.preventDefault());
byId("save").addEventListener("click", () => save(false));
byId("save_as").addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  save(false);
});
byId("replace").addEventListener("click", ({ target }) => {
  if (!target.matches("button")) return;
  byId("replace").close();
  if (target.value === "yes") save(true);
});
addEventListener("resize", () => all(".chart").filter(isStale).forEach((c) => nearing.observe(c)));
addEventListener("beforeprint", () => all(".chart").forEach(draw));

update();
