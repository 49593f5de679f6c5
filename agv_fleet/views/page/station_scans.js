// What a scan does. Pallets and SKUs come first, then the codes that stand for the screen's buttons.
const SLOT_CODE = /^slot\W?0*(\d+)$/i;

// A scanner with Caps Lock on swaps the case.
const among = (names, code) => names.find((name) => name === code) ?? names.find((name) => name.toLowerCase() === code.toLowerCase());

function scan(code) {
  const { visit, slots } = work;
  const pallet = among([...work.open, ...work.lost].map((each) => each.pallet), code);
  const sku = among(skusOf(visit?.rows ?? []), code);
  const [order, number] = [among(slots.map((slot) => slot.order), code), Number(code.match(SLOT_CODE)?.[1])];
  const pressed = buttonFor(code);
  // One label may be both a pallet's and a SKU's: it ticks the lines first.
  const isSku = sku && !(pallet && visit.lines.every((line) => line.sku !== sku || visit.isScanned(line)));
  if (work.memory.warning) scanPastWarning(code);
  else if (isSku && work.isAtWork) scanSku(sku);
  else if (pallet && !question) scanPallet(pallet);
  else if (pressed) once(() => pressed.onclick());
  else if (question) tell(`The scan of ${code} did nothing: answer the question first.`, true);
  else if (order || number) scanSlot(slots.find((slot) => (order ? slot.order === order : slot.slot === number)), number);
  else scanUnknown(code);
}

// A scanner may read one label twice, so what cannot be undone waits for the screen to stand still.
function once(action) {
  if (guard.isSettled) action();
  else tell("That scan came too soon after a change. Look at the screen, and scan again.", true);
}

function buttonFor(code) {
  const within = byId("question").firstChild ?? document;
  return [...within.querySelectorAll("button[data-code]")].find((each) => each.dataset.code === code.toUpperCase() && !each.disabled && !each.hidden);
}

// A scan that was meant for the next pallet must not hide a warning.
function scanPastWarning(code) {
  if (buttonFor(code) || among(work.memory.warning.codes ?? [], code)) once(dismissWarning);
  else tell(`The scan of ${code} did nothing: read this first.`, true);
}

function scanSku(sku) {
  const { visit } = work;
  if (question && question.build !== unscannedQuestion) return tell(`The scan of ${sku} did nothing: answer the question first.`, true);
  const lines = visit.lines.filter((line) => line.sku === sku);
  const isChanged = (row) => row.sku === sku && row.more;
  const isTheChange = !work.lost.length && visit.changes.length && visit.changes.every(isChanged) && !visit.unread.some(isChanged);
  if (work.hasChanged && !isTheChange) return tell(`The scan of ${sku} did nothing: see the change first.`, true);
  const putBacks = changesInWords(visit.changes.filter((row) => row.more < 0));
  visit.acceptChanges();
  question = null;
  const left = lines.filter((line) => !visit.isScanned(line));
  Object.assign(visit.notes, { isBegun: true, scansSkus: true, scanned: [...new Set([...visit.notes.scanned, ...lines.map(lineName)])] });
  const shares = (left.length ? left : lines).map((line) => `${line.quantity} to slot ${line.slot}`).join(", ");
  tell(`${putBacks}${shares && `${sku}: ${shares}.`}`);
  showRow(work.visit.rows.findIndex((row) => row.sku === sku));
}

// The first scan only says which pallet this is, so that none is booked before it is picked.
function scanPallet(pallet) {
  const { visit } = work;
  const listed = work.open.find((each) => each.pallet === pallet);
  if (work.hasChanged) return once(acceptChangeUnlooked);
  if (!work.isAtWork) return tell(`The scan of ${pallet} did nothing: see the screen first.`, true);
  if (visit.pallet === pallet && visit.notes.isBegun) return once(visit.unread.length ? showUnread : confirmPallet);
  work.choose(listed);
  work.visit.notes.isBegun = true;
  guard.unsettle();
  tell(`This is pallet ${pallet}. Pick its lines, then scan it again to confirm.`);
}

// That scan may have been meant to confirm, so what has been added must be scanned or vouched for.
function acceptChangeUnlooked() {
  const { visit, lost } = work;
  if (!lost.length) visit.notes.unlooked.push(...visit.changes.filter((row) => row.more > 0).map(lineName));
  acceptChange();
}

function scanSlot(slot, number) {
  if (!slot) tell(`Slot ${number} holds no order.`, true);
  else if (isFinished(slot)) takeOut(slot);
  else tell(`Slot ${slot.slot} holds ${orderOf(slot)}, which is still open.`);
}

function scanUnknown(code) {
  const { visit, status } = work;
  const ended = among(status?.ended.map((each) => each.pallet) ?? [], code);
  if (BUTTON_CODES.includes(code.toUpperCase())) return tell(`The scan of ${code} did nothing: the screen has no such button now.`, true);
  if (ended) return tell(`Pallet ${ended} is done with. Take nothing more from it.`, true);
  if (!work.isAtWork) return tell(`The scan of ${code} did nothing: ${visit ? "see the screen first" : "no pallet is here"}.`, true);
  // It may be the wrong goods, so the picker now has to account for each line.
  visit.notes.scansSkus = true;
  tell(`${code} is not a pallet at this station, nor a SKU to pick from ${visit.pallet}.`, true);
}
