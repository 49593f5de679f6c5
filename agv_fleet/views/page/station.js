// A station's screen: what the picker does, and the talk with the fleet.
const ASK_MILLISECONDS = 400;
const RETRY_MILLISECONDS = 1000;
const PATH = `stations/${data.station}`;
const NO_LINK = "This screen needs its station's link. Ask the operator for it.";
// A tablet keeps its credential and its unsent command even when its browser is closed.
const api = new Api("../", new Kept("localStorage", `token ${location.pathname}`), () => wake());
const work = new StationWork(new Kept("localStorage", `work ${location.pathname}`));
const guard = new TapGuard();
let [question, trouble, notice] = [null, "", { text: "" }];
let wake = () => {};

function tell(text, isBad = false) {
  notice = { text, isBad };
  show();
}

function ask(build, sku) {
  question = build && { build, sku };
  show();
}

function choose(visit) {
  work.choose(visit);
  tell("");
}

function acceptChange() {
  work.acceptChange();
  tell("");
}

function takeOut(slot) {
  work.memory.emptied.push(slotName(slot));
  guard.unsettle();
  show();
}

function confirmPallet(skipped = false) {
  if (work.mayBook && (skipped || work.notes.isRead)) send("confirm", work.confirmation(skipped));
}

// The command is saved before it is sent, and is sent with the same key until it is answered.
function send(verb, body) {
  work.memory.pending ??= { verb, path: `${PATH}/${verb}`, body, key: newKey() };
  tell("");
  wake();
}

function scan(code) {
  const { visit } = work;
  if (question || !work.mayBook) return tell(`The scan of ${code} did nothing: ${visit ? "see the screen first" : "no pallet is here"}.`, true);
  // A scanner with Caps Lock on swaps the case.
  const among = (names) => names.find((name) => name === code) ?? names.find((name) => name.toLowerCase() === code.toLowerCase());
  const [pallet, sku] = [among(work.open.map((each) => each.pallet)), among(visit.lines.map((line) => line.sku))];
  if (sku && !(pallet && work.notes.scanned.includes(sku))) scanSku(sku);
  else if (pallet) scanPallet(work.open.find((each) => each.pallet === pallet));
  else tell(`${code} is not a pallet at this station, nor a SKU to pick from ${visit.pallet}.`, true);
}

function scanSku(sku) {
  work.notes.scanned.push(sku);
  byId("work").querySelectorAll(".line")[work.lines.findIndex((line) => line.sku === sku)].scrollIntoView({ block: "center" });
  const lines = work.visit.lines.filter((line) => line.sku === sku);
  tell(`${sku}: ${lines.map((line) => `${line.quantity} to slot ${line.slot}`).join(", ")}.`);
}

// The first scan only says which pallet this is, so that none is booked before it is picked.
function scanPallet(visit) {
  const isInHand = visit === work.visit;
  work.choose(visit);
  const { notes } = work;
  const isPicked = notes.isChecked || visit.lines.every((line) => notes.scanned.includes(line.sku));
  if (isInHand && isPicked && guard.isSettled) return notes.isRead ? confirmPallet() : showMoreLines();
  notes.isChecked = true;
  guard.unsettle();
  tell(`This is pallet ${visit.pallet}. Pick its lines, then scan it again to confirm.`);
}

function conclude({ verb, body }, answer) {
  const warn = (title, lines) => (work.memory.warning = { title, lines });
  work.memory.pending = null;
  if (!answer.ok) {
    const advice = "Set aside what you took from it, unless it was confirmed on another screen, and tell the operator.";
    return warn(body ? `This did not book pallet ${body.pallet}` : `The station did not ${verb}`, [sentence(answer.message), ...(body ? [advice] : [])]);
  }
  if (verb === "close") work.choose(null);
  if (verb !== "confirm") return work.status && (work.status.closed = verb === "close");
  const slots = work.memory.notes[visitName(body)]?.seen ?? [];
  const from = (pick) => slots.find((line) => line.order === pick.order)?.slot;
  const unwanted = answer.body.put_back ?? [];
  const putBack = unwanted.map((pick) => `${goodsOf(pick)}, from slot ${from(pick) ?? "?"}: ${orderOf(pick)} no longer wants it.`);
  if (putBack.length) warn(`Put back on pallet ${body.pallet}`, [...putBack, "If the pallet has left, set the goods aside and tell the operator."]);
  work.finish(body, unwanted);
  const short = body.found.map(({ sku, quantity }) => ` It had only ${quantity} × ${sku}.`).join("");
  notice = { text: `Pallet ${body.pallet} is ${body.skipped ? "sent away unpicked" : "booked"}.${short}` };
}

// One request at a time, so that no old status comes after a newer answer.
async function exchange() {
  const { pending } = work.memory;
  const answer = await (pending ? api.post(pending) : api.get(PATH));
  const isAnswered = answer.ok || (pending && !answer.isUnknown && !answer.isDenied);
  if (isAnswered && pending) conclude(pending, answer);
  else if (isAnswered) work.hear(answer.body);
  const unsent = work.memory.pending ? "What you confirmed is kept, and is sent when it answers. Do not pick it again." : "What you see may be out of date.";
  trouble = isAnswered ? "" : answer.isDenied ? "The link of this screen is no longer valid. Ask the operator for a new one." : `Out of touch with the fleet. ${unsent}`;
  if (!isAnswered) return RETRY_MILLISECONDS;
  return pending || work.memory.pending ? 0 : ASK_MILLISECONDS;
}

async function run() {
  for (;;) {
    if (!api.token) trouble = NO_LINK;
    const pause = api.token ? await exchange() : RETRY_MILLISECONDS;
    show();
    await new Promise((resolve) => setTimeout((wake = resolve), pause));
  }
}

byId("close").onclick = () => (work.open.length && work.status.confirms ? ask(closeQuestion) : send("close"));
listenForScans(scan);
for (const name of ["scroll", "resize"]) window.addEventListener(name, show);
show();
run();
