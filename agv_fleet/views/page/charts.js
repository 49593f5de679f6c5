// Small charts in SVG.
const CHART = { width: 380, height: 210, left: 52, right: 10, top: 14, bottom: 32 };

function svg(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

// Draws the value axis. Returns the chart, and the height on it of any value.
function axes(id, low, high, areWhole = true) {
  const chart = svg("svg", { viewBox: `0 0 ${CHART.width} ${CHART.height}`, role: "img" });
  const rough = Math.max(areWhole ? 1 : 0, (high - low) / 4) || 1;
  const step = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(rough))).find((n) => n >= rough);
  const first = Math.floor(low / step) * step;
  const last = Math.max(first + step, Math.ceil(high / step) * step);
  const room = CHART.height - CHART.top - CHART.bottom;
  const heightOf = (value) => CHART.top + (room * (last - value)) / (last - first);
  for (let value = first; value <= last + step / 2; value += step) {
    const y = heightOf(value);
    chart.append(svg("line", { x1: CHART.left, x2: CHART.width - CHART.right, y1: y, y2: y, stroke: "#e4e7ec" }));
    chart.append(svg("text", { x: CHART.left - 6, y: y + 4, "text-anchor": "end" }, number(value)));
  }
  byId(id).replaceChildren(chart);
  return [chart, heightOf];
}

function caption(chart, x, y, text) {
  chart.append(svg("text", { x, y, "text-anchor": "middle" }, text));
}

function barChart(id, bars, whenEmpty) {
  if (!bars.length) return byId(id).append(element("p", whenEmpty, "note"));
  const [chart, heightOf] = axes(id, 0, Math.max(...bars.map(([, value]) => value)), bars.every(([, value]) => Number.isInteger(value)));
  const pitch = (CHART.width - CHART.left - CHART.right) / bars.length;
  bars.forEach(([name, value], index) => {
    const [x, y] = [CHART.left + pitch * (index + 0.5), heightOf(value)];
    const bar = svg("rect", { x: x - pitch * 0.32, y, width: pitch * 0.64, height: heightOf(0) - y, fill: palette.states.working });
    bar.append(svg("title", {}, `${name}: ${number(value)}`));
    chart.append(bar);
    if (pitch > 22) caption(chart, x, y - 4, number(value));
    if (index % Math.ceil(26 / pitch) === 0) caption(chart, x, heightOf(0) + 16, name);
  });
}

function lineChart(id, values, across, whenEmpty) {
  if (!values?.length) return byId(id).append(element("p", whenEmpty, "note"));
  const [chart, heightOf] = axes(id, Math.min(...values), Math.max(...values));
  const room = CHART.width - CHART.left - CHART.right;
  const shown = values.length > 1 ? values : [...values, ...values];
  const points = shown.map((value, index) => `${CHART.left + (room * index) / (shown.length - 1)},${heightOf(value)}`);
  chart.append(svg("polyline", { points: points.join(" "), fill: "none", stroke: palette.states.working, "stroke-width": 2 }));
  caption(chart, CHART.left + room / 2, CHART.height - 10, `${across}: from ${number(values[0])} to ${number(values.at(-1))}`);
}
