// The live page's orders: the open ones that are due first, or those that are looked up.
const LOOK_UP_MILLISECONDS = 1000;
const TYPING_MILLISECONDS = 200;
const MOST_FOUND = 50; // as in web/live_page.py
let found = { sought: "", orders: null, trouble: "" };
let lookUpTimer;

function span(seconds) {
  if (seconds < 90) return `${seconds} s`;
  const minutes = Math.round(seconds / 60);
  if (minutes < 90) return `${minutes} min`;
  return minutes < 48 * 60 ? `${Math.floor(minutes / 60)} h ${minutes % 60} min` : `${number(minutes / 1440)} days`;
}

function dueWords({ dueIn, urgency }) {
  if (dueIn === null) return "";
  return urgency === "late" ? `late by ${span(Math.abs(dueIn))}` : `${urgency ? "nearly late: " : ""}due in ${span(dueIn)}`;
}

function orderRow([order, isOpen]) {
  const cancel = { label: "Cancel", path: `orders/${encodeURIComponent(order)}/cancel`, question: `Cancel order ${order}? This cannot be undone.`, confirm: `Cancel order ${order}` };
  const cells = [order, "", "", ""].map((text) => element("td", text));
  return element("tr", "", "", ...cells, element("td", "", "", ...commandButtons(isOpen ? [cancel] : [])));
}

function ordersNote(sought, shown, open) {
  if (!sought) return !open ? "No order is open." : shown < open ? `The first ${shown} of ${number(open)} open orders, by due time. Any other can be looked up.` : "";
  if (found.sought !== sought) return "Looking…";
  if (!found.orders) return `Only the listed orders were searched: ${found.trouble}.`;
  if (shown >= MOST_FOUND) return `The first ${shown} whose ids begin with "${sought}". Type more of the id to find others.`;
  return shown ? "" : `No order's id begins with "${sought}".`;
}

function showOrders({ openOrders, orderCounts }) {
  const sought = byId("find-order").value.trim();
  const orders = (sought && found.sought === sought && found.orders) || openOrders.filter(({ order }) => order.startsWith(sought));
  refillList("orders", orders.map(({ order, isOpen }) => [order, isOpen]), orderRow);
  orders.forEach((order, index) => {
    const row = byId("orders").rows[index];
    const texts = [order.state, dueWords(order), order.reason || (order.station ? `at station ${order.station}` : "")];
    texts.forEach((text, column) => setText(row.cells[column + 1], text));
    row.className = order.urgency;
  });
  setText(byId("orders-note"), ordersNote(sought, orders.length, orderCounts.open));
}

// Asks again and again, so that an order which was looked up goes on showing its true state.
async function askForOrders() {
  const sought = byId("find-order").value.trim();
  if (!sought) return;
  let answer;
  try {
    const response = await fetch(`state/orders?find=${encodeURIComponent(sought)}`, { signal: AbortSignal.timeout(PATIENCE_MILLISECONDS) });
    const body = await response.json();
    answer = response.ok ? { orders: body } : { trouble: body.error.message };
  } catch {
    answer = { trouble: "the fleet does not answer" };
  }
  if (sought !== byId("find-order").value.trim()) return;
  found = { sought, ...answer };
  askForOrdersIn(LOOK_UP_MILLISECONDS);
}

function askForOrdersIn(milliseconds) {
  clearTimeout(lookUpTimer);
  lookUpTimer = setTimeout(askForOrders, milliseconds);
}

function lookUp(order) {
  byId("find-order").value = order;
  byId("find-order").focus();
  askForOrdersIn(0);
}

byId("find-order").addEventListener("input", () => askForOrdersIn(TYPING_MILLISECONDS));
