// What every page uses. Text from users is only ever set as text, never as markup.
const data = JSON.parse(document.getElementById("data").textContent);
const { floor, palette } = data;
const byId = (id) => document.getElementById(id);
// About three digits that count, as `digits` in figures.py gives.
const number = (value) => value.toLocaleString("en", Math.abs(value) < 1 ? { maximumSignificantDigits: 2, roundingMode: "halfEven" }
  : { maximumFractionDigits: Math.abs(value) >= 100 ? 0 : Math.abs(value) >= 10 ? 1 : 2, roundingMode: "halfEven" });
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

byId("title").textContent = document.title = data.title;

function element(tag, text = "", className = "", ...children) {
  const made = Object.assign(document.createElement(tag), { textContent: text, className });
  made.append(...children);
  return made;
}

function button(text, onTap, className = "") {
  return Object.assign(element("button", text, className), { type: "button", onclick: onTap });
}

// Builds a part anew only when its facts change, so that no tap is lost to an update.
function refill(id, facts, build) {
  const [part, signature] = [byId(id), JSON.stringify(facts)];
  if (part.signature !== signature) part.replaceChildren(...build(facts));
  part.signature = signature;
}
