// The report: a replay with its controls, and the charts.
const TASK_COLOURS = { outbound: palette.states.working, return: palette.states.picking, recycle: palette.states.waiting };
const HEAT_COLOURS = ["#fee6ce", "#fdae6b", "#f16913", "#a63603", "#4d1a02"];
const GANTT_MARGIN = 56;
const view = new FloorView(byId("floor"), floorHeight, () => draw());
const slider = Object.assign(byId("time"), { max: lastTick });
const layers = new Map([["Pallets only", {}]]);
const ganttRow = Math.max(4, Math.min(18, Math.floor(480 / data.agvs.length)));
let playingSince = null;

function serviceFigures(service) {
  const rounded = (value) => number(Math.round(10 * value) / 10);
  const seconds = (ticks) => `${rounded(ticks * service.tick_seconds)} s`;
  const busy = (label, ticks) => [label, `${Math.round((100 * ticks) / Math.max(1, service.ticks))}%`, `${rounded(ticks)} ticks, ${seconds(ticks)}`];
  return [
    ["Orders an hour", number(Math.round(service.orders_an_hour)), `at ${service.tick_seconds} s a tick`],
    ["Mean wait", rounded(service.mean_wait), `ticks, ${seconds(service.mean_wait)}`],
    ["Longest wait", number(service.longest_wait), `ticks, ${seconds(service.longest_wait)}`],
    ...(service.with_due ? [["Late orders", number(service.late), `of ${number(service.with_due)} with a due time`]] : []),
    ["Picks", service.picks_per_pallet.toFixed(2), "for each pallet fetched"],
    busy("AGVs busy", service.agv_ticks),
    busy("Pickers busy", service.picker_ticks),
  ];
}

function headline() {
  const bound = data.statistics.bounds?.at(-1);
  const gap = (figure, least, unit) =>
    least ? `${unit}; ${(100 * (figure / least - 1)).toFixed(1)}% over the bound, ${number(least)}` : unit;
  const count = (kind) => number(tasks.filter((task) => task.kind === kind).length);
  showFigures([
    ["Orders served", number(data.orders - data.unserved.length), `of ${number(data.orders)}`],
    ["Makespan", number(data.makespan), gap(data.makespan, bound?.makespan, data.subticks > 1 ? `ticks of ${data.statistics.tick_seconds / data.subticks} s` : "ticks")],
    ["Distance", number(data.distance), gap(data.distance, bound?.distance, "moves")],
    ["Pallets fetched", count("outbound"), `${count("return")} returned, ${count("recycle")} recycled`],
    ["AGVs", number(data.agvs.length), `${floor.stations.length} stations`],
    ...(data.service ? serviceFigures(data.service) : []),
  ]);
  byId("unserved-card").hidden = !data.unserved.length;
  for (const [order, reason] of data.unserved) byId("unserved").append(element("li", `Order ${order}: ${reason}`));
}

function heatMap() {
  const waits = waitingByCell();
  const most = [...waits.values()].reduce((a, b) => Math.max(a, b), HEAT_COLOURS.length);
  const limits = HEAT_COLOURS.map((_, n) => Math.max(n + 1, Math.round(most * ((n + 1) / HEAT_COLOURS.length) ** 2)));
  const tints = HEAT_COLOURS.map((colour) => [colour, []]);
  for (const [cell, ticks] of waits) tints[limits.findIndex((limit) => ticks <= limit)][1].push(cell);
  layers.set("Congestion", { tints });
  byId("heat-legend").append(...limits.map((limit, n) => key(`≤ ${limit}`, HEAT_COLOURS[n])));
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
  if (lastTick <= data.makespan) return;
  byId("marks").append(Object.assign(element("option"), { value: data.makespan }));
  byId("after").textContent = `The last pallet is put down at tick ${data.makespan}, which is the makespan. The replay goes on to tick ${lastTick}, while AGVs still drive, such as to park.`;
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
  const power = 10 ** Math.max(0, Math.floor(Math.log10(Math.max(1, lastTick / 2))));
  const step = [1, 2, 5, 10].map((n) => n * power).find((ticks) => left(ticks) - left(0) >= 36) ?? 10 * power;
  for (let tick = 0; tick <= lastTick; tick += step) pen.fillText(tick, left(tick), bottom + 12);
  if (lastTick > data.makespan) {
    for (let y = 0; y < bottom; y += 6) pen.fillRect(left(data.makespan), y, 1, 3);
  }
  pen.fillRect(left(time) - 1, 0, 2, bottom);
}

function describe(agv) {
  const { task } = agv;
  if (!task) return `AGV ${agv.name}: ${agv.group}\nIts tasks are done.`;
  const doing = agv.pallet
    ? `Takes pallet ${task.pallet} to ${labelOf(task.target)}, by tick ${task.drop}`
    : `Goes for pallet ${task.pallet} at ${labelOf(task.source)}`;
  return `AGV ${agv.name}: ${agv.group}\n${doing} (${task.kind}${task.picks ? `, ${task.picks} picks` : ""}).`;
}

function draw() {
  const time = Number(slider.value);
  const agvs = data.agvs.map((_, agv) => agvAt(agv, time));
  const followed = data.agvs.indexOf(view.followed);
  const lines = [];
  if (followed >= 0) {
    const { x, y, task } = agvs[followed];
    const ahead = paths[followed].slice(Math.floor(time) + 1, (task?.drop ?? lastTick) + 1);
    lines.push([palette.states.charging, 0.16, [[x, y], ...Array.from(ahead, pointOf)]]);
  }
  view.draw({ agvs, lines, pallets: palletsAt(time), ...layers.get(byId("layer").value) });
  byId("followed").textContent = followed >= 0 ? describe(agvs[followed]) : FOLLOW_HINT;
  byId("tick").textContent = `tick ${Math.floor(time)} of ${lastTick}`;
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
showLegend(["working", "waiting", "picking", "idle"], [key("route ahead", palette.states.charging, "line"), key("zone", `${palette.outlines[0]}40`)]);
byId("gantt-legend").append(...Object.entries(TASK_COLOURS).map((item) => key(...item)), key("empty, or waiting to lift", "#e4e7ec"));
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
