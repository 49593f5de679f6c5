// The floor view that the report and the live page share.
const pointOf = (cell) => [cell % floor.width, Math.floor(cell / floor.width)];
const labelOf = (cell) => `(${pointOf(cell).join(",")})`;
const STATION_COLOUR = "#fbf7c6";
const PILLAR = "4";
const LETTERS = { 3: "r", 5: "D", 6: "P", 7: "C" };

function key(name, colour, shape = "") {
  const swatch = element("i", "", shape);
  swatch.style.background = colour;
  return element("span", "", "key", swatch, name);
}

function showFigures(figures) {
  byId("figures").replaceChildren(
    ...figures.map(([name, value, note, tone = ""]) =>
      element("div", "", `card ${tone}`, element("h2", name), element("b", value), element("small", note))),
  );
}

// The list by which an AGV is chosen without a mouse.
function showAgvChoice(view, names) {
  refill("agv-choice", names, () => [new Option("None", ""), ...names.map((name) => new Option(name, name))]);
  const choice = byId("agv-choice");
  if (choice.value !== (view.followed ?? "")) choice.value = view.followed ?? "";
  choice.onchange = () => view.follow(choice.value || null);
}

function showLegend(states, extras) {
  const cells = Object.entries(palette.cells).filter(([kind]) => kind !== "1" && floor.kinds.includes(kind));
  byId("legend").replaceChildren(
    ...states.map((state) => key(state, palette.states[state], "round")),
    key("pallet", palette.pallet),
    ...cells.map(([kind, [name, colour]]) => key(LETTERS[kind] ? `${LETTERS[kind]} ${name}` : name, colour)),
    key("station number", STATION_COLOUR),
    ...extras,
    ...(floor.oneWay.length ? [element("span", "› one-way")] : []),
  );
}

// Returns a context whose units are CSS pixels, sharp on any screen.
function sized(canvas, height) {
  const ratio = window.devicePixelRatio || 1;
  const size = [canvas.clientWidth, height].map((length) => Math.round(length * ratio));
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  const pen = canvas.getContext("2d");
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, canvas.clientWidth, height);
  return pen;
}

class FloorView {
  static FOLLOWING_CELL_PIXELS = 24;
  static LABELLED_CELL_PIXELS = 14;

  constructor(canvas, mostHeight, onFollow) {
    Object.assign(this, { canvas, mostHeight, onFollow, agvs: [], followed: null });
    if (onFollow) canvas.addEventListener("click", (event) => this.pick(event.offsetX, event.offsetY));
  }

  pick(left, top) {
    const away = (agv) => Math.hypot(this.left(agv.x) - left, this.top(agv.y) - top);
    const near = this.agvs.filter((agv) => away(agv) < Math.max(this.scale * 0.7, 8));
    const [x, y] = [(left - this.x0) / this.scale, floor.height - (top - this.y0) / this.scale].map(Math.floor);
    if (!near.length && this.shows(left, top)) this.onCell?.(x, y);
    this.follow(near.sort((a, b) => away(a) - away(b))[0]?.name ?? null);
  }

  follow(name) {
    this.followed = name;
    this.onFollow();
  }

  left(x) { return this.x0 + (x + 0.5) * this.scale; }
  top(y) { return this.y0 + (floor.height - y - 0.5) * this.scale; }

  shows(left, top) {
    const { box } = this;
    return box.left <= left && left <= box.right && box.top <= top && top <= box.bottom;
  }

  // Fits the floor; on a large one, zooms in on the followed AGV.
  aim(target) {
    const width = this.canvas.clientWidth - MARGINS.left - MARGINS.right;
    const fitted = Math.min(width / floor.width, (this.mostHeight() - MARGINS.top - MARGINS.bottom) / floor.height);
    const height = fitted * floor.height;
    this.scale = target ? Math.max(fitted, FloorView.FOLLOWING_CELL_PIXELS) : fitted;
    const shift = (room, cells, at) => {
      const spare = room - cells * this.scale;
      return spare >= -0.5 ? spare / 2 : Math.max(spare, Math.min(0, room / 2 - at * this.scale));
    };
    this.x0 = MARGINS.left + shift(width, floor.width, target ? target.x + 0.5 : 0);
    this.y0 = MARGINS.top + shift(height, floor.height, target ? floor.height - target.y - 0.5 : 0);
    const left = Math.max(MARGINS.left, this.x0);
    const right = Math.min(MARGINS.left + width, this.x0 + floor.width * this.scale);
    this.box = { left, right, top: MARGINS.top, bottom: MARGINS.top + height };
    this.pen = sized(this.canvas, MARGINS.top + height + MARGINS.bottom);
  }

  // `tints` are [colour, cells], `zones` are [docks, cells], and `lines` are [colour, width, points].
  draw({ agvs = [], pallets = [], tints = [], zones = [], lines = [], blocked = [], stationNotes = [] }) {
    this.agvs = agvs;
    this.aim(agvs.find((agv) => agv.name === this.followed));
    const { pen, box } = this;
    pen.save();
    pen.beginPath();
    pen.rect(box.left - 2, box.top - 2, box.right - box.left + 4, box.bottom - box.top + 4);
    pen.clip();
    this.drawCells();
    for (const [docks, cells] of zones) this.zone(docks, cells);
    for (const [colour, cells] of tints) this.squares(cells, colour, 0.96);
    this.cellLetters();
    for (const [start, end] of floor.oneWay) this.chevron(pointOf(start), pointOf(end));
    for (const line of lines) this.line(...line);
    for (const agv of agvs) this.body(agv);
    this.squares(pallets, palette.pallet, 0.52);
    for (const [x, y] of blocked.map(pointOf)) {
      for (const side of [-0.35, 0.35]) this.line(palette.states.trouble, 0.14, [[x - 0.35, y - side], [x + 0.35, y + side]]);
    }
    for (const agv of agvs) this.label(agv);
    pen.restore();
    drawAxes(this);
    this.stationLabels = drawStationLabels(this, stationNotes);
  }

  // Docks keep their own colour, and get the zone's as a frame.
  zone(docks, cells) {
    const station = Math.max(0, floor.stations.findIndex((own) => own.includes(docks[0])));
    const colour = palette.outlines[station % palette.outlines.length];
    this.squares(cells, `${colour}40`, 0.96);
    const inside = new Set([...docks, ...cells]);
    for (const cell of inside) {
      const [x, y] = pointOf(cell);
      for (const [dx, dy] of [[1, 0], [-1, 0], [0, 1], [0, -1]]) {
        if (x + dx >= 0 && x + dx < floor.width && inside.has(cell + dx + dy * floor.width)) continue;
        this.line(colour, 0.08, [-0.45, 0.45].map((along) => [x + 0.45 * dx + along * dy, y + 0.45 * dy + along * dx]));
      }
    }
  }

  drawCells() {
    this.cellsByKind ??= Object.keys(palette.cells).map((kind) =>
      [kind, [...floor.kinds].flatMap((mark, cell) => (mark === kind ? [cell] : []))]);
    this.pen.fillStyle = "#e9ecf0";
    this.pen.fillRect(this.x0, this.y0, floor.width * this.scale, floor.height * this.scale);
    for (const [kind, cells] of this.cellsByKind) {
      this.squares(cells, palette.cells[kind][1], kind === PILLAR || this.scale < 8 ? 1.02 : 0.96);
    }
  }

  // So that these cells are told from zones by more than their colour.
  cellLetters() {
    if (this.scale < FloorView.LABELLED_CELL_PIXELS) return;
    for (const [kind, cells] of this.cellsByKind) {
      for (const cell of LETTERS[kind] ? cells : []) {
        this.text(LETTERS[kind], ...pointOf(cell), "#5b6573", this.scale * 0.42, "#0000");
      }
    }
  }

  squares(cells, colour, size) {
    const side = size * this.scale;
    this.pen.fillStyle = colour;
    for (const cell of cells) {
      const [x, y] = pointOf(cell);
      this.pen.fillRect(this.left(x) - side / 2, this.top(y) - side / 2, side, side);
    }
  }

  line(colour, width, points) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle: colour, lineWidth: Math.max(1, width * this.scale), lineJoin: "round", lineCap: "round" });
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(this.left(x), this.top(y));
    pen.stroke();
  }

  chevron([x0, y0], [x1, y1]) {
    const [dx, dy] = [(x1 - x0) * 0.15, (y1 - y0) * 0.15];
    const [x, y] = [(x0 + x1 + dx) / 2, (y0 + y1 + dy) / 2];
    this.line("#5b6573", 0.05, [[x - dx - dy, y - dy + dx], [x, y], [x - dx + dy, y - dy - dx]]);
  }

  // A drop shape, whose point is the heading.
  body(agv) {
    const { pen } = this;
    const radius = Math.max(2.5, 0.42 * this.scale);
    pen.save();
    pen.translate(this.left(agv.x), this.top(agv.y));
    if (agv.name === this.followed) {
      Object.assign(pen, { strokeStyle: palette.ink, lineWidth: 2 });
      pen.beginPath();
      pen.arc(0, 0, radius * 1.6, 0, 2 * Math.PI);
      pen.stroke();
    }
    pen.rotate(-agv.yaw);
    pen.fillStyle = palette.states[agv.group];
    pen.beginPath();
    pen.arc(0, 0, radius, 0.7, -0.7);
    pen.lineTo(radius * 1.32, 0);
    pen.fill();
    if (agv.pallet) {
      Object.assign(pen, { fillStyle: palette.pallet, strokeStyle: "#fff", lineWidth: radius / 9 });
      pen.fillRect(-radius * 0.62, -radius * 0.62, radius * 1.24, radius * 1.24);
      pen.strokeRect(-radius * 0.62, -radius * 0.62, radius * 1.24, radius * 1.24);
    }
    pen.restore();
  }

  label(agv) {
    if (this.scale < FloorView.LABELLED_CELL_PIXELS) return;
    const name = agv.name.length > 4 ? `…${agv.name.slice(-3)}` : agv.name;
    this.text(name, agv.x, agv.y, "#fff", Math.min(14, this.scale * 0.38), "#1d243099");
  }

  text(words, x, y, colour, size, outline) {
    const font = `600 ${size}px system-ui, sans-serif`;
    Object.assign(this.pen, { font, textAlign: "center", textBaseline: "middle", fillStyle: colour, strokeStyle: outline, lineWidth: 2 });
    this.pen.strokeText(words, this.left(x), this.top(y) + 0.5);
    this.pen.fillText(words, this.left(x), this.top(y) + 0.5);
  }
}

const floorHeight = () => Math.max(360, window.innerHeight - 230);
const FOLLOW_HINT = "Choose an AGV, or click it on the floor.";
