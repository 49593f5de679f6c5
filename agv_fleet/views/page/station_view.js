// Draws a station's screen.
const ENDS = {
  booked: "was confirmed elsewhere. Do not pick it again.",
  skipped: "was sent away unpicked. Put back what you took from it.",
  unknown: "is no longer listed here: it may have been confirmed elsewhere. If you took from it, tell the operator.",
};
let inView = {};
const orderOf = ({ order }) => `order ${order}`;

function show() {
  const { status, visit, memory: { pending, warning } } = work;
  const lines = visit ? work.lines : [];
  // An open question was about the pallets and lines as they were.
  const scene = JSON.stringify([status?.closed, visit && visitName(visit), lines.map(pickOf), work.hasChanged, pending?.key]);
  const about = JSON.stringify([scene, question?.build === closeQuestion && work.open.map(visitName)]);
  if (question && (question.about ??= about) !== about) question = null;

  byId("link").textContent = trouble ? "" : status ? "Connected" : "Connecting…";
  byId("trouble").textContent = trouble;
  Object.assign(byId("notice"), { textContent: work.hasChanged && !notice.isBad ? "" : notice.text, className: notice.isBad ? "bad" : "" });
  Object.assign(byId("close"), { hidden: !status || status.closed, disabled: Boolean(pending) });
  refill("docks", [work.open.map(visitName), scene], dockButtons);
  refill("change", changeInWords(), (words) => (words ? [element("p", words), button("OK", acceptChange)] : []));
  refill("work", [scene, lines, visit && [work.notes.scanned, work.notes.found], work.mayBook], workParts);
  bringIntoView(visit && visitName(visit), work.hasChanged);
  if (work.mayBook && !linesBelow().length) work.notes.isRead = true;
  const unread = work.mayBook && !work.notes.isRead ? linesBelow().length : 0;
  refill("action", [scene, work.mayBook, visit && work.notes.found, unread], () => actionButtons(unread));
  refill("slots", work.slots, slotItems);
  refill("coming", [...work.open.filter((other) => other !== visit), ...(status?.coming ?? [])].slice(0, 4), comingItems);
  refill("question", [warning, question?.about, question?.sku], () => {
    const parts = warning ? warningQuestion(warning) : question?.build(question.sku);
    return parts ? [element("div", "", "card", ...parts)] : [];
  });
  guard.watch([scene, Boolean(question), warning, unread > 0]);
  work.save();
}

// A long list is read to its end before it can be confirmed.
function linesBelow() {
  const end = document.querySelector("footer").getBoundingClientRect().top;
  return [...document.querySelectorAll(".line")].filter((line) => line.getBoundingClientRect().bottom > end + 4);
}

function showMoreLines() {
  linesBelow()[0]?.scrollIntoView();
  show();
}

function bringIntoView(name, hasChanged) {
  if (name !== inView.name) window.scrollTo(0, 0);
  else if (hasChanged && !inView.hasChanged) document.querySelector(".line.changed")?.scrollIntoView({ block: "center" });
  inView = { name, hasChanged };
}

function changeInWords() {
  const { lost } = work;
  if (!lost) return work.hasChanged ? "The list has changed. Do what the yellow lines say, then tap OK." : "";
  return `Pallet ${lost.pallet} ${ENDS[lost.end ?? "unknown"]}`;
}

function dockButtons() {
  if (work.open.length < 2 || !work.status.confirms) return [];
  const isFixed = work.hasChanged || Boolean(work.memory.pending);
  return work.open.map((visit) =>
    Object.assign(button(visit.pallet, () => choose(visit), visit === work.visit ? "chosen" : ""), { disabled: isFixed && visit !== work.visit }));
}

function workParts() {
  const { status, visit } = work;
  const rest = (title, words) => [element("div", "", "rest", element("h2", title), element("p", words))];
  if (!status) return [];
  if (status.closed) return rest("The station is closed", "New work goes to other stations. Orders that must be finished here wait for you.");
  if (!visit) return rest("No pallet to pick from", "The next one appears here when it is on a dock.");
  const name = element("div", "", "", element("h2", `Pallet ${visit.pallet}`), element("small", `on the dock at (${visit.dock.x},${visit.dock.y})`));
  const skip = Object.assign(button("Send away unpicked", () => ask(skipQuestion)), { disabled: !work.mayBook, hidden: !status.confirms });
  const lines = work.lines.map(lineItem);
  return [element("div", "", "pallet", name, skip), lines.length ? element("ul", "", "", ...lines) : element("p", "Nothing is wanted from it any more.", "goods")];
}

function lineItem(line) {
  const { scanned, found } = work.notes;
  const [isShort, isScanned] = [Object.hasOwn(found, line.sku), scanned.includes(line.sku)];
  const [look, mark] =
    line.more < 0 ? [line.isDropped ? "changed dropped" : "changed", `No longer wanted. If taken, put ${-line.more} back on the pallet`]
    : line.more > 0 ? ["changed", line.more === line.quantity ? "New: pick this too" : `Pick ${line.more} more`]
    : isShort ? ["short", `Short: the pallet had ${found[line.sku]}`]
    : isScanned ? ["scanned", "✓ Scanned"] : ["", ""];
  const goods = element("div", "", "goods", element("span", "", "", element("b", line.quantity), ` × ${line.sku}`), element("p", mark, "mark"));
  const place = element("div", "", "", element("span", line.slot ? `Slot ${line.slot} ` : "", "slot"), element("span", orderOf(line), "order"));
  if (line.completes && !line.isDropped && !isShort) place.append(element("p", "completes the order", "mark"));
  const short = Object.assign(button("Short", () => ask(shortQuestion, line.sku)), { disabled: !work.mayBook, hidden: !work.status.confirms });
  return element("li", "", `line ${look}`, goods, place, short);
}

function actionButtons(unread) {
  const { status, visit, memory: { pending } } = work;
  const main = (text, onTap) => [Object.assign(button(text, onTap, "main"), { disabled: !onTap })];
  if (pending) return main(pending.body ? `Sending ${pending.body.pallet}…` : "Sending…");
  if (!status) return [];
  if (status.closed) return main("Open the station", () => send("open"));
  if (!status.confirms) return [element("p", "This fleet books its picks by the clock, so there is nothing to confirm.")];
  if (!visit) return main("Waiting for a pallet");
  if (!work.mayBook) return main("See the change above");
  if (unread) return [button(`▼ ${counted(unread, "more line")}`, showMoreLines, "main more")];
  return main(`Confirm ${visit.pallet}${Object.keys(work.notes.found).length ? ", short" : ""}`, () => confirmPallet());
}

function slotItems(slots) {
  const freed = { done: "is complete", cancelled: "is cancelled" };
  const toEmpty = slots.filter((slot) => freed[slot.state]).map((slot) => {
    const tile = button(`Slot ${slot.slot}: ${orderOf(slot)} ${freed[slot.state]}`, () => takeOut(slot), slot.state);
    tile.append(element("small", "Take it out, then tap here"));
    return element("li", "", "", tile);
  });
  const inUse = slots.filter((slot) => !freed[slot.state]);
  return [...toEmpty, ...inUse.map((slot) => element("li", "", "", element("b", `Slot ${slot.slot}: `), orderOf(slot)))];
}

function comingItems(visits) {
  return visits.map(({ pallet, lines }) => {
    const skus = [...new Set(lines.map((line) => line.sku))];
    const goods = skus.slice(0, 3).map((sku) => goodsOf({ sku, quantity: unitsOf(lines, (line) => line.sku === sku) }));
    if (skus.length > 3) goods.push(`and ${skus.length - 3} more`);
    return element("li", "", "", element("b", `Pallet ${pallet}`), ...goods.map((words) => element("small", words)));
  });
}
