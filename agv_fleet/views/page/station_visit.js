// What this screen's picker has seen and done with one pallet. All of it outlasts a reload.
const visitName = ({ job, pallet }) => `${job} ${pallet}`;
const lineName = ({ order, sku }) => JSON.stringify([order, sku]);
const pickOf = ({ order, sku, quantity }) => ({ order, sku, quantity });
const unitsOf = (lines, isMeant) => lines.filter(isMeant).reduce((sum, line) => sum + line.quantity, 0);
const unitsFor = (line, among) => unitsOf(among, (other) => lineName(other) === lineName(line));
const skusOf = (lines) => [...new Set(lines.map((line) => line.sku))];
// A line has to come into view again whenever its amount, or what is to be done about it, changes.
const wording = (line) => JSON.stringify([lineName(line), line.isDropped ? 0 : line.quantity]);

function newNotes({ job, pallet, lines }) {
  return {
    job,
    pallet,
    seen: lines, // as the picker last accepted them
    offered: lines, // each with the most that it has asked for since then, which may have been taken
    read: [], // the wording of those that have been in view
    scanned: [], // the names of lines
    found: [], // the counts of SKUs that ran short
    unlooked: [], // of those that were added, and accepted by a scan that may have been meant to confirm
    isBegun: false, // it has been scanned since it was last taken in hand
    scansSkus: false, // so a line that is not scanned may have been missed
  };
}

// One visit as the fleet lists it now, together with its notes.
class VisitInHand {
  constructor(visit, notes) {
    Object.assign(this, visit, { notes });
  }

  // Its lines, and those that it no longer has. `more` is how many to pick or, below 0, to put back.
  get rows() {
    const [{ lines }, { seen, offered }] = [this, this.notes];
    const dropped = offered.filter((line) => !unitsFor(line, lines)).map((line) => ({ ...line, isDropped: true }));
    const left = new Map(this.notes.found.map(({ sku, quantity }) => [sku, quantity]));
    // As in the fleet, a SKU that ran short fills its lines from the top of the list.
    const rows = lines.map((line) => {
      const given = Math.min(line.quantity, left.get(line.sku) ?? Infinity);
      if (left.has(line.sku)) left.set(line.sku, left.get(line.sku) - given);
      return { ...line, given };
    });
    const shortOrders = rows.filter((row) => row.given < row.quantity).map((row) => row.order);
    return [...dropped, ...rows].map((row) => {
      const [now, most] = [unitsFor(row, lines), unitsFor(row, offered)];
      const completes = row.completes && !row.isDropped && !shortOrders.includes(row.order);
      return { ...row, completes, more: now - (most > now ? most : unitsFor(row, seen)) };
    });
  }

  get changes() {
    return this.rows.filter((row) => row.more);
  }

  get unread() {
    return this.rows.filter((row) => !this.notes.read.includes(wording(row)));
  }

  // The lines that the picker must vouch for.
  get unscanned() {
    const { scansSkus, unlooked } = this.notes;
    const isAccountedFor = (line) => this.isScanned(line) || this.countOf(line.sku) !== undefined;
    return this.lines.filter((line) => (scansSkus || unlooked.includes(lineName(line))) && !isAccountedFor(line));
  }

  isScanned(line) {
    return this.notes.scanned.includes(lineName(line));
  }

  countOf(sku) {
    return this.notes.found.find((count) => count.sku === sku)?.quantity;
  }

  // With no quantity, the count is withdrawn.
  count(sku, quantity) {
    const others = this.notes.found.filter((count) => count.sku !== sku);
    this.notes.found = quantity === undefined ? others : [...others, { sku, quantity }];
  }

  // Call this whenever the list is drawn. A line that comes and goes again must not go in silence.
  noteDrawn(rowsInView) {
    const { notes, rows } = this;
    const risen = this.lines.filter((line) => line.quantity > unitsFor(line, notes.offered));
    notes.offered = [...notes.offered.filter((line) => !unitsFor(line, risen)), ...risen];
    notes.read = rows.map(wording).filter((words, at) => rowsInView.includes(at) || notes.read.includes(words));
  }

  // The counts stay: what was on the pallet does not depend on who wants it.
  acceptChanges() {
    const risen = this.changes.filter((row) => row.more > 0).map(lineName);
    this.notes.scanned = this.notes.scanned.filter((name) => !risen.includes(name));
    this.notes.seen = this.notes.offered = this.lines;
  }

  // It names the visit and its lines, so however late it arrives, it books nothing else.
  confirmation(skipped) {
    const { pallet, job, lines, notes } = this;
    return { pallet, job, shown: lines.map(pickOf), found: notes.found, skipped, keep_slots: true };
  }
}
