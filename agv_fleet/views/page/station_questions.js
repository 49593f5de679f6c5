// The questions that cover a station's screen. Each returns its parts.
const MOST_NUMBER_BUTTONS = 50;

const backButton = () => coded("BACK", button("Back", () => ask(null), "back"));
const yesButton = (text, onTap) => coded("OK", button(text, onTap, "main"));

function shortQuestion(sku) {
  const { visit } = work;
  const lines = visit.lines.filter((line) => line.sku === sku);
  const wanted = unitsOf(lines, () => true);
  const isRead = !visit.unread.length;
  const more = Object.assign(element("input"), { type: "checkbox", checked: !isRead });
  const answer = (found) => {
    work.visit.count(sku, found);
    if (more.checked || found === undefined) ask(null);
    else confirmPallet();
  };
  const hasOthers = visit.lines.length > lines.length;
  const undo = visit.countOf(sku) === undefined ? [] : [button("It is not short after all", () => answer(undefined))];
  const title = element("h2", `How many ${sku} were on the pallet?`);
  if (!wanted) return [title, element("p", `You counted ${visit.countOf(sku)}. None is wanted now.`), ...undo, backButton()];
  return [
    title,
    element("p", [
      `${wanted} ${wanted === 1 ? "is" : "are"} wanted.`,
      lines.length > 1 ? "Fill their slots from the top of the list." : "",
      isRead ? `The number confirms the pallet${hasOthers ? ", so pick its other lines first" : ""}.` : "",
    ].join(" ")),
    ...(visit.lines.length > 1 && isRead ? [element("label", "", "", more, "Do not confirm yet: I have more to do")] : []),
    ...(wanted > MOST_NUMBER_BUTTONS ? keypad(wanted, answer) : [numberButtons(wanted, answer)]),
    ...undo,
    backButton(),
  ];
}

function numberButtons(wanted, answer) {
  return element("div", "", "numbers", ...Array.from({ length: wanted }, (_, found) => button(found, () => answer(found))));
}

function keypad(wanted, answer) {
  const typed = element("output", "?");
  const done = Object.assign(button("OK", () => answer(Number(typed.value))), { disabled: true });
  const type = (digits) => {
    typed.value = digits ? Number(digits) : "?";
    done.disabled = !digits || Number(digits) >= wanted;
  };
  const digit = (mark) => button(mark, () => type(typed.value.replace("?", "") + mark));
  return [typed, element("div", "", "numbers keypad", ...[..."123456789"].map(digit), button("Clear", () => type("")), digit("0"), done)];
}

function unscannedQuestion() {
  const { visit } = work;
  const lines = visit.unscanned;
  const them = lines.length > 1 ? "them" : "it";
  return [
    element("h2", `Have you picked ${lines.length > 1 ? `these ${lines.length} lines` : "this line"}?`),
    element("p", `You did not scan ${them}. Scan each SKU, or go back to report a short pick.`),
    element("ul", "", "", ...lines.map((line) => element("li", "", "", element("b", goodsOf(line)), ` to slot ${line.slot}`))),
    yesButton(`I picked ${them}: confirm ${visit.pallet}`, () => send("confirm", work.visit.confirmation(false))),
    backButton(),
  ];
}

function skipQuestion() {
  return [
    element("h2", `Send pallet ${work.visit.pallet} away unpicked?`),
    element("p", "Put back anything that you have taken from it. Its picks are planned again."),
    yesButton("Nothing is taken: send it away", () => send("confirm", work.visit.confirmation(true))),
    backButton(),
  ];
}

function closeQuestion() {
  const pallets = work.open.map((visit) => visit.pallet);
  const [names, them] = pallets.length > 1 ? [`pallets ${pallets.join(", ")}`, "them"] : [`pallet ${pallets[0]}`, "it"];
  return [
    element("h2", `Have you taken anything from ${names}?`),
    element("p", `Closing the station sends ${them} away unpicked. Go back and confirm what you have picked, or put it back.`),
    yesButton("Nothing is taken: close the station", closeStation),
    backButton(),
  ];
}

function warningQuestion({ title, lines }) {
  return [element("h2", title), ...lines.map((line) => element("p", line)), yesButton("Done", dismissWarning)];
}
