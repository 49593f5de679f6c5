// Where every AGV and pallet of a plan is at any time.
const paths = data.paths.map((steps) => {
  let cell = 0;
  return Int32Array.from(steps, (step) => (cell += step));
});
const lastTick = data.lastTick;
const cellAt = (agv, tick) => paths[agv][Math.min(tick, paths[agv].length - 1)];
const tasks = data.tasks.map(([kind, pallet, agv, lift, drop, picks]) =>
  ({ kind, pallet, agv, lift, drop, picks, source: cellAt(agv, lift), target: cellAt(agv, drop) }));
const tasksOf = data.agvs.map(() => []);
for (const task of tasks.sort((a, b) => a.lift - b.lift)) tasksOf[task.agv].push(task);

const lasts = (time) => ([, , since, until]) => since <= time && time < (until ?? Infinity);
const palletsAt = (time) => data.standing.filter(lasts(time)).map(([, cell]) => cell);
const loadsOf = data.agvs.map(() => []);
for (const load of data.loads) loadsOf[load[1]].push(load);

// Times are the plan's ticks. People are told seconds, or the ticks that they set.
const amount = (ticks) => number(ticks * data.unit.ofOneTick);
const moment = (ticks) => (data.unit.inSeconds ? `${amount(ticks)} s` : `tick ${amount(ticks)}`);
const isMove = (from, to) => [1, floor.width].includes(Math.abs(to - from));

// Returns its name, and its group in the palette. An AGV that is off the floor has no group.
function stateAt(agv, tick) {
  const state = data.stateNames[data.states[agv].findLast(([since]) => since <= tick)?.[1] ?? 0];
  // The fleet's word of a state is a moment late, so what the AGV is seen to do comes first.
  const isUnderWay = isMove(cellAt(agv, tick), cellAt(agv, tick + 1)) || tick < turnAt(agv, tick)?.[1];
  return isUnderWay && ["waiting", "picking", "idle"].includes(state[1]) ? ["working", "working"] : state;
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
  const [here, next] = [cellAt(agv, tick), cellAt(agv, tick + 1)];
  // One that was carried somewhere, or was not heard on its way, does not slide across the floor.
  const [[x0, y0], [x1, y1]] = [here, isMove(here, next) ? next : here].map(pointOf);
  const [state, group] = stateAt(agv, tick);
  const task = tasksOf[agv].find((each) => time < each.drop);
  return {
    name: data.agvs[agv],
    x: x0 + (x1 - x0) * (time - tick),
    y: y0 + (y1 - y0) * (time - tick),
    yaw: headingAt(agv, time),
    state,
    group,
    pallet: loadsOf[agv].find(lasts(time))?.[0] ?? "",
    task,
  };
}
