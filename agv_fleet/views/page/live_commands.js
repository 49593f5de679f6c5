// The live page's commands. Each is a `Command` of commands.py, or has the same fields.
// `confirm`, where there is one, is a fuller label for the button that answers the question.
const COMMAND_TRIES = 3;
const ANSWER_MILLISECONDS = 6000;
// The main token is forgotten with the tab.
const api = new Api("", new Kept("sessionStorage", `token ${location.pathname}`), () => checkToken());
const underWay = new Set();
let [hasToken, isLive, mayCommand] = [false, false, false];
let answerTimer;

// A refusal stays until it is clicked.
function showAnswer(text, isBad) {
  Object.assign(byId("answer"), { textContent: text, className: isBad ? "bad" : "" });
  clearTimeout(answerTimer);
  if (!isBad) answerTimer = setTimeout(() => (byId("answer").textContent = ""), ANSWER_MILLISECONDS);
}

function setHasToken(has) {
  hasToken = has;
  showMode();
}

// A page that is not live offers no commands, since they would answer what may no longer be so.
function showMode() {
  mayCommand = hasToken && isLive;
  setText(byId("mode"), `agv_fleet, ${!isLive ? "out of touch" : hasToken ? "live" : "live and read-only"}`);
}

function dropToken() {
  api.setToken(null);
  setHasToken(false);
  showAnswer("The fleet does not accept this link's token, so the page is read-only. Open the link that the fleet printed.", true);
}

async function checkToken() {
  if (!api.token) return;
  setHasToken(true);
  const answer = await api.get("status");
  // A virtual run has no API.
  if (!answer.ok && !answer.isUnknown) dropToken();
}

async function carryOut({ path, body }) {
  const request = { path, body: body ?? undefined, key: newKey() };
  const name = JSON.stringify([path, body]);
  if (underWay.has(name)) return;
  underWay.add(name);
  let answer = { isUnknown: true };
  for (let tries = 0; answer.isUnknown && tries < COMMAND_TRIES; tries += 1) answer = await api.post(request);
  underWay.delete(name);
  if (answer.isDenied) return dropToken();
  showAnswer(sentence(answer.message || "Done") + (answer.isUnknown ? " The command may not have been carried out." : ""), !answer.ok);
}

// Asks first where the command has a question, or needs something typed in.
function begin(command) {
  if (!command.question) return carryOut(command);
  const dialog = byId("question");
  const inputs = (command.fields ?? []).map((name) =>
    Object.assign(element("input"), { name, required: name !== "reason" }, FIELDS[name].input));
  const labels = inputs.map((input) => element("label", FIELDS[input.name].label, "", input));
  const back = Object.assign(button("Back", () => dialog.close(), "plain"), { autofocus: !inputs.length });
  const form = element("form", "", "", element("p", command.question), ...labels, element("div", "", "actions", element("button", command.confirm ?? command.label), back));
  form.onsubmit = (event) => {
    event.preventDefault();
    dialog.close();
    carryOut(inputs.reduce((filled, { name, value }) => FIELDS[name].fill(filled, value.trim()), structuredClone(command)));
  };
  dialog.replaceChildren(form);
  dialog.showModal();
}

const withBody = (command, more) => ({ ...command, body: { ...command.body, ...more } });
const CELL_PATTERN = String.raw`\s*\(?\s*(\d+)\s*[, ]\s*(\d+)\s*\)?\s*`;
function pointIn(text) {
  const match = text.match(`^${CELL_PATTERN}$`);
  return match && { x: Number(match[1]), y: Number(match[2]) };
}

// What a command's `fields` may name.
const FIELDS = {
  reason: { label: "Reason, if any", fill: (command, reason) => withBody(command, { reason }) },
  cell: { label: "Cell, as x,y", input: { pattern: CELL_PATTERN }, fill: (command, text) => withBody(command, { cell: pointIn(text) }) },
  pallet: { label: "Pallet", fill: (command, pallet) => ({ ...command, path: command.path.replace("{pallet}", encodeURIComponent(pallet)) }) },
  quantity: {
    label: "Quantity",
    input: { type: "number", min: 1 },
    fill: (command, text) => withBody(command, { lines: [{ ...command.body.lines[0], quantity: Number(text) }] }),
  },
};

// A double click must not also press the button that takes this one's place.
function commandButtons(commands) {
  return (mayCommand ? commands : []).map((command) => button(command.label, ({ detail }) => detail < 2 && begin(command), "plain"));
}

async function showLink(station) {
  const answer = await api.get(`stations/${station}/link`);
  if (!answer.ok) return answer.isDenied ? dropToken() : showAnswer(sentence(answer.message), true);
  // The fleet cannot know under which name this browser reaches it.
  const address = new URL(`station/${station}#token=${answer.body.token}`, location).href;
  const link = Object.assign(element("a", address), { href: address, target: "_blank" });
  const words = `Open this on the tablet of station ${station}. It can work that station, and nothing else.`;
  byId("question").replaceChildren(element("form", "", "", element("p", words), link, button("Back", () => byId("question").close(), "plain")));
  byId("question").showModal();
}

byId("answer").onclick = () => (byId("answer").textContent = "");
