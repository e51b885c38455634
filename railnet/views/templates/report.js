"use strict";
// The report's controls. Each changes the state and then redraws what depends on it.

all("[data-figures]").forEach((script) => (DATA.plans[script.dataset.figures] = JSON.parse(script.textContent)));

const DOUBLE_CLICK_MS = 400;
const diagram = byId("diagram");
const state = { plan: DATA.chosen, show: DATA.disturbed ? "rescheduled" : "planned", found: null, place: null, view: null };
const option = (value, text) => element("option", { value }, text);
const layer = () => ({ rescheduled: DATA.plans[state.plan].layer, disturbed: DATA.disturbed })[state.show];
const ofDirections = (key) => state.place.corridor.directions.slice(0, byId("opposite").checked ? 2 : 1).flatMap((each) => each[key]);
const passes = (train, legs) => DATA.planned.some(([each, , kms]) => each === train
  && legs.some(([start, end]) => new Set(kms.filter((km) => start <= km && km <= end)).size > 1));
let traces = [];

// A place is { corridor, hours }, and the `section` or `train` that they are of.
function goTo(place, hours = place.hours) {
  const length = place.corridor.stations.km.at(-1);
  if (place.corridor.both !== state.place?.corridor.both) byId("opposite").checked = place.corridor.both;
  state.place = place;
  state.view = { hours, km: [1.03 * length, -0.03 * length] };
  byId("corridor").querySelector("[value=route]")?.remove();
  if ("train" in place) byId("corridor").prepend(option("route", `Route of ${DATA.trains[place.train]}`));
  byId("corridor").value = place.section ?? "route";
  byId("opposite-choice").hidden = place.corridor.directions.length < 2;
  if (place.section in DATA.plans[state.plan].tracks && byId("tracks-of").value !== String(place.section)) {
    byId("tracks-of").value = place.section;
    byId("tracks-of").onchange?.();
  }
  return drawDiagram();
}

const sectionPlace = (section) => ({ section, corridor: DATA.sections[section], hours: DATA.sections[section].hours });

function routePlace(train) {
  const [route, ...hours] = DATA.journeys[train];
  return route === null ? null : { train, corridor: DATA.routes[route], hours };
}

function drawDiagram() {
  traces = diagramTraces({ corridor: state.place.corridor, legs: ofDirections("legs"), layer: layer(), found: state.found });
  all("#show button").forEach((button) => button.setAttribute("aria-pressed", button.value === state.show));
  byId("status").textContent = status();
  return drawView();
}

// Draws the traces with the names that have room at this zoom.
function drawView() {
  const { corridor } = state.place;
  // Before the first drawing, plotly has not yet measured the margins.
  const size = diagram._fullLayout?._size ?? { w: diagram.clientWidth - 190, h: diagram.clientHeight - 72 };
  const view = { ...state.view, width: size.w, height: size.h };
  const { ticktext, annotations } = diagramNames(traces, corridor, view);
  const { height, ...layout } = DATA.frame;
  const seen = traces.map((trace) => (isMark(trace) ? trace : { ...trace, hovertemplate: null, hoverinfo: "skip" }));
  return plot(diagram, { data: [...seen, pointerTrace(traces, view)], layout: {
    ...layout, dragmode: diagram.layout?.dragmode, legend: { ...layout.legend, uirevision: state.show },
    annotations: [...annotations, ...ofDirections("notes"), ...layout.annotations],
    shapes: [...ofDirections("shapes"), ...layout.shapes, ...corridor.tracks],
    xaxis: { ...layout.xaxis, range: view.hours.map(instant) },
    yaxis: { ...layout.yaxis, range: view.km, tickvals: corridor.stations.km, ticktext },
  } }, { doubleClick: false, doubleClickDelay: DOUBLE_CLICK_MS });
}

function followZoom(change) {
  if (!Object.keys(change).length) return; // as after a double click, which has been answered
  const { xaxis, yaxis } = diagram._fullLayout;
  state.view = { hours: xaxis.range.map((time) => (xaxis.r2l(time) - MIDNIGHT) / 1000), km: [...yaxis.range].sort((a, b) => b - a) };
  drawView();
}

function status() {
  const typed = byId("find").value.trim();
  if (typed && state.found === null) return `No train is named ${typed}.`;
  if (state.found !== null) {
    const late = (layer()?.paths ?? []).flatMap((stroke) => stroke.pieces).filter(([train]) => train === state.found).flatMap((piece) => piece[3]);
    const minutes = (seconds) => `${(Math.max(0, seconds) / 60).toFixed(1)} min`;
    const name = DATA.trains[state.found];
    return late.length ? `${name}: ${minutes(Math.max(...late))} late at worst, ${minutes(late.at(-1))} at its end.` : `${name} runs as planned.`;
  }
  if (state.show !== "disturbed") return "";
  const here = traces.find((trace) => trace.name === "Conflict")?.x.filter(Boolean).length ?? 0;
  return `Without orders: ${count(here, "conflict")} here, ${DATA.disturbed.conflicts.toLocaleString("en")} in the network.`;
}

function highlight(train) {
  state.found = train;
  if (train !== null) byId("find").value = DATA.trains[train];
  byId("route").disabled = train === null || !routePlace(train);
  if (!byId("orders")) return;
  all(".orders tbody tr").forEach((row) => row.classList.toggle("picked", row.dataset.train === DATA.trains[train]));
  byId("only-found-choice").hidden = train === null;
  byId("found-name").textContent = DATA.trains[train] ?? "";
  byId("only-found").onchange();
}

// Highlights the train named in the box, and brings it into view: on this corridor if it runs there, else on its route.
function find() {
  const typed = byId("find").value.trim();
  const exact = DATA.trains.indexOf(typed);
  const train = exact >= 0 ? exact : DATA.trains.findIndex((name) => name.toLowerCase() === typed.toLowerCase());
  if (train >= 0 && train === state.found) return;
  highlight(train < 0 ? null : train);
  if (train < 0) return drawDiagram();
  if ("train" in state.place || !passes(train, ofDirections("legs"))) return routePlace(train) ? goTo(routePlace(train)) : drawDiagram();
  const times = laid(DATA.planned.filter(([each]) => each === train), ofDirections("legs"), state.place.corridor).seconds;
  const [start, end] = state.view.hours;
  const inView = times.some((time) => time !== null && start < time && time < end);
  return inView ? drawDiagram() : goTo(state.place, [times[0] - (end - start) / 3, times[0] + (2 * (end - start)) / 3]);
}

function wholeDay() {
  const times = traces.flatMap((trace) => trace.seconds).filter((time) => time !== null).sort((a, b) => a - b);
  if (times.length) goTo(state.place, [times[0] - 600, times.at(-1) + 600]);
}

// Fills a list of sections from the figures that the plan has, and shows the one that is picked.
function sectionChart(name) {
  const [figures, list] = [DATA.plans[state.plan][name], byId(`${name}-of`)];
  const keys = [...new Set(["all", ...DATA.affected.map(String), ...Object.keys(figures)])].filter((key) => key in figures);
  const picked = keys.includes(list.value) ? list.value : keys[0];
  list.replaceChildren(...keys.map((key) => option(key, DATA.sections[key]?.name ?? "Whole network")));
  list.value = picked;
  list.onchange = () => picked && plot(byId(name), figures[list.value]);
  list.onchange();
}

function drawFront() {
  const section = DATA.fronts[byId("front-of").value];
  const figure = structuredClone(section?.[1] ?? DATA.front);
  const front = figure.data.find((trace) => trace.name === "Front");
  const place = front.customdata.indexOf(state.plan);
  if (!section && state.plan !== DATA.chosen) {
    const marker = { symbol: "circle-open", size: 22, color: colour("ink"), line: { width: 2 } };
    figure.data.push({ name: "Shown", mode: "markers", x: [front.x[place]], y: [front.y[place]], marker, hoverinfo: "skip" });
  }
  return plot(byId("front"), figure);
}

function drawCharts() {
  drawFront();
  sectionChart("instantaneous");
  plot(byId("cumulative"), DATA.plans[state.plan].cumulative);
}

function pickPlan(number) {
  if (!(number in DATA.plans)) return;
  Object.assign(state, { plan: number, show: "rescheduled" });
  byId("plan").value = number;
  all("[data-plan]").forEach((part) => (part.hidden = Number(part.dataset.plan) !== number));
  all(".plan-number").forEach((part) => (part.textContent = number));
  all("#plans tbody tr").forEach((row) => row.classList.toggle("picked", Number(row.dataset.number) === number));
  drawDiagram();
  drawCharts();
  sectionChart("tracks");
}

function showOrder(row) {
  const time = row.cells[0].textContent.split(":").reduce((sum, part) => 60 * sum + Number(part), 0);
  highlight(DATA.trains.indexOf(row.dataset.train));
  state.show = "rescheduled";
  goTo(sectionPlace(DATA.sections.findIndex(({ name }) => name === row.dataset.section)), [time - 2400, time + 4200]);
  byId("diagram-card").scrollIntoView();
}

// The pin is shown as well, selected, since a browser may refuse the clipboard.
async function copyPin(button) {
  const text = button.parentElement.querySelector("pre");
  text.parentElement.open = true;
  getSelection().selectAllChildren(text);
  const copied = await navigator.clipboard?.writeText(text.textContent).then(() => true, () => false);
  all(".pin .copy").forEach((each) => (each.textContent = "Copy"));
  button.textContent = copied ? "Copied" : "Press Ctrl+C";
}

function wireOrders() {
  let closed = [];
  document.addEventListener("click", ({ target }) => {
    if (target.matches(".orders button.link")) showOrder(target.closest("tr"));
    if (target.matches(".pin .copy")) copyPin(target);
  });
  byId("only-found").onchange = () => {
    const only = byId("orders").classList.toggle("only-found", byId("only-found").checked && state.found !== null);
    if (only) all("#orders details").forEach((part) => (part.open = true));
  };
  byId("print").onclick = () => { document.body.classList.add("orders-only"); print(); };
  addEventListener("beforeprint", () => (closed = all("#orders details:not([open])")).forEach((part) => (part.open = true)));
  addEventListener("afterprint", () => { closed.forEach((part) => (part.open = false)); document.body.classList.remove("orders-only"); });
}

function wireResult() {
  wireOrders();
  drawCharts();
  if (DATA.layers) plot(byId("layers"), DATA.layers);
  all("#show button").forEach((button) => (button.onclick = () => { state.show = button.value; drawDiagram(); }));
  all("#plans tbody tr").forEach((row) => (row.onclick = () => pickPlan(Number(row.dataset.number))));
  document.querySelector(`#plans [data-number="${state.plan}"]`).classList.add("picked");
  byId("plan").onchange = () => pickPlan(Number(byId("plan").value));
  byId("front-of").onchange = drawFront;
  // A section's own front has whole plans only in the first section, whose numbers are the network's.
  byId("front").on("plotly_click", ({ points }) => Number(byId("front-of").value) || pickPlan(points[0].customdata));
}

// Redrawing after a first click would lose the second, so a click waits to see whether it is half of a double one.
function wireClicks() {
  let waiting;
  diagram.on("plotly_click", ({ points: [point] }) => {
    clearTimeout(waiting);
    waiting = setTimeout(() => { highlight(point.data.trains[point.pointIndex]); drawDiagram(); }, DOUBLE_CLICK_MS);
  });
  diagram.on("plotly_doubleclick", () => { clearTimeout(waiting); goTo(state.place); });
}

async function start() {
  const others = [...DATA.sections.keys()].filter((section) => !DATA.affected.includes(section));
  const group = (label, sections) => element("optgroup", { label }, ...sections.map((each) => option(each, DATA.sections[each].name)));
  byId("corridor").append(...[["Affected sections", DATA.affected], [DATA.affected.length ? "Other sections" : "Sections", others]]
    .filter(([, sections]) => sections.length).map((entry) => group(...entry)));
  DATA.trains.forEach((name) => byId("trains").append(option(name)));
  await goTo(sectionPlace(DATA.opening));
  diagram.on("plotly_relayout", followZoom);
  wireClicks();
  byId("corridor").onchange = ({ target }) => goTo(sectionPlace(Number(target.value)));
  byId("find").oninput = () => (DATA.trains.includes(byId("find").value) || !byId("find").value) && find();
  byId("find").onchange = find;
  byId("route").onclick = () => goTo(routePlace(state.found));
  byId("whole-day").onclick = wholeDay;
  byId("opposite").onchange = drawDiagram;
  // The first screen is shown before the charts below it are drawn.
  await new Promise((resume) => setTimeout(resume));
  if (DATA.disturbed) wireResult();
  sectionChart("tracks");
  document.body.dataset.ready = "";
}

start();
