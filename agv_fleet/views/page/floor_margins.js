// What is written around the floor, where no AGV can cover it: the axes and the stations' names.
const AXIS_PIXELS = { left: 10 + 7 * String(floor.height - 1).length, bottom: 16, top: 6, right: 8 };
const LABEL_PIXELS = 20;
const MARGINS = Object.fromEntries(Object.entries(AXIS_PIXELS).map(([side, pixels]) =>
  [side, pixels + LABEL_PIXELS * floor.labels.some((label) => label[2] === side)]));

function drawAxes(view) {
  const { pen, box } = view;
  const step = [1, 2, 5, 10, 20, 50, 100, 200, 500].find((cells) => cells * view.scale >= 22) ?? 1000;
  Object.assign(pen, { font: "10px system-ui, sans-serif", fillStyle: "#5b6573", textBaseline: "middle", textAlign: "center" });
  for (let x = 0; x < floor.width; x += step) {
    if (view.shows(view.left(x), box.top)) pen.fillText(x, view.left(x), box.bottom + 10);
  }
  pen.textAlign = "right";
  for (let y = 0; y < floor.height; y += step) {
    if (view.shows(box.left, view.top(y))) pen.fillText(y, box.left - 4, view.top(y));
  }
  pen.font = "italic 600 11px system-ui, sans-serif";
  pen.fillText("x", box.right + 8, box.bottom + 10);
  pen.fillText("y", box.left - AXIS_PIXELS.left + 7, box.top - 1);
}

// `notes` has, for each station, { words, isClosed } or nothing. Returns the labels as drawn.
function drawStationLabels(view, notes) {
  const { pen, box } = view;
  Object.assign(pen, { font: `600 ${view.scale < 14 ? 10 : 12}px system-ui, sans-serif`, textAlign: "center", textBaseline: "middle" });
  const drawn = [];
  floor.labels.forEach(([x, y, side], index) => {
    if (!view.shows(view.left(x), view.top(y))) return;
    const isUpright = side === "left" || side === "right";
    const along = (label) => (isUpright ? view.top(label[1]) : view.left(label[0]));
    const gaps = floor.labels.filter((other, n) => n !== index && other[2] === side)
      .map((other) => Math.hypot(other[0] - x, other[1] - y) * view.scale);
    const [name, note] = [`station ${index + 1}`, notes[index]];
    const room = Math.min(side ? Infinity : 4 * view.scale, ...gaps);
    const widthOf = (text) => pen.measureText(text).width + 10;
    const words = [note?.words ? `${name}: ${note.words}` : name, name].find((text) => widthOf(text) <= room) ?? String(index + 1);
    const width = widthOf(words);
    const end = isUpright ? view.canvas.clientHeight : view.canvas.clientWidth;
    const at = Math.max(width / 2, Math.min(end - width / 2, along([x, y])));
    const beyond = AXIS_PIXELS[side] + LABEL_PIXELS / 2 - 2;
    const [left, top] = {
      left: [box.left - beyond, at],
      right: [box.right + beyond, at],
      top: [at, box.top - beyond],
      bottom: [at, box.bottom + beyond + 2],
    }[side] ?? [at, view.top(y + 1)];
    // Where even numbers do not fit, some are left out.
    if (side && drawn.some((other) => other.side === side && Math.abs(other.at - at) < (other.width + width) / 2 - 1)) return;
    pen.save();
    pen.translate(left, top);
    pen.rotate(isUpright ? (side === "left" ? -Math.PI : Math.PI) / 2 : 0);
    pen.fillStyle = note?.isClosed ? palette.ink : STATION_COLOUR;
    pen.fillRect(-width / 2, -8, width, 16);
    pen.fillStyle = note?.isClosed ? "#fff" : palette.ink;
    pen.fillText(words, 0, 0.5);
    pen.restore();
    drawn.push({ words, left, top, side, at, width });
  });
  return drawn;
}
