// The report of `agv-fleet size`. Each chart has a place for each size of fleet.
const { trials } = data;
const NONE_SERVED = "No order was served.";

function fillTable() {
  const row = (tag, cells) => element("tr", "", "", ...cells.map((text) => element(tag, text)));
  const body = element("tbody", "", "", ...data.rows.map((cells) => row("td", cells)));
  byId("sizes").append(element("thead", "", "", row("th", data.headings)), body);
}

function nameAxis(id) {
  const chart = byId(id).querySelector("svg");
  if (chart) caption(chart, (CHART.left + CHART.width - CHART.right) / 2, CHART.height - 2, "AGVs");
}

function serviceChart(id, figure, shown = trials, whenEmpty = NONE_SERVED) {
  barChart(id, shown.map(({ agvs, service }) => [agvs, figure(service)]), whenEmpty);
  nameAxis(id);
}

// Draws each size's shares on top of each other, or side by side. `parts` are names and colours.
function shareChart(id, parts, sharesOf, isStacked) {
  if (!trials.length) return byId(id).append(element("p", NONE_SERVED, "note"));
  const [chart, heightOf] = axes(id, 0, 100);
  const pitch = (CHART.width - CHART.left - CHART.right) / trials.length;
  const width = (pitch * 0.64) / (isStacked ? 1 : parts.length);
  trials.forEach((trial, place) => {
    let [x, base] = [CHART.left + pitch * (place + 0.18), 0];
    sharesOf(trial).forEach((share, part) => {
      const [top, [name, fill]] = [base + 100 * share, parts[part]];
      const bar = svg("rect", { x, y: heightOf(top), width, height: heightOf(base) - heightOf(top), fill });
      bar.append(svg("title", {}, `${name}: ${number(100 * share)}%`));
      chart.append(bar);
      if (isStacked) base = top;
      else x += width;
    });
    caption(chart, CHART.left + pitch * (place + 0.5), heightOf(0) + 16, trial.agvs);
  });
  nameAxis(id);
  for (const [name, colour] of parts) {
    const swatch = element("i");
    swatch.style.background = colour;
    byId(`${id}-legend`).append(element("span", "", "key", swatch, name));
  }
}

fillTable();
byId("advice").textContent = data.advice;
byId("bottlenecks").append(...data.bottlenecks.map((words) => element("p", words)));
byId("unserved").append(...data.unserved.map((words) => element("li", words)));
byId("unserved-card").hidden = !data.unserved.length;
serviceChart("rate", (service) => service.orders_an_hour);
serviceChart("mean-wait", (service) => service.mean_wait * service.tick_seconds);
serviceChart("longest-wait", (service) => service.longest_wait * service.tick_seconds);
serviceChart("late", (service) => service.late, trials.filter(({ service }) => service.with_due), "No order has a due time.");
shareChart("uses", data.uses, (trial) => trial.uses, true);
shareChart("stations", [["picker", palette.states.picking], ["docks", palette.states.waiting]], (trial) => [trial.picker, trial.docks], false);
