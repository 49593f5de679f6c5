// A station's talk with the fleet. A command is saved before it is sent, and is sent with the same
// key until it is answered. One request goes at a time, so no old status follows a newer answer.
const ASK_MILLISECONDS = 400;
const RETRY_MILLISECONDS = 1000;
const PATH = `stations/${data.station}`;
const NO_LINK = "This screen needs its station's link. Ask the operator for it.";
const DENIED = "The link of this screen is no longer valid. Ask the operator for a new one.";
let wake = () => {};

const command = (verb, body) => ({ verb, path: `${PATH}/${verb}`, body, key: newKey() });

function send(verb, body) {
  work.memory.pending ??= command(verb, body);
  tell("");
  wake();
}

// Clearing waits in a line of its own, so that it never holds up the picking.
function sendClearing({ slot, order }) {
  work.memory.clearing.push(command("clear", { slot, order }));
  wake();
}

// A scan of one of the `codes` says that it has been read.
function warn(title, lines, codes = []) {
  work.memory.warning = { title, lines, codes };
}

function concludeConfirmation(body, answer) {
  const notes = work.notesOn(body);
  const hasEnded = !work.open.some((visit) => visitName(visit) === visitName(body));
  if (!answer.ok || answer.body.booked_before) {
    // The bar at the top says how a visit has ended by another's doing.
    if (notes && hasEnded) notes.wasTooLate = true;
    else warn(`This did not book pallet ${body.pallet}`, [sentence(answer.message), "Put that right and confirm it again, or tell the operator."], [body.pallet]);
    return;
  }
  const slotOf = (pick) => notes?.seen.find((line) => line.order === pick.order)?.slot ?? "?";
  const putBack = answer.body.put_back.map((pick) => `${goodsOf(pick)}, from slot ${slotOf(pick)}: ${orderOf(pick)} no longer wants it.`);
  const ifGone = "If the pallet has left, set the goods aside and tell the operator.";
  if (putBack.length) warn(`Put back on pallet ${body.pallet}`, [...putBack, ifGone], [body.pallet, ...skusOf(answer.body.put_back)]);
  work.forget([body]);
  const short = body.found.map((count) => ` It had only ${goodsOf(count)}.`).join("");
  notice = { text: `Pallet ${body.pallet} is ${body.skipped ? "sent away unpicked" : "booked"}.${short}` };
}

function conclude({ verb, body }, answer) {
  const { memory } = work;
  if (verb === "clear") memory.clearing.shift();
  else memory.pending = null;
  if (verb === "confirm") concludeConfirmation(body, answer);
  else if (!answer.ok) warn(verb === "clear" ? `Slot ${body.slot} was not cleared` : `The station did not ${verb}`, [sentence(answer.message)]);
  else if (verb === "clear") notice = { text: `Slot ${body.slot} is clear.` };
  else for (const notes of memory.visits) notes.isGivenUp = verb === "close";
}

// Returns what is wrong, if anything. A command is concluded only with the status that follows it.
async function exchange() {
  const sent = work.memory.pending ?? work.memory.clearing[0];
  if (sent && !sent.answer) {
    const answer = await api.post(sent);
    if (answer.isUnknown || answer.isDenied) return troubleWith(answer);
    sent.answer = answer;
  }
  const status = await api.get(`${PATH}?for_picker=true`);
  if (!status.ok || status.body.starting) return troubleWith(status);
  work.hear(status.body);
  if (sent) {
    conclude(sent, sent.answer);
    work.hear(status.body);
  }
  return "";
}

function troubleWith(answer) {
  if (answer.isDenied) return DENIED;
  const unsent = work.memory.pending?.verb === "confirm" ? "What you confirmed is kept, and is sent when it answers. Do not pick it again." : "What you see may be out of date.";
  return `Out of touch with the fleet${answer.ok ? ", which is starting" : ""}. ${unsent}`;
}

async function run() {
  for (;;) {
    trouble = api.token ? await exchange() : NO_LINK;
    show();
    const hasMoreToSend = work.memory.pending || work.memory.clearing.length;
    const pause = trouble ? RETRY_MILLISECONDS : hasMoreToSend ? 0 : ASK_MILLISECONDS;
    await new Promise((resolve) => setTimeout((wake = resolve), pause));
  }
}
