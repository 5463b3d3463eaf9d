// The map of the stations, and the series of the chosen one. Times are in minutes since 1970.
const dateOf = (minutes) => new Date(minutes * 60000).toISOString().replace("T", " ").slice(0, 16);

function timeAxis([first, last], most) {
  const day = 1440, month = 30.4 * day, span = last - first;
  const step = [10, 30, 60, 180, 360, 720, day, 2 * day, 4 * day, 7 * day, 14 * day].find((step) => span / step <= most);
  const ticks = [];
  if (step) {
    for (let tick = Math.ceil(first / step) * step; tick <= last; tick += step) ticks.push(tick);
    return [ticks, (tick) => (tick % day ? dateOf(tick).slice(11) : dateOf(tick).slice(0, 10))];
  }
  const months = [1, 2, 3, 6, 12, 24, 60, 120, 240].find((months) => span / month / months <= most) ?? 600;
  for (let count = Math.floor(first / month / months - 2) * months; ; count += months) {
    const tick = Date.UTC(1970, count) / 60000;
    if (tick > last) return [ticks, (tick) => dateOf(tick).slice(0, months < 12 ? 7 : 4)];
    if (tick >= first) ticks.push(tick);
  }
}

/** Each point is a time, PW and its sigma. */
async function pointsOf(series) {
  const values = await unpack(series.points, Int32Array), count = values.length / 3, perMm = views.network.perMm;
  return Array.from({ length: count }, (_, i) => [values[i], values[count + i] / perMm, values[2 * count + i] / perMm]);
}

/** No line is drawn across a gap. */
function runsOf(points) {
  const steps = points.slice(1).map((point, i) => point[0] - points[i][0]);
  const usual = steps.slice().sort((a, b) => a - b)[steps.length >> 1];
  const runs = [];
  points.forEach((point, i) => (i > 0 && steps[i - 1] <= 4 * usual ? runs.at(-1).push(point) : runs.push([point])));
  return runs;
}

function drawCurve(plot, { points, colour, isSoundings, hasBand, flagged }) {
  for (const run of isSoundings ? points.map((point) => [point]) : runsOf(points)) {
    const radius = points.length > 400 ? 1.3 : 3;
    if (run.length === 1) plot.marker([plot.x(run[0][0]), plot.y(run[0][1])], radius, colour, false, "transparent");
    if (run.length === 1) continue;
    const edge = (sign) => run.map(([time, pw, sigma]) => [time, pw + sign * 2 * sigma]);
    plot.trace([...edge(1), ...edge(-1).reverse()]);
    if (hasBand) Object.assign(plot.pen, { fillStyle: `${colour}33` }).fill();
    plot.line(run, colour, 1.3);
  }
  plot.pen.fillStyle = GREY;
  for (const time of flagged) plot.pen.fillRect(plot.x(time) - 0.5, plot.bottom - 8, 1, 8);
}

function extentOf(values, margin, least) {
  const low = values.reduce((a, b) => Math.min(a, b)), high = values.reduce((a, b) => Math.max(a, b));
  const room = Math.max(margin * (high - low), least);
  return [low - room, high + room];
}

class NetworkView {
  constructor(section, { frame, stations }) {
    Object.assign(this, { frame, stations, curves: [] });
    const panels = add(section, "div", { className: "side-by-side" });
    if (frame) this.addMap(add(panels, "div"));
    const panel = add(panels, "div");
    const names = stations.map(({ name }) => name);
    this.choice = addChoice(add(panel, "div", { className: "controls" }), "Station", names, () => this.choose());
    this.place = add(this.choice.parentNode.parentNode, "small");
    this.chart = add(panel, "canvas", { id: "series", role: "img", onpointermove: (event) => this.read(event) });
    this.legend = add(panel, "div", { className: "legend hint" });
    this.readout = add(panel, "div", { className: "readout hint" });
    this.facts = add(panel, "ul", { className: "hint" });

    const interest = (one) => (one.series.length > 0) * (1 + !one.launchesSondes + (one.nearSonde ? 1 / (1 + one.nearSonde.km) : 0));
    this.choice.selectedIndex = stations.reduce((best, one, i) => (interest(one) > interest(stations[best]) ? i : best), 0);
    this.choose();
    onResize(section, () => this.draw());
  }

  get station() {
    return this.stations[this.choice.selectedIndex];
  }

  addMap(panel) {
    this.map = add(panel, "canvas", { id: "stations", role: "img", ariaLabel: "A map of the stations" });
    this.map.onclick = (event) => {
      const away = ({ place }) => (place ? Math.hypot(...this.mapPlot.at(place).map((at, i) => at - [event.offsetX, event.offsetY][i])) : 1e9);
      this.choice.selectedIndex = nearestIndex(this.stations.map(away), 0);
      this.choose();
    };
    const legend = add(panel, "div", { className: "legend hint" });
    for (const [sign, colour, kind, belongs] of [
      ["●", BLUE, "stations", (one) => !one.launchesSondes],
      ["▲", GREEN, "with soundings", (one) => one.launchesSondes],
      ["●", RED, "needing attention", (one) => one.needsAttention],
    ]) {
      const count = this.stations.filter(belongs).length;
      if (count > 0) add(legend, "span", { textContent: `${sign} ${kind}: ${count}`, style: `color: ${colour}` });
    }
    add(legend, "span", { textContent: "Click one for its series." });
  }

  async choose() {
    const station = this.station, near = station.nearSonde;
    const load = async (series) => ({ ...series, points: await pointsOf(series) });
    const curves = await Promise.all(station.series.map(load));
    const sondes = near ? this.stations.find(({ name }) => name === near.name).series : [];
    const nearby = await Promise.all(sondes.map(load));
    if (station !== this.station) return;

    const times = curves.flatMap(({ points, flagged }) => [...points.map(([time]) => time), ...flagged]);
    this.start = times.reduce((a, b) => Math.min(a, b), Infinity);
    this.period = times.length > 0 ? extentOf(times, 0.01, 10) : null;
    for (const { label, points } of this.period ? nearby : []) {
      const within = points.filter(([time]) => time >= this.period[0] && time <= this.period[1]);
      const of = `${label}, ${near.name} at ${near.km} km`;
      if (within.length > 0) curves.push({ label: of, points: within, isSoundings: true, flagged: [] });
    }
    const lines = curves.filter(({ isSoundings }) => !isSoundings);
    for (const curve of curves) {
      curve.colour = curve.isSoundings ? GREEN : [BLUE, ORANGE, RED, GREY][(lines.length - 1 - lines.indexOf(curve)) % 4];
      curve.hasBand = curve === lines.at(-1) && curve.points.some(([, , sigma]) => sigma > 0);
    }
    this.curves = curves;
    this.describe();
    this.draw();
  }

  describe() {
    const { name, place, height, facts } = this.station;
    const where = place ? [northText(place[1]), eastText(place[0])] : [];
    this.place.textContent = [...where, ...(height === null ? [] : [`${height} m`])].join(", ");
    this.chart.ariaLabel = `Precipitable water at ${name}`;
    for (const element of [this.legend, this.readout, this.facts]) element.replaceChildren();
    add(this.legend, "span", { textContent: this.period ? `PW in mm, from ${dateOf(this.start).slice(0, 10)}, in UTC:` : "These files hold no series of its PW." });
    for (const { label, colour, isSoundings, hasBand } of this.curves) {
      const textContent = `${isSoundings ? "●" : "━"} ${label}${hasBand ? ", with ±2σ" : ""}`;
      add(this.legend, "span", { textContent, style: `color: ${colour}` });
    }
    if (this.curves.some(({ flagged }) => flagged.length > 0)) add(this.legend, "span", { textContent: "| flagged" });
    for (const [file, fact] of facts) add(this.facts, "li", { textContent: `${file}: ${fact}` });
  }

  read(event) {
    const under = this.chartPlot?.under(event);
    const nearest = ({ label, points }) => {
      const [time, pw] = points[nearestIndex(points.map(([time]) => time), under[0])];
      return `${label}: ${pw.toFixed(2)} mm at ${dateOf(time)}`;
    };
    const curve = this.curves.findLast(({ hasBand }) => hasBand) ?? this.curves.find(({ points }) => points.length > 0);
    this.readout.textContent = under && curve ? nearest(curve) : "";
  }

  draw() {
    if (this.map) this.drawMap();
    this.chart.hidden = !this.period;
    if (!this.period) return;
    const bounds = this.curves.flatMap(({ points }) => points.flatMap(([, pw, sigma]) => [pw - 2 * sigma, pw + 2 * sigma]));
    const plot = new Plot(this.chart, this.period, extentOf(bounds.length > 0 ? bounds : [1], 0.05, 0.5), 0.45);
    plot.clipped(() => this.curves.forEach((curve) => drawCurve(plot, curve)));
    const [ticks, text] = timeAxis(this.period, (plot.right - plot.left) / 78);
    plot.axes(text, plain, ticks);
    this.chartPlot = plot;
  }

  drawMap() {
    const plot = (this.mapPlot = Plot.ofMap(this.map, this.frame));
    plot.outlines(this.frame);
    const placed = this.stations.filter(({ place }) => place), radius = placed.length > 300 ? 2.3 : 4;
    for (const one of placed.sort((a, b) => a.needsAttention - b.needsAttention || b.launchesSondes - a.launchesSondes)) {
      const colour = one.needsAttention ? RED : one.launchesSondes ? GREEN : BLUE;
      plot.marker(plot.at(one.place), radius * (one.launchesSondes ? 1.4 : 1), colour, one.launchesSondes);
    }
    if (this.station.place) plot.marker(plot.at(this.station.place), 10, "transparent", false, "black");
  }
}

if (views.network) new NetworkView(document.getElementById("network"), views.network);

