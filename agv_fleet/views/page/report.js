// The report: a replay with its controls, and the charts.
const TASK_COLOURS = { outbound: palette.states.working, return: palette.states.picking, recycle: palette.states.waiting, transfer: palette.states.paused };
const HEAT_COLOURS = ["#fee6ce", "#fdae6b", "#f16913", "#a63603", "#4d1a02"];
const GANTT_MARGIN = 56;
const view = new FloorView(byId("floor"), floorHeight, () => draw());
const slider = Object.assign(byId("time"), { max: lastTick });
const layers = new Map([["Pallets only", {}]]);
const ganttRow = Math.max(4, Math.min(18, Math.floor(480 / data.agvs.length)));
let playingSince = null;

function headline() {
  byId("about").textContent = `agv_fleet run report: ${counted(data.agvs.length, "AGV")}, ${counted(floor.stations.length, "station")}`;
  showFigures(data.figures);
  byId("left-out").textContent = data.leftOut;
  byId("unserved-card").hidden = !data.unserved.length;
  for (const words of data.unserved) byId("unserved").append(element("li", words));
}

function heatMap() {
  const most = data.waits.reduce((highest, [, ticks]) => Math.max(highest, ticks), HEAT_COLOURS.length);
  const limits = HEAT_COLOURS.map((_, n) => Math.max(n + 1, Math.round(most * ((n + 1) / HEAT_COLOURS.length) ** 2)));
  const tints = HEAT_COLOURS.map((colour) => [colour, []]);
  for (const [cell, ticks] of data.waits) tints[limits.findIndex((limit) => ticks <= limit)][1].push(cell);
  layers.set("Congestion", { tints });
  const keys = limits.map((limit, n) => key(`≤ ${amount(limit)}`, HEAT_COLOURS[n]));
  byId("heat-legend").append(...(data.waits.length ? [...keys, data.unit.inSeconds ? "seconds" : "ticks"] : ["No AGV had to wait for another."]));
}

function charts() {
  const { pallets, schedule, routes } = data.statistics;
  const notRun = "APCCDG did not run on this plan.";
  barChart("stations", data.stationLoads.map((load, index) => [String(index + 1), load]), "There is no station.");
  const kinds = { vertex: "vertex", head_on: "head-on", head_on_deadlock: "no room", deadlock: "deadlock" };
  barChart("conflicts", Object.entries(routes?.conflicts ?? {}).map(([kind, count]) => [kinds[kind], count]), notRun);
  lineChart("pallets-history", pallets?.history, "as it cools", "There was nothing to plan.");
  lineChart("schedule-history", schedule?.history, "as it cools", "There was nothing to plan.");
  lineChart("routes-history", routes?.history, "conflicts in the drafts", notRun);
  if (routes?.history?.length) byId("routes-outcome").append(...routesOutcome(routes));
}

// A draft with conflicts is never used, whatever the chart ends on.
function routesOutcome({ method, history }) {
  const left = history.at(-1);
  const draft = !left ? `APCCDG resolved them all${method === "search" ? ", but the search found better routes" : ""}.`
    : method.endsWith("then search") ? `APCCDG stopped with ${number(left)} in its draft, and the search resolved those.`
    : `APCCDG stopped with ${number(left)} in its draft, so that was set aside for the search's routes.`;
  return [element("b", "The routes that were used have no conflicts. "), draft];
}

function explainEnd() {
  if (lastTick <= data.makespan || !tasks.length) return;
  byId("marks").append(Object.assign(element("option"), { value: data.makespan }));
  byId("after").textContent = `The last pallet is put down at ${moment(data.makespan)}, which is the makespan. The replay goes on to ${moment(lastTick)}, the last move of any AGV or pallet.`;
}

function drawGantt(time) {
  const canvas = byId("gantt");
  const bottom = ganttRow * data.agvs.length;
  const pen = sized(canvas, bottom + 20);
  const left = (tick) => GANTT_MARGIN + ((canvas.clientWidth - GANTT_MARGIN - 14) * tick) / Math.max(1, lastTick);
  Object.assign(pen, { font: "11px system-ui, sans-serif", textAlign: "right", textBaseline: "middle" });
  tasksOf.forEach((own, agv) => {
    const top = agv * ganttRow;
    pen.fillStyle = data.agvs[agv] === view.followed ? "#9aa3af" : "#e4e7ec";
    pen.fillRect(left(0), top + 1, left(own.at(-1)?.drop ?? 0) - left(0), ganttRow - 2);
    for (const task of own) {
      pen.fillStyle = TASK_COLOURS[task.kind];
      pen.fillRect(left(task.lift), top + 1, left(task.drop) - left(task.lift), ganttRow - 2);
    }
    pen.fillStyle = palette.ink;
    if (agv % Math.ceil(12 / ganttRow) === 0) pen.fillText(data.agvs[agv], GANTT_MARGIN - 6, top + ganttRow / 2 + 2, GANTT_MARGIN - 8);
  });
  pen.textAlign = "center";
  const { ofOneTick } = data.unit;
  const power = 10 ** Math.max(0, Math.floor(Math.log10(Math.max(1, (lastTick * ofOneTick) / 2))));
  const step = ([1, 2, 5, 10].map((n) => n * power).find((span) => left(span / ofOneTick) - left(0) >= 36) ?? 10 * power) / ofOneTick;
  for (let tick = 0; tick <= lastTick; tick += step) pen.fillText(amount(tick), left(tick), bottom + 12);
  if (lastTick > data.makespan) {
    for (let y = 0; y < bottom; y += 6) pen.fillRect(left(data.makespan), y, 1, 3);
  }
  pen.fillRect(left(time) - 1, 0, 2, bottom);
}

function describe({ name, state, pallet, task }) {
  const about = task && ` (${task.kind}${task.picks ? `, ${counted(task.picks, "pick")}` : ""}).`;
  const doing = pallet && task?.pallet === pallet ? `Takes pallet ${pallet} to ${labelOf(task.target)}, by ${moment(task.drop)}${about}`
    : pallet ? `Has pallet ${pallet} aboard.`
    : task ? `Next lifts pallet ${task.pallet} at ${labelOf(task.source)}, at ${moment(task.lift)}${about}`
    : "It finishes no more tasks in this run.";
  return `AGV ${name}: ${state}\n${doing}`;
}

function draw() {
  const time = Number(slider.value);
  const agvs = data.agvs.map((_, agv) => agvAt(agv, time));
  const followed = data.agvs.indexOf(view.followed);
  const lines = [];
  if (agvs[followed]?.group) {
    const { x, y, task } = agvs[followed];
    const way = paths[followed].slice(Math.floor(time), (task?.drop ?? lastTick) + 1);
    const jump = way.findIndex((cell, n) => n && cell !== way[n - 1] && !isMove(way[n - 1], cell));
    const ahead = way.slice(1, jump < 0 ? undefined : jump);
    lines.push([palette.states.charging, 0.16, [[x, y], ...Array.from(ahead, pointOf)]]);
  }
  view.draw({ agvs: agvs.filter(({ group }) => group), lines, pallets: palletsAt(time), ...layers.get(byId("layer").value) });
  byId("followed").textContent = followed >= 0 ? describe(agvs[followed]) : FOLLOW_HINT;
  showAgvChoice(view, data.agvs);
  byId("tick").textContent = `${moment(Math.floor(time))} of ${amount(lastTick)}${data.unit.inSeconds ? " s" : ""}`;
  byId("after").classList.toggle("now", time > data.makespan);
  drawGantt(time);
}

function setPlaying(playing) {
  if (playing && Number(slider.value) >= lastTick) slider.value = 0;
  playingSince = playing ? performance.now() : null;
  byId("play").textContent = playing ? "Pause" : "Play";
}

function animate() {
  if (playingSince !== null) {
    const now = performance.now();
    slider.value = Number(slider.value) + ((now - playingSince) / 1000) * byId("speed").value * data.subticks;
    playingSince = now;
    if (Number(slider.value) >= lastTick) setPlaying(false);
    draw();
  }
  requestAnimationFrame(animate);
}

function drawAll() {
  draw();
  new FloorView(byId("heat"), () => 260).draw(layers.get("Congestion"));
}

headline();
for (const batch of new Set(data.zones.map(([each]) => each))) {
  layers.set(`Zones of batch ${batch}`, { zones: data.zones.filter(([each]) => each === batch).map((zone) => zone.slice(1)) });
}
heatMap();
charts();
explainEnd();
for (const name of layers.keys()) byId("layer").append(element("option", name));
byId("layer").selectedIndex = layers.size > 3 ? 1 : 0;
const shownGroups = new Set(["working", "waiting", "picking", "idle", ...data.stateNames.map(([, group]) => group)]);
showLegend(Object.keys(palette.states).filter((group) => shownGroups.has(group)), [key("route ahead", palette.states.charging, "line"), key("zone", `${palette.outlines[0]}40`)]);
byId("gantt-legend").append(...Object.entries(TASK_COLOURS).filter(([kind]) => tasks.some((task) => task.kind === kind)).map((item) => key(...item)), key("empty, or waiting to lift", "#e4e7ec"));
if (lastTick > data.makespan) byId("gantt-legend").append(element("span", "┊ makespan"));
byId("play").addEventListener("click", () => setPlaying(playingSince === null));
byId("gantt").addEventListener("click", ({ offsetX, offsetY, target }) => {
  slider.value = ((offsetX - GANTT_MARGIN) / (target.clientWidth - GANTT_MARGIN - 14)) * lastTick;
  view.follow(data.agvs[Math.floor(offsetY / ganttRow)] ?? null);
});
for (const control of [slider, byId("layer")]) control.addEventListener("input", draw);
byId("layer").addEventListener("change", draw);
window.addEventListener("resize", drawAll);
drawAll();
animate();
