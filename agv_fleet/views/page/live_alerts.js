// The live page's alerts. Past the first few of one kind, they are folded away or searched.
const SHOWN_OF_A_KIND = 3;
const unfolded = new Set();
let markedCells = [];

// A link that acts on this page, and so needs no token.
function pageLink(text, act) {
  const onclick = (event) => {
    event.preventDefault();
    act();
  };
  return Object.assign(element("a", text), { href: "#", onclick });
}

function markCells(cells) {
  markedCells = cells;
  byId("cell").value = pointOf(cells[0]).join(",");
  view.follow(null);
  byId("floor").scrollIntoView({ block: "nearest" });
}

function heldOrders({ orders, held }) {
  const names = orders.flatMap((order) => [pageLink(order, () => lookUp(order)), " "]);
  const more = held > orders.length ? `and ${number(held - orders.length)} more` : "";
  return element("details", "", "", element("summary", `Holds up ${counted(held, "order")}`), ...names, more);
}

function alertItem({ text, commands, cells, folded, kind }) {
  if (folded) return element("li", "", "folded", pageLink(`Show ${number(folded)} more of this kind`, () => unfolded.add(kind) && showState()));
  const place = cells.length ? [pageLink(`Show ${cells.length > 1 ? "the cells" : labelOf(cells[0])}`, () => markCells(cells))] : [];
  return element("li", "", "", element("span", text), actions(commands, ...place));
}

// An alert is kept while only the orders that it holds up change, so that no tap on it is lost.
function showHeldOrders(item, { orders = [], held = 0 }) {
  const [old, signature] = [item.querySelector("details"), JSON.stringify([orders, held])];
  if (item.heldSignature === signature) return;
  item.heldSignature = signature;
  old?.remove();
  if (held) item.append(Object.assign(heldOrders({ orders, held }), { open: old?.open }));
}

function showAlerts({ alerts, remedies, alertFacts }) {
  const sought = byId("find-alert").value.trim().toLowerCase();
  const matches = ({ text, orders }) => [text, ...orders].some((words) => words.toLowerCase().includes(sought));
  const kinds = new Map();
  for (const alert of alerts.map((text, index) => ({ text, commands: remedies[index], ...alertFacts[index] })).filter(matches)) {
    kinds.set(alert.kind, [...(kinds.get(alert.kind) ?? []), alert]);
  }
  const shown = [...kinds].flatMap(([kind, own]) =>
    sought || unfolded.has(kind) || own.length <= SHOWN_OF_A_KIND + 1 ? own
      : [...own.slice(0, SHOWN_OF_A_KIND), { kind, folded: own.length - SHOWN_OF_A_KIND }]);
  refillList("alerts", shown.map(({ orders, held, ...alert }) => alert), alertItem);
  shown.forEach((alert, index) => showHeldOrders(byId("alerts").children[index], alert));
  byId("find-alert").hidden = !sought && alerts.length <= SHOWN_OF_A_KIND + 1;
  byId("alert-count").textContent = alerts.length ? `(${number(alerts.length)})` : "";
}
