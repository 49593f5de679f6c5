// The questions that cover a station's screen. Each returns its parts.
const MOST_NUMBER_BUTTONS = 50;

const backButton = () => button("Back", () => ask(null), "back");

function shortQuestion(sku) {
  const { lines } = work.visit;
  const wanted = unitsOf(lines, (line) => line.sku === sku);
  const more = Object.assign(element("input"), { type: "checkbox", checked: !work.notes.isRead });
  const answer = (found) => {
    work.notes.found = { ...work.notes.found, [sku]: found };
    if (more.checked) ask(null);
    else confirmPallet();
  };
  const isShared = lines.filter((line) => line.sku === sku).length > 1;
  const hasOthers = lines.some((line) => line.sku !== sku);
  const undo = () => {
    delete work.notes.found[sku];
    ask(null);
  };
  return [
    element("h2", `How many ${sku} were on the pallet?`),
    element("p", [
      `${wanted} ${wanted === 1 ? "is" : "are"} wanted.`,
      isShared ? "Fill their slots from the top of the list." : "",
      work.notes.isRead ? `The number confirms the pallet${hasOthers ? ", so pick its other lines first" : ""}.` : "",
    ].join(" ")),
    ...(hasOthers && work.notes.isRead ? [element("label", "", "", more, "Do not confirm yet: I have more to do")] : []),
    ...(wanted > MOST_NUMBER_BUTTONS ? keypad(wanted, answer) : [numberButtons(wanted, answer)]),
    ...(Object.hasOwn(work.notes.found, sku) ? [button("It is not short after all", undo)] : []),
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

function skipQuestion() {
  return [
    element("h2", `Send pallet ${work.visit.pallet} away unpicked?`),
    element("p", "Put back anything that you have taken from it. Its picks are planned again."),
    button("Nothing is taken: send it away", () => confirmPallet(true), "main"),
    backButton(),
  ];
}

function closeQuestion() {
  const pallets = work.open.map((visit) => visit.pallet);
  const [names, them] = pallets.length > 1 ? [`pallets ${pallets.join(", ")}`, "them"] : [`pallet ${pallets[0]}`, "it"];
  return [
    element("h2", `Have you taken anything from ${names}?`),
    element("p", `Closing the station sends ${them} away unpicked. Go back and confirm what you have picked, or put it back.`),
    button("Nothing is taken: close the station", () => send("close"), "main"),
    backButton(),
  ];
}

function warningQuestion({ title, lines }) {
  const understood = () => {
    work.memory.warning = null;
    show();
  };
  return [element("h2", title), ...lines.map((line) => element("p", line)), button("Done", understood, "main")];
}
