// What a station's screen knows: the fleet's last word, the picker's notes on each pallet, and the
// commands that are on their way. All but the first outlasts a reload.
const MOST_LOST = 3; // visits, on a screen that nobody works at
const isFinished = (slot) => ["done", "cancelled"].includes(slot.state);

class StationWork {
  constructor(kept) {
    this.kept = kept;
    this.status = null;
    // An older release kept other things, but its unsent confirmation must still be sent.
    const { inHand = null, visits = [], pending = null, warning = null, clearing = [] } = kept.read() ?? {};
    this.memory = { inHand, visits, pending, warning, clearing };
  }

  save() {
    this.kept.write(this.memory);
  }

  get open() {
    return this.status?.visits.filter((visit) => !visit.booked) ?? [];
  }

  get visit() {
    const listed = this.open.find((visit) => visitName(visit) === this.memory.inHand);
    return listed && new VisitInHand(listed, this.notesOn(listed));
  }

  notesOn(visit) {
    return this.memory.visits.find((notes) => visitName(notes) === visitName(visit));
  }

  // The notes on the visits that have ended by another's doing. `end` is how, if the fleet says.
  get lost() {
    const { pending } = this.memory;
    const known = [...this.open, ...(pending?.verb === "confirm" ? [pending.body] : [])].map(visitName);
    const isLost = (notes) => !known.includes(visitName(notes));
    return this.status ? this.memory.visits.filter(isLost) : [];
  }

  get hasChanged() {
    return Boolean(this.lost.length || this.visit?.changes.length);
  }

  get isAtWork() {
    const { pending, warning } = this.memory;
    return Boolean(this.visit && this.status.confirms && !this.status.closed && !pending && !warning);
  }

  get mayBook() {
    return this.isAtWork && !this.hasChanged;
  }

  // Of the orders that have had a slot in turn, the fleet lists the latest first.
  get slots() {
    const listed = (this.status?.slots ?? []).filter(({ slot }, at, all) => all.findIndex((other) => other.slot === slot) === at);
    const isClearing = ({ order }) => this.memory.clearing.some(({ body }) => body.order === order);
    return listed.map((slot) => ({ ...slot, isClearing: isClearing(slot) })).sort((a, b) => a.slot - b.slot);
  }

  hear(status) {
    const { memory } = this;
    this.status = status;
    if (!status.confirms) memory.visits = [];
    for (const notes of this.lost) {
      notes.end ??= status.ended.find((visit) => visitName(visit) === visitName(notes));
      if (status.closed) notes.closedBy ??= status.closed_by;
    }
    this.forget([...this.lost.slice(0, -MOST_LOST), ...this.lost.filter((notes) => notes.isGivenUp && notes.end?.skipped)]);
    const isInHand = this.open.some((visit) => visitName(visit) === memory.inHand && this.notesOn(visit));
    if (!isInHand) this.choose(status.closed ? undefined : this.open[0]);
  }

  // A scan of one pallet counts for nothing once another has been taken in hand.
  choose(visit) {
    const { memory } = this;
    if (visit && !this.notesOn(visit)) memory.visits.push(newNotes(visit));
    if (visit && visitName(visit) !== memory.inHand) this.notesOn(visit).isBegun = false;
    memory.inHand = visit ? visitName(visit) : null;
  }

  forget(visits) {
    const names = visits.map(visitName);
    this.memory.visits = this.memory.visits.filter((notes) => !names.includes(visitName(notes)));
  }
}
