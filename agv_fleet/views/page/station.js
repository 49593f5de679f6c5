// A station's screen: what the picker does.
// A tablet keeps its credential and its unsent commands even when its browser is closed.
const api = new Api("../", new Kept("localStorage", `token ${location.pathname}`), () => wake());
const work = new StationWork(new Kept("localStorage", `work ${location.pathname}`));
const guard = new TapGuard();
let [question, trouble, notice] = [null, "", { text: "" }];

function tell(text, isBad = false) {
  notice = { text, isBad };
  show();
}

function ask(build, sku) {
  question = build && { build, sku };
  tell("");
}

function choose(visit) {
  work.choose(visit);
  tell("");
}

// Here and for a warning, the words stay in the notice: a picker may accept first and act later.
function acceptChange() {
  const { visit, lost } = work;
  if (lost.length) {
    work.forget(lost);
    return tell("");
  }
  if (visit.unread.some((row) => row.more)) return showUnread();
  const words = changesInWords(visit.changes);
  visit.acceptChanges();
  tell(words);
}

function takeOut(slot) {
  if (!slot.isClearing) sendClearing(slot);
  show();
}

function dismissWarning() {
  const { title, lines } = work.memory.warning;
  work.memory.warning = null;
  tell(`${title}: ${lines.join(" ")}`);
}

function confirmPallet() {
  if (!work.mayBook || work.visit.unread.length) return ask(null);
  if (work.visit.unscanned.length) ask(unscannedQuestion);
  else send("confirm", work.visit.confirmation(false));
}

function takeBreak() {
  if (work.open.length && work.status.confirms) ask(closeQuestion);
  else closeStation();
}

function closeStation() {
  send("close", { by: "the picker" });
}

byId("close").onclick = takeBreak;
listenForScans(scan);
for (const name of ["scroll", "resize"]) window.addEventListener(name, show);
show();
run();
