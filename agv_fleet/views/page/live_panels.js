// The parts of the live page that offer commands. Without the token they only show.
const actions = (commands, ...more) => element("div", "", "actions", ...commandButtons(commands), ...more);

// Items that stay are kept, so that a click is not lost when another item changes.
function refillList(id, items, build) {
  const list = byId(id);
  const signatures = items.map((item) => JSON.stringify([item, mayCommand]));
  for (const child of [...list.children]) if (!signatures.includes(child.signature)) child.remove();
  signatures.forEach((signature, index) => {
    const here = list.children[index] ?? null;
    if (here?.signature !== signature) list.insertBefore(Object.assign(build(items[index]), { signature }), here);
  });
  while (list.children.length > items.length) list.lastChild.remove();
}

function setText(part, text) {
  if (part.textContent !== text) part.textContent = text;
}

function showButtons(id, commands) {
  refill(id, [commands, mayCommand], () => commandButtons(commands));
}

function stationNotes({ queues, closedStations }) {
  return queues.map((queue, index) => {
    const isClosed = closedStations.includes(index + 1);
    return { isClosed, words: isClosed ? "closed" : queue ? counted(queue, "pallet") : "" };
  });
}

// The rows are kept while their queues change.
function showStations(state) {
  const notes = stationNotes(state);
  refillList("stations", notes.map(({ isClosed }, index) => [index + 1, isClosed]), ([station, isClosed]) => {
    const question = `Has nothing been taken from the pallets at station ${station}? Closing it sends them away unpicked.`;
    const command = isClosed ? { label: "Open", path: `stations/${station}/open` } : { label: "Close", path: `stations/${station}/close`, question };
    return element("li", "", "", element("span"), actions([command], ...(mayCommand ? [button("Screen", () => showLink(station), "plain")] : [])));
  });
  notes.forEach(({ words, isClosed }, index) => {
    const note = isClosed ? words : words ? `${words} there or coming` : "no pallet";
    byId("stations").children[index].firstChild.textContent = `Station ${index + 1}: ${note}`;
  });
}

function showFollowed(state) {
  const agv = state.agvs.find(({ name }) => name === view.followed);
  setText(byId("followed"), agv ? `AGV ${agv.name}: ${agv.state}\n${agv.detail}` : FOLLOW_HINT);
  showAgvChoice(view, state.agvs.map(({ name }) => name));
  const command = (label, verb) => ({ label: `${label} AGV ${agv.name}`, path: `agvs/${encodeURIComponent(agv.name)}/${verb}` });
  showButtons("agv-actions", !agv || state.paused ? [] : [agv.state === "paused" ? command("Resume", "resume") : command("Pause", "pause")]);
}

function chosenCell() {
  const point = pointIn(byId("cell").value);
  const cell = point && point.y * floor.width + point.x;
  return point && point.x < floor.width && palette.cells[floor.kinds[cell]] ? { ...point, cell } : null;
}

function showCell(state) {
  const chosen = chosenCell();
  if (!chosen) {
    byId("cell-facts").textContent = byId("cell").value ? "That is no cell of this floor." : "Click a cell, or type it.";
    return showButtons("cell-actions", []);
  }
  const { x, y, cell } = chosen;
  const [label, body, isBlocked] = [labelOf(cell), { cells: [{ x, y }] }, state.blocked.includes(cell)];
  const facts = [palette.cells[floor.kinds[cell]][0], state.pallets.includes(cell) && "with a pallet", isBlocked && "blocked"];
  byId("cell-facts").textContent = `${label}: ${facts.filter(Boolean).join(", ")}`;
  const block = { label: "Block", path: "cells/block", body, question: `Keep AGVs out of ${label}?`, fields: ["reason"] };
  const reopen = { label: "Reopen", path: "cells/reopen", body, question: `Is ${label} clear, with nobody in it? AGVs will drive there again.` };
  const pallet = state.blockedPallets[cell];
  const question = `Is pallet ${pallet} no longer in ${label}? No order will get its stock.`;
  const writeOff = pallet ? [{ label: `Write off pallet ${pallet}`, path: `pallets/${encodeURIComponent(pallet)}/remove`, question }] : [];
  showButtons("cell-actions", [isBlocked ? reopen : block, ...writeOff]);
}

function showPanels(state) {
  showAlerts(state);
  showOrders(state);
  showButtons("fleet-actions", [state.paused ? { label: "Resume the fleet", path: "fleet/resume" } : { label: "Pause the fleet", path: "fleet/pause" }]);
  showFollowed(state);
  showCell(state);
  showStations(state);
  refillList("transfers", state.transfers, ({ text, cancel }) => element("li", "", "", element("span", text), actions([cancel])));
}
