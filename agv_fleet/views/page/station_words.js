// The sentences of a station's screen that take some working out.
const orderOf = ({ order }) => `order ${order}`;
const goodsOf = ({ quantity, sku }) => `${quantity} × ${sku}`;
const closerOf = (by) => by || "an operator";
const stationsOf = ({ other_stations: numbers }) => `station${numbers.length > 1 ? "s" : ""} ${numbers.join(", ")}`;

function changesInWords(rows) {
  const goods = (row) => goodsOf({ sku: row.sku, quantity: Math.abs(row.more) });
  return rows.map((row) => (row.more > 0 ? `Also put ${goods(row)} in slot ${row.slot}. ` : `If taken, put ${goods(row)} from slot ${row.slot} back on the pallet. `)).join("");
}

// How a visit that was on this screen has ended by another's doing.
function endInWords({ pallet, end, closedBy, wasTooLate, offered, found }) {
  if (!end) return `Pallet ${pallet} is no longer listed here. If you took from it, tell the operator.`;
  if (end.skipped) {
    const why = closedBy === undefined ? "" : `, since ${closerOf(closedBy)} closed the station`;
    return `Pallet ${pallet} was sent away unpicked${why}. Put back what you took from it, or set that aside and tell the operator.`;
  }
  const unbooked = offered.map((line) => ({ ...line, quantity: line.quantity - unitsFor(line, end.lines) })).filter((line) => line.quantity > 0);
  return [
    end.lines.length ? `Pallet ${pallet} was confirmed elsewhere${wasTooLate ? " first, so yours did not count" : ""}. Do not pick it again.` : `Pallet ${pallet} has left with nothing picked.`,
    unbooked.length ? `If taken, set aside and tell the operator: ${unbooked.map((line) => `${goodsOf(line)} from slot ${line.slot}`).join(", ")}.` : "",
    found.length ? `Your count of ${found.map(goodsOf).join(", ")} was not sent: tell the operator.` : "",
  ].join(" ");
}

// Why no more pallets come.
function haltInWords(why, slots) {
  const toClear = slots.filter((slot) => slot.to_clear).map((slot) => `${slot.slot}`);
  if (why.cause === "slot_not_cleared") return toClear.length ? `Orders wait for a free slot. Clear slot ${new Intl.ListFormat("en-GB", { type: "disjunction" }).format(toClear)}.` : "";
  if (why.cause === "work_paused") return "The fleet is paused, so no more pallets come for now.";
  if (why.cause === "station_silent") return `No more pallets come until ${why.pallet} is confirmed or sent away.`;
  return `No more pallets come for now. The docks are shut: ${sentence(why.words)}`;
}

function closureInWords(by) {
  const rest = "New work goes to other stations. Orders that must be finished here wait.";
  return by === "the picker" ? `The picker closed it for a break. ${rest}` : `It was closed by ${closerOf(by)}: ask before you open it. ${rest}`;
}

// What else the picker should know of a finished order's slot.
function slotNotesInWords(slot) {
  const holds = slot.state === "cancelled" && slot.contents.length ? `It holds ${slot.contents.map(goodsOf).join(", ")}. ` : "";
  return `${holds}${slot.other_stations.length ? `The rest is at ${stationsOf(slot)}.` : ""}`;
}
