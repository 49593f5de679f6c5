// Where every AGV and pallet of a plan is at any time.
const paths = data.paths.map((steps) => {
  let cell = 0;
  return Int32Array.from(steps, (step) => (cell += step));
});
const lastTick = paths.reduce((most, path) => Math.max(most, path.length - 1), data.makespan);
const cellAt = (agv, tick) => paths[agv][Math.min(tick, paths[agv].length - 1)];
const tasks = data.tasks.map(([kind, pallet, agv, lift, drop, picks]) =>
  ({ kind, pallet, agv, lift, drop, picks, source: cellAt(agv, lift), target: cellAt(agv, drop) }));
const tasksOf = data.agvs.map(() => []);
for (const task of tasks.sort((a, b) => a.lift - b.lift)) tasksOf[task.agv].push(task);

// Each stretch of time for which a pallet stands in a cell.
const stays = data.pallets.map(([, cell]) => ({ cell, since: -1, until: Infinity }));
const latestStay = new Map(data.pallets.map(([name], index) => [name, stays[index]]));
for (const task of tasks) {
  if (latestStay.has(task.pallet)) latestStay.get(task.pallet).until = task.lift;
  if (task.kind !== "recycle") {
    stays.push({ cell: task.target, since: task.drop, until: Infinity });
    latestStay.set(task.pallet, stays.at(-1));
  }
}

const palletsAt = (time) => stays.filter((stay) => stay.since <= time && time < stay.until).map((stay) => stay.cell);

function groupAt(agv, tick, task) {
  const cell = cellAt(agv, tick);
  // With subticks a move takes several, and ends in the last.
  if (cell !== cellAt(agv, tick + data.subticks) || tick < turnAt(agv, tick)?.[1]) return "working";
  if (!task) return "idle";
  return task.kind !== "outbound" && cell === task.source && tick < task.lift ? "picking" : "waiting";
}

const radians = (degrees) => (degrees * Math.PI) / 180;
const turnAt = (agv, time) => data.turns[agv].findLast(([start]) => start <= time);

// A plan with turns says when each is made. In any other, an AGV faces the way of its last move.
function headingAt(agv, time) {
  if (!data.turns[agv].length) return headingOfMove(agv, Math.floor(time));
  const [start, end, before, after] = turnAt(agv, time) ?? data.turns[agv][0];
  const part = time >= end ? 1 : Math.max(0, (time - start) / Math.max(1, end - start));
  return radians(before + part * (((after - before + 450) % 360) - 90));
}

function headingOfMove(agv, tick) {
  const path = paths[agv];
  let at = Math.min(tick, path.length - 2);
  while (at > 0 && path[at] === path[at + 1]) at -= 1;
  if (at < 0 || path[at] === path[at + 1]) return radians(data.headings[agv]);
  const [[x0, y0], [x1, y1]] = [pointOf(path[at]), pointOf(path[at + 1])];
  return Math.atan2(y1 - y0, x1 - x0);
}

function agvAt(agv, time) {
  const tick = Math.floor(time);
  const [[x0, y0], [x1, y1]] = [tick, tick + 1].map((when) => pointOf(cellAt(agv, when)));
  const task = tasksOf[agv].find((each) => time < each.drop);
  return {
    name: data.agvs[agv],
    x: x0 + (x1 - x0) * (time - tick),
    y: y0 + (y1 - y0) * (time - tick),
    yaw: headingAt(agv, time),
    group: groupAt(agv, tick, task),
    pallet: task && task.lift <= time ? task.pallet : "",
    task,
  };
}

function waitingByCell() {
  const waits = new Map();
  tasksOf.forEach((own, agv) => {
    let tick = 0;
    for (const task of own) {
      for (; tick < task.drop; tick += 1) {
        const cell = cellAt(agv, tick);
        if (groupAt(agv, tick, task) === "waiting") waits.set(cell, (waits.get(cell) ?? 0) + 1);
      }
    }
  });
  return waits;
}
