// The live page: asks the fleet for its state, and slides the AGVs from one answer to the next.
const ASK_MILLISECONDS = 120;
const RETRY_MILLISECONDS = 2000;
const view = new FloorView(byId("floor"), floorHeight, () => state && showState());
view.onCell = (x, y) => ([byId("cell").value, markedCells] = [`${x},${y}`, []]);
let [state, stateText, drawnScene, drawnState] = [null, "", "", ""];
let before = new Map();
let heardAt = 0;
let trueAt = null; // when what is shown was last known to be so, by this browser's clock
let interval = ASK_MILLISECONDS;

function showSummary() {
  const [total, done, cancelled, waiting] = state.orders;
  const { open, coming, late, with_due: withDue, overdue, due_soon: dueSoon } = state.orderCounts;
  const count = (...groups) => state.agvs.filter((agv) => groups.includes(agv.group)).length;
  const listed = (parts) => parts.filter(([n]) => n).map(([n, words]) => `, ${number(n)} ${words}`).join("");
  const rest = listed([[open, "open"], [coming, "yet to arrive"], [cancelled, "cancelled"]]);
  const pressing = listed([[overdue, "still open"], [dueSoon, "nearly late"]]);
  const givingWay = state.agvs.filter((agv) => agv.waitsFor).length;
  showFigures([
    ["Orders done", number(done), `of ${number(total)}${rest}`],
    ["Late orders", number(late), `of ${number(withDue)} with a due time${pressing}`, overdue ? "late" : dueSoon ? "soon" : ""],
    ["Orders held up", number(waiting), waiting ? "the alerts say why" : ""],
    ["AGVs at work", number(count("working", "picking", "waiting")), `${number(givingWay)} waiting for another`],
    ["AGVs off duty", number(count("idle", "charging", "paused")), "idle, charging or paused"],
    ["AGVs in trouble", number(count("trouble")), "lost, stalled or faulty", count("trouble") ? "late" : ""],
  ]);
  Object.assign(byId("progress"), { max: Math.max(1, total), value: done + cancelled });
}

// A level is rounded down, so that only a full battery reads 100%.
function batteryWords(level) {
  if (level === null) return "";
  return `${level < 0.1 ? number(Math.floor(1000 * level + 0.01) / 10) : Math.floor(100 * level + 0.01)}%`;
}

// Rows are kept and only their text changes, so that a click is never lost to an update.
function showTable() {
  const body = byId("agvs");
  while (body.rows.length > state.agvs.length) body.deleteRow(-1);
  state.agvs.forEach((agv, index) => {
    const row = body.rows[index] ?? Object.assign(body.insertRow(), { tabIndex: 0 });
    const texts = [agv.name, agv.state, agv.cell < 0 ? "unknown" : labelOf(agv.cell), agv.pallet, batteryWords(agv.battery), agv.detail];
    texts.forEach((text, column) => setText(row.cells[column] ?? row.insertCell(), text));
    row.cells[1].style.boxShadow = `inset 4px 0 ${palette.states[agv.group]}`;
    row.className = agv.name === view.followed ? "followed" : "";
  });
}

function showState() {
  showSummary();
  showTable();
  showPanels(state);
}

function frameOf(point) {
  const corners = [[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]];
  return point ? [[palette.ink, 0.1, corners.map(([dx, dy]) => [point.x + dx / 2, point.y + dy / 2])]] : [];
}

function linesOf(agvs) {
  const places = new Map(agvs.map(({ name, x, y }) => [name, [x, y]]));
  return agvs.flatMap((agv) => {
    const released = [agv.cell, ...agv.released].map(pointOf);
    const showsPlan = byId("show-paths").checked || agv.name === view.followed;
    return [
      [palette.states.charging, 0.07, showsPlan ? [released.at(-1), ...agv.planned.map(pointOf)] : []],
      [`${palette.states.working}55`, 0.24, released],
      [palette.states.waiting, 0.1, places.has(agv.waitsFor) ? [[agv.x, agv.y], places.get(agv.waitsFor)] : []],
    ];
  });
}

function draw() {
  const part = Math.min(1, (performance.now() - heardAt) / interval);
  const agvs = (state?.agvs ?? []).filter(({ cell }) => cell >= 0).map((agv) => {
    const { x, y } = before.get(agv.name) ?? agv;
    return { ...agv, x: x + (agv.x - x) * part, y: y + (agv.y - y) * part };
  });
  // A floor at rest is not drawn again, which spares a tablet's battery.
  const choices = [view.followed, markedCells, byId("cell").value, byId("show-zones").checked, byId("show-paths").checked];
  const scene = [agvs.map(({ x, y }) => [x, y]), choices, view.canvas.clientWidth, floorHeight(), devicePixelRatio].join();
  requestAnimationFrame(draw);
  if (scene === drawnScene && stateText === drawnState) return;
  [drawnScene, drawnState] = [scene, stateText];
  view.draw({
    agvs,
    pallets: state?.pallets,
    blocked: state?.blocked,
    lines: [...linesOf(agvs), ...[chosenCell(), ...markedCells.map(pointOf).map(([x, y]) => ({ x, y }))].flatMap(frameOf)],
    zones: state && byId("show-zones").checked ? state.zones : [],
    stationNotes: state ? stationNotes(state) : [],
  });
}

// `trouble` says why the page is not live, or is empty.
function showFreshness(trouble) {
  const isToday = trueAt?.toDateString() === new Date().toDateString();
  const since = trueAt ? ` This page is stale since ${isToday ? trueAt.toLocaleTimeString() : trueAt.toLocaleString()}.` : "";
  setText(byId("stale"), trouble && trouble + since);
  document.body.classList.toggle("stale", Boolean(trouble));
  if (!isLive && !trouble) checkToken(); // a fleet that has started again may have drawn another
  isLive = !trouble;
  showMode();
}

async function ask() {
  try {
    const response = await fetch("state", { signal: AbortSignal.timeout(PATIENCE_MILLISECONDS) });
    if (!response.ok) throw new Error(response.statusText);
    // Another floor, or another release, is now served at this address.
    const { edition } = byId("mode").dataset;
    if ((response.headers.get("Page-Edition") ?? edition) !== edition) return location.reload();
    stateText = await response.text();
    state = JSON.parse(stateText);
  } catch {
    showFreshness("The fleet does not answer: it has ended, or cannot be reached.");
    const unanswered = { alerts: ["The fleet does not answer."], remedies: [[]], alertFacts: [{ cells: [], orders: [] }] };
    state &&= { ...state, ...unanswered };
    if (state) showState();
    else showAlerts(unanswered);
    return setTimeout(ask, RETRY_MILLISECONDS);
  }
  // While the fleet is silent this is worked out once, so that rounding does not make it flicker.
  if (state.hasStarted && (!state.silentFor || isLive || !trueAt)) trueAt = new Date(Date.now() - 1000 * state.silentFor);
  if (!state.hasStarted) trueAt = null;
  showFreshness(!state.hasStarted ? "The fleet has yet to report." : state.silentFor ? "The traffic manager has gone silent." : "");
  before = new Map(view.agvs.map((agv) => [agv.name, agv]));
  interval = Math.min(1000, performance.now() - heardAt);
  heardAt = performance.now();
  showState();
  setTimeout(ask, ASK_MILLISECONDS);
}

showLegend(Object.keys(palette.states), [
  key("released", `${palette.states.working}55`, "line"),
  key("planned", palette.states.charging, "line"),
  key("waits for", palette.states.waiting, "line"),
  element("span", "✕ blocked"),
]);
const followRow = ({ target }) => view.follow(target.closest("tr")?.cells[0].textContent ?? null);
byId("agvs").addEventListener("click", followRow);
byId("agvs").addEventListener("keydown", (event) => {
  const beside = { ArrowDown: "nextSibling", ArrowUp: "previousSibling" }[event.key];
  if (!beside && !["Enter", " "].includes(event.key)) return;
  event.preventDefault();
  if (beside) event.target[beside]?.focus();
  else followRow(event);
});
draw();
ask();
