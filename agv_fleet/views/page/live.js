// The live page: asks the fleet for its state, and slides the AGVs from one answer to the next.
const ASK_MILLISECONDS = 120;
const RETRY_MILLISECONDS = 2000;
const view = new FloorView(byId("floor"), floorHeight, () => state && showState());
view.onCell = (x, y) => (byId("cell").value = `${x},${y}`);
let [state, stateText, drawnScene, drawnState] = [null, "", "", ""];
let before = new Map();
let heardAt = 0;
let interval = ASK_MILLISECONDS;

function showSummary() {
  const [total, done, cancelled, waiting] = state.orders;
  const count = (...groups) => number(state.agvs.filter((agv) => groups.includes(agv.group)).length);
  showFigures([
    ["Orders done", number(done), `of ${number(total)}${cancelled ? `; ${number(cancelled)} cancelled` : ""}`],
    ["Orders held up", number(waiting), "for stock, a route or an AGV"],
    ["AGVs at work", count("working", "picking", "waiting"), `${count("waiting")} waiting for another`],
    ["AGVs off duty", count("idle", "charging", "paused"), "idle, charging or paused"],
    ["AGVs in trouble", count("trouble"), "lost, stalled or faulty"],
  ]);
  Object.assign(byId("progress"), { max: Math.max(1, total), value: done + cancelled });
}

// Rows are kept and only their text changes, so that a click is never lost to an update.
function showTable() {
  const body = byId("agvs");
  while (body.rows.length > state.agvs.length) body.deleteRow(-1);
  state.agvs.forEach((agv, index) => {
    const row = body.rows[index] ?? body.insertRow();
    const texts = [agv.name, agv.state, labelOf(agv.cell), agv.pallet, `${Math.round(100 * agv.battery)}%`, agv.detail];
    texts.forEach((text, column) => {
      const cell = row.cells[column] ?? row.insertCell();
      if (cell.textContent !== text) cell.textContent = text;
    });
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
  const agvs = (state?.agvs ?? []).map((agv) => {
    const { x, y } = before.get(agv.name) ?? agv;
    return { ...agv, x: x + (agv.x - x) * part, y: y + (agv.y - y) * part };
  });
  // A floor at rest is not drawn again, which spares a tablet's battery.
  const choices = [view.followed, byId("cell").value, byId("show-zones").checked, byId("show-paths").checked];
  const scene = [agvs.map(({ x, y }) => [x, y]), choices, view.canvas.clientWidth, floorHeight(), devicePixelRatio].join();
  requestAnimationFrame(draw);
  if (scene === drawnScene && stateText === drawnState) return;
  [drawnScene, drawnState] = [scene, stateText];
  view.draw({
    agvs,
    pallets: state?.pallets,
    blocked: state?.blocked,
    lines: [...linesOf(agvs), ...frameOf(chosenCell())],
    zones: state && byId("show-zones").checked ? state.zones : [],
    stationNotes: state ? stationNotes(state) : [],
  });
}

async function ask() {
  try {
    stateText = await (await fetch("state", { signal: AbortSignal.timeout(PATIENCE_MILLISECONDS) })).text();
    state = JSON.parse(stateText);
  } catch {
    showAlerts(["The fleet does not answer: it has ended, or cannot be reached."], []);
    return setTimeout(ask, RETRY_MILLISECONDS);
  }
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
byId("agvs").addEventListener("click", ({ target }) => view.follow(target.closest("tr")?.cells[0].textContent ?? null));
checkToken();
draw();
ask();
