// What a station's screen knows: the fleet's last word, what the picker has seen, and the one
// command that is on its way. All but the first outlasts a reload.
const visitName = ({ job, pallet }) => `${job} ${pallet}`;
const lineName = ({ order, sku }) => JSON.stringify([order, sku]);
const slotName = ({ slot, order }) => `${slot} ${order}`;
const pickOf = ({ order, sku, quantity }) => ({ order, sku, quantity });
const goodsOf = ({ quantity, sku }) => `${quantity} × ${sku}`;
const unitsOf = (lines, isMeant) => lines.filter(isMeant).reduce((sum, line) => sum + line.quantity, 0);

class StationWork {
  constructor(kept) {
    this.kept = kept;
    this.status = null;
    // `chosen` is the visit in hand, and `notes` has for each visit what was seen, scanned and found.
    this.memory = { chosen: null, notes: {}, pending: null, warning: null, completed: [], emptied: [], ...kept.read() };
  }

  save() {
    this.kept.write(this.memory);
  }

  get open() {
    return this.status?.visits.filter((visit) => !visit.booked) ?? [];
  }

  get visit() {
    const { chosen } = this.memory;
    return this.open.find((visit) => chosen && visitName(visit) === visitName(chosen)) ?? this.open[0];
  }

  get notes() {
    return (this.memory.notes[visitName(this.visit)] ??= { seen: this.visit.lines, scanned: [], found: {}, isChecked: false, isRead: false });
  }

  // The visit in hand, if it has ended by another's doing.
  get lost() {
    const { chosen, pending } = this.memory;
    const isOpen = chosen && this.open.some((visit) => visitName(visit) === visitName(chosen));
    return this.status && chosen && !isOpen && !pending ? chosen : null;
  }

  // The visit's lines and those that it no longer has. `more` is how each differs from what was seen.
  get lines() {
    const [{ lines }, { seen }] = [this.visit, this.notes];
    const units = (among, line) => unitsOf(among, (other) => lineName(other) === lineName(line));
    const dropped = seen.filter((line) => !units(lines, line)).map((line) => ({ ...line, isDropped: true }));
    return [...dropped, ...lines].map((line) => ({ ...line, more: units(lines, line) - units(seen, line) }));
  }

  get hasChanged() {
    return Boolean(this.lost || (this.visit && this.lines.some((line) => line.more)));
  }

  get mayBook() {
    const { pending, warning } = this.memory;
    return Boolean(this.visit && this.status.confirms && !this.status.closed && !this.hasChanged && !pending && !warning);
  }

  // The fleet lists only the last few that were freed, and one pallet may complete many more.
  get slots() {
    const { completed, emptied } = this.memory;
    const listed = this.status?.slots ?? [];
    const others = completed.filter((slot) => !listed.some(({ order }) => order === slot.order));
    return [...listed, ...others].filter((slot) => !emptied.includes(slotName(slot))).sort((a, b) => a.slot - b.slot);
  }

  hear(status) {
    const { memory } = this;
    this.status = status;
    if (!status.confirms) Object.assign(memory, { chosen: null, notes: {} });
    if (!memory.chosen) this.choose(this.visit);
    const ended = this.lost && status.visits.find((visit) => visitName(visit) === visitName(this.lost));
    if (ended) memory.chosen.end = ended.lines.length ? "booked" : "skipped";
    // What completes an order may change while the amounts do not.
    if (this.visit && !this.hasChanged && !memory.pending) this.notes.seen = this.visit.lines;
    const known = [...status.visits, memory.chosen].filter(Boolean).map(visitName);
    memory.notes = Object.fromEntries(Object.entries(memory.notes).filter(([name]) => known.includes(name)));
    memory.emptied = [...status.slots, ...memory.completed].map(slotName).filter((name) => memory.emptied.includes(name));
  }

  choose(visit) {
    this.memory.chosen = visit ? { job: visit.job, pallet: visit.pallet } : null;
  }

  acceptChange() {
    if (this.lost) return this.choose(this.visit);
    const changed = this.lines.filter((line) => line.more).map((line) => line.sku);
    // More of a SKU may be wanted than was scanned, and less than was found.
    this.notes.scanned = this.notes.scanned.filter((sku) => !changed.includes(sku));
    this.notes.found = Object.fromEntries(Object.entries(this.notes.found).filter(([sku]) => !changed.includes(sku)));
    Object.assign(this.notes, { seen: this.visit.lines, isRead: false });
  }

  // It names the visit and its lines, so however late it arrives, it books nothing else.
  confirmation(skipped) {
    const { pallet, job, lines } = this.visit;
    const found = Object.entries(skipped ? {} : this.notes.found).map(([sku, quantity]) => ({ sku, quantity }));
    return { pallet, job, shown: lines.map(pickOf), found, skipped };
  }

  // The last status is older than the answer, and must not offer the same pallet again.
  finish(confirmed, putBack) {
    const lines = confirmed.skipped ? [] : (this.memory.notes[visitName(confirmed)]?.seen ?? []);
    const short = lines.filter((line) => confirmed.found.some(({ sku }) => sku === line.sku));
    const isOpen = (order) => [...putBack, ...short].some((line) => line.order === order);
    const slots = new Map(lines.filter((line) => line.completes && !isOpen(line.order)).map(({ order, slot }) => [order, slot]));
    this.memory.completed = [...slots].map(([order, slot]) => ({ slot, order, state: "done" }));
    for (const visit of this.open) visit.booked = visitName(visit) === visitName(confirmed);
    this.choose(this.open[0]);
  }
}
