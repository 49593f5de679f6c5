// Draws a station's screen.
const BUTTON_CODES = ["OK", "BACK", "SKIP", "BREAK", "OPEN"];
let drawn = {};
let tiles = {};

// A scan of the code presses the button.
function coded(code, made) {
  made.dataset.code = code;
  return made;
}

function show() {
  const { status, visit, slots, lost, memory: { pending, warning } } = work;
  const [name, rows] = visit ? [visitName(visit), visit.rows] : [null, []];
  // An open question was about the pallets and lines as they were.
  const scene = JSON.stringify([status?.closed, name, rows.map((row) => [wording(row), row.more]), lost.map(visitName), pending?.key]);
  const about = JSON.stringify([scene, question?.build === closeQuestion && work.open.map(visitName)]);
  if (question && (question.about ??= about) !== about) question = null;

  byId("link").textContent = trouble ? "" : status ? "Connected" : "Connecting…";
  byId("trouble").textContent = trouble;
  byId("halt").textContent = status?.why && !status.closed ? haltInWords(status.why, slots) : "";
  Object.assign(byId("close"), { hidden: !status || status.closed, disabled: Boolean(pending) });
  refill("question", [warning, question?.about, question?.build.name, question?.sku], questionParts);
  showNotice();
  refill("docks", [work.open.map(visitName), scene], dockButtons);
  showSlots(slots);
  refill("coming", [...work.open.filter((other) => visitName(other) !== name), ...(status?.coming ?? [])].slice(0, 4), comingItems);
  refill("work", [scene, rows, status?.closed_by, visit && [visit.notes.scanned, visit.notes.found], work.mayBook], workParts);
  showButtons(scene);
  bringIntoView(name, rows);
  visit?.noteDrawn(warning || question ? [] : rowsInView());
  showButtons(scene);
  guard.watch([scene, question?.build.name, warning, visit?.unread.length > 0]);
  work.save();
}

// When a tile comes or goes the others move, so for a moment none can be tapped.
function showSlots(slots) {
  const orders = JSON.stringify(slots.filter(isFinished).map(({ order }) => order));
  if (orders !== tiles.orders) {
    clearTimeout(tiles.timer);
    tiles = { orders, isStill: false, timer: setTimeout(() => ((tiles.isStill = true), show()), SETTLE_MILLISECONDS) };
  }
  const first = slots.find(isFinished);
  byId("clearing").textContent = first ? `Take a finished order out. Then tap it, or scan its slot's label (SLOT-${first.slot}).` : "";
  refill("slots", [slots, tiles.isStill], slotItems);
}

// A question covers the footer, so what a scan has to say goes into the question.
function showNotice() {
  const [part, card] = [byId("notice"), byId("question").firstChild];
  const text = work.hasChanged && !notice.isBad ? "" : notice.text;
  Object.assign(part, { textContent: text, className: notice.isBad ? "bad" : "" });
  if (card) card.dataset.notice = notice.isBad ? text : "";
}

// These depend on what has been in view, and their size decides what is.
function showButtons(scene) {
  const { visit, lost } = work;
  const unread = visit?.unread ?? [];
  const unreadChanges = lost.length ? 0 : unread.filter((row) => row.more).length;
  refill("change", [lost.map(endInWords), work.hasChanged, unreadChanges], changeParts);
  refill("action", [scene, work.mayBook, visit?.notes.found, unread.length, isAbove(unread)], () => actionButtons(unread));
}

const rowItems = () => [...byId("work").querySelectorAll(".line")];

// The part of the window that the bars at its top and foot leave free.
function freeSpan() {
  const bars = ["trouble", "change"].map((id) => byId(id).getBoundingClientRect().bottom);
  return [Math.max(0, ...bars), Math.min(innerHeight, document.querySelector("footer").getBoundingClientRect().top)];
}

// A line that is taller than the free part counts once it fills that.
function rowsInView() {
  const [top, bottom] = freeSpan();
  const isInView = (box) => Math.min(box.bottom, bottom) - Math.max(box.top, top) >= Math.min(box.height, bottom - top) - 4;
  return document.hidden ? [] : rowItems().flatMap((item, at) => (isInView(item.getBoundingClientRect()) ? [at] : []));
}

const itemOf = (row) => rowItems()[work.visit.rows.map(wording).indexOf(wording(row))];
const isAbove = ([row]) => Boolean(row) && itemOf(row).getBoundingClientRect().top < freeSpan()[0];

// The bar at the top moves up with the page until it sticks, so one try can fall short.
function scrollToItem(item) {
  for (let tries = 0; tries < 2; tries++) window.scrollBy(0, item.getBoundingClientRect().top - freeSpan()[0]);
}

function showRow(at) {
  if (at >= 0 && !rowsInView().includes(at)) scrollToItem(rowItems()[at]);
  show();
}

// No line is booked, and no change accepted, until it has been in view.
function showUnread() {
  const { unread } = work.visit;
  scrollToItem(itemOf(unread.find((row) => row.more) ?? unread[0]));
  tell("");
}

function bringIntoView(name, rows) {
  const changed = rows.findIndex((row) => row.more);
  if (name !== drawn.name) window.scrollTo(0, 0);
  else if (changed >= 0 && drawn.changed < 0 && !rowsInView().includes(changed)) scrollToItem(rowItems()[changed]);
  drawn = { name, changed };
}

function questionParts() {
  const { warning } = work.memory;
  const parts = warning ? warningQuestion(warning) : question?.build(question.sku);
  return parts ? [element("div", "", "card", ...parts)] : [];
}

function changeParts([ends, hasChanged, unreadChanges]) {
  if (!hasChanged) return [];
  const words = ends.length ? ends : ["The list has changed. Do what the yellow lines say, then tap OK or scan the pallet."];
  const label = unreadChanges ? `Show ${counted(unreadChanges, "more change")}` : "OK";
  return [element("div", "", "", ...words.map((each) => element("p", each))), coded("OK", button(label, acceptChange))];
}

function dockButtons() {
  if (work.open.length < 2 || !work.status.confirms) return [];
  const isFixed = work.hasChanged || Boolean(work.memory.pending);
  return work.open.map((visit) => {
    const isInHand = visitName(visit) === work.memory.inHand;
    return Object.assign(button(visit.pallet, () => choose(visit), isInHand ? "chosen" : ""), { disabled: isFixed && !isInHand });
  });
}

function workParts() {
  const { status, visit } = work;
  const rest = (title, words) => [element("div", "", "rest", element("h2", title), element("p", words))];
  if (!status) return [];
  if (status.closed) return rest("The station is closed", closureInWords(status.closed_by));
  if (!visit) return rest("No pallet to pick from", "The next one appears here when it is on a dock.");
  const name = element("div", "", "", element("h2", `Pallet ${visit.pallet}`), element("small", `on the dock at (${visit.dock.x},${visit.dock.y})`));
  const skip = coded("SKIP", button("Send away unpicked", () => ask(skipQuestion)));
  const counts = visit.notes.found.filter(({ sku }) => !skusOf(visit.lines).includes(sku));
  const items = [...visit.rows.map(lineItem), ...counts.map(countItem)];
  const nothing = visit.lines.length ? [] : [element("p", "Nothing is wanted from it any more. Confirm it to let it go.", "nothing")];
  return [element("div", "", "pallet", name, whileAtWork(skip)), element("ul", "", "", ...items), ...nothing];
}

const whileAtWork = (made) => Object.assign(made, { disabled: !work.mayBook, hidden: !work.status.confirms });

function lineItem(row) {
  const found = work.visit.countOf(row.sku);
  const [look, mark] =
    row.more < 0 ? [row.isDropped ? "changed dropped" : "changed", `No longer wanted. If taken, put ${-row.more} back on the pallet`]
    : row.more > 0 ? ["changed", row.more === row.quantity ? "New: pick this too" : `Pick ${row.more} more`]
    : found !== undefined ? ["short", `Short: the pallet had ${found}. This slot gets ${row.given}`]
    : work.visit.isScanned(row) ? ["scanned", "✓ Scanned"] : ["", ""];
  const goods = element("div", "", "goods", element("span", "", "", element("b", row.quantity), " × ", element("span", row.sku, "sku")), element("p", mark, "mark"));
  const place = element("div", "", "", element("span", row.slot ? `Slot ${row.slot} ` : "", "slot"), element("span", orderOf(row), "order"));
  if (row.other_stations.length) place.append(element("p", `${row.completes ? "the last part: the rest is" : "another part is"} at ${stationsOf(row)}`, "mark split"));
  else if (row.completes) place.append(element("p", "completes the order", "mark"));
  return element("li", "", `line ${look}`, goods, place, whileAtWork(button("Short", () => ask(shortQuestion, row.sku))));
}

// A count is sent even when its SKU is no longer wanted, so it stays in sight.
function countItem(count) {
  const change = whileAtWork(button("Change", () => ask(shortQuestion, count.sku)));
  return element("li", "", "count", element("p", `You counted ${goodsOf(count)} on the pallet. That is sent too.`), change);
}

function actionButtons(unread) {
  const { status, visit, memory: { pending } } = work;
  const main = (text, onTap) => Object.assign(button(text, onTap, "main"), { disabled: !onTap });
  if (pending) return [main(pending.verb === "confirm" ? `Sending ${pending.body.pallet}…` : "Sending…")];
  if (!status) return [];
  if (status.closed) return [coded("OPEN", main("Open the station", () => send("open")))];
  if (!status.confirms) return [element("p", "This fleet books its picks by the clock, so there is nothing to confirm.")];
  if (!visit) return [main("Waiting for a pallet")];
  if (!work.mayBook) return [main("See the change above")];
  if (unread.length) return [button(`${isAbove(unread) ? "▲" : "▼"} ${counted(unread.length, "more line")}`, showUnread, "main more")];
  return [main(`Confirm ${visit.pallet}${visit.notes.found.length ? ", short" : ""}`, confirmPallet)];
}

function slotItems([slots, isStill]) {
  const named = (slot) => element("span", orderOf(slot), "order");
  const toEmpty = slots.filter(isFinished).map((slot) => {
    const isPart = slot.state === "done" && slot.other_stations.length > 0;
    const end = isPart ? "" : slot.state === "done" ? " is complete" : " is cancelled";
    const tile = button(`Slot ${slot.slot}: ${isPart ? "part of " : ""}`, () => takeOut(slot), isPart ? "split" : slot.state);
    tile.append(named(slot), end, element("small", slot.isClearing ? "Clearing…" : slotNotesInWords(slot)));
    return element("li", "", slot.isClearing ? "clearing" : "", Object.assign(tile, { disabled: slot.isClearing || !isStill }));
  });
  const inUse = slots.filter((slot) => !isFinished(slot)).map((slot) => {
    const rest = element("small", slot.other_stations.length ? `Another part is at ${stationsOf(slot)}` : "");
    return element("li", "", "", element("b", `Slot ${slot.slot}: `), named(slot), rest);
  });
  return [...toEmpty, ...inUse];
}

function comingItems(visits) {
  return visits.map(({ pallet, lines }) => {
    const skus = skusOf(lines);
    const goods = skus.slice(0, 3).map((sku) => goodsOf({ sku, quantity: unitsOf(lines, (line) => line.sku === sku) }));
    if (skus.length > 3) goods.push(`and ${skus.length - 3} more`);
    return element("li", "", "", element("b", `Pallet ${pallet}`), ...goods.map((words) => element("small", words)));
  });
}
