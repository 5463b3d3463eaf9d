// Steps through the times of a grid, and through the heights and sections of a cube.
const STEPS = 254; // as in field_view.py
const COLOUR_BAR = 42; // pixels

function drawColourBar(plot, layer, [low, high]) {
  const top = plot.bottom + 27, width = Math.max(plot.right - plot.left - 34, 150), step = width / (STEPS + 1);
  layer.colours.forEach((colour, i) => {
    Object.assign(plot.pen, { fillStyle: `rgb(${colour})` }).fillRect(plot.left + i * step, top, step + 1, 11);
  });
  for (const tick of roundTicks([low, high], width / 45)) {
    plot.text(plain(tick), plot.left + ((tick - low) / (high - low)) * width, top + 21, "center");
  }
  plot.text(layer.unit, plot.left + width + 6, top + 6, "left");
}

/** Where the cells of these nodes meet. */
const edgesOf = (nodes, [first, last]) => [first, ...nodes.slice(1).map((node, i) => (node + nodes[i]) / 2), last];

function drawCells(plot, xs, ys, layer, [low, high], valueAt) {
  const sharp = (pixel) => Math.round(pixel * devicePixelRatio) / devicePixelRatio;
  const across = edgesOf(xs, plot.xs).map((x) => sharp(plot.x(x))), up = edgesOf(ys, plot.ys).map((y) => sharp(plot.y(y)));
  for (let row = 0; row < ys.length; ++row) {
    for (let column = 0; column < xs.length; ++column) {
      const colour = layer.colours[Math.round(((valueAt(row, column) - low) / (high - low)) * STEPS)];
      plot.pen.fillStyle = colour ? `rgb(${colour})` : "#aaa";
      plot.pen.fillRect(across[column], up[row + 1], across[column + 1] - across[column], up[row] - up[row + 1]);
    }
  }
  drawColourBar(plot, layer, [low, high]);
}

class FieldView {
  constructor(section, field) {
    this.field = field;
    const box = add(section, "div", { className: field.heights.length > 1 ? "player cube" : "player" }), draw = () => this.draw();
    add(add(box, "h3", { textContent: `${field.title} ` }), "small", { textContent: field.file });
    const controls = add(box, "div", { className: "controls" });
    this.layerChoice = addChoice(controls, "Show", field.layers.map(({ title }) => title), draw);
    this.time = new Stepper(controls, "time", field.times, field.times.length >> 1, draw);
    this.time.slider.disabled = field.times.length === 1;
    const panels = add(box, "div", { className: "side-by-side" }), left = add(panels, "div");
    const heights = field.heights.map((height) => `${height} m`);
    this.level = new Stepper(add(left, "div", { className: "controls" }), "height", heights, nearestIndex(field.heights, 1500), draw);
    this.map = add(left, "canvas", { role: "img", ariaLabel: "Map" });
    this.sectionPanel = add(panels, "div");
    const cut = add(this.sectionPanel, "div", { className: "controls" });
    this.direction = addChoice(cut, "Section", ["W–E", "S–N"], () => (this.offerCuts(), draw()));
    this.cut = new Stepper(cut, "section", [], 0, draw);
    this.section = add(this.sectionPanel, "canvas", { role: "img", ariaLabel: "Section" });
    this.readout = add(box, "div", { className: "readout hint" });
    this.hint = `Point at it for a value. Grey has none${field.sites.length > 0 ? "; dots are stations" : ""}. ${field.remark}`;
    this.offerCuts();
    this.map.onpointermove = this.map.onpointerdown = (event) => this.readMap(event);
    this.section.onpointermove = this.section.onpointerdown = (event) => this.readSection(event);
    onResize(box, draw);
  }

  get layer() {
    return this.field.layers[this.layerChoice.selectedIndex];
  }
  get isCube() {
    return this.layer.low.length > 1;
  }
  get runsEast() {
    return this.direction.selectedIndex === 0;
  }
  get mapLevel() {
    return this.isCube ? this.level.index : 0;
  }

  offerCuts() {
    const labels = this.runsEast ? this.field.y.map(northText) : this.field.x.map(eastText);
    this.cut.offer(labels, labels.length >> 1);
  }

  valuesAt(level) {
    const { low, high, values } = this.layer, rows = this.field.y.length, columns = this.field.x.length;
    const first = (this.time.index * low.length + level) * rows * columns, step = (high[level] - low[level]) / STEPS;
    return (row, column) => {
      const code = values?.[first + row * columns + column];
      return code <= STEPS ? low[level] + code * step : NaN;
    };
  }
  /** The row and the column of a node along the section. */
  onSection(index) {
    return this.runsEast ? [this.cut.index, index] : [index, this.cut.index];
  }

  tell(level, row, column) {
    const { low, high, unit } = this.layer, { x, y, heights } = this.field, value = this.valuesAt(level)(row, column);
    const decimals = Math.min(Math.max(Math.round(-Math.log10((high[level] - low[level]) / STEPS)), 0), 5);
    const place = `${northText(y[row])}, ${eastText(x[column])}${this.isCube ? `, ${heights[level]} m` : ""}`;
    this.readout.textContent = `${Number.isNaN(value) ? "No value" : `About ${value.toFixed(decimals)} ${unit}`} at ${place}`;
  }
  readMap(event) {
    const under = this.mapPlot?.under(event);
    if (under) this.tell(this.mapLevel, nearestIndex(this.field.y, under[1]), nearestIndex(this.field.x, under[0]));
  }
  readSection(event) {
    const under = this.sectionPlot?.under(event), nodes = this.runsEast ? this.field.x : this.field.y;
    if (under) this.tell(nearestIndex(this.field.heights, 1000 * under[1]), ...this.onSection(nearestIndex(nodes, under[0])));
  }

  async draw() {
    const layer = this.layer;
    layer.values ??= await unpack(layer.codes, Uint8Array);
    if (layer !== this.layer) return;
    this.readout.textContent = this.hint;
    this.sectionPanel.hidden = this.level.box.parentNode.hidden = !this.isCube;
    this.drawMap();
    if (this.isCube) this.drawSection();
  }

  drawMap() {
    const { frame, x, y, sites } = this.field, layer = this.layer, level = this.mapLevel;
    const plot = (this.mapPlot = Plot.ofMap(this.map, frame, COLOUR_BAR));
    drawCells(plot, x, y, layer, [layer.low[level], layer.high[level]], this.valuesAt(level));
    plot.outlines(frame);
    plot.clipped(() => {
      for (const site of sites) plot.marker(plot.at(site), sites.length > 200 ? 1.2 : 2.3, "white", false, "black");
      const ends = this.runsEast ? frame.x.map((end) => [end, y[this.cut.index]]) : frame.y.map((end) => [x[this.cut.index], end]);
      if (this.isCube) plot.line(ends, RED, 1.5);
    });
  }

  drawSection() {
    const { frame, x, y, heights } = this.field, layer = this.layer, km = heights.map((height) => height / 1000);
    const plot = new Plot(this.section, this.runsEast ? frame.x : frame.y, [km[0], km.at(-1)], 0.6, { footer: COLOUR_BAR });
    const levels = heights.map((_, level) => this.valuesAt(level));
    const scale = [Math.min(...layer.low), Math.max(...layer.high)];
    drawCells(plot, this.runsEast ? x : y, km, layer, scale, (level, index) => levels[level](...this.onSection(index)));
    plot.line(plot.xs.map((end) => [end, km[this.level.index]]), RED, 1.5);
    plot.axes(this.runsEast ? eastText : northText, (height) => `${plain(height)} km`);
    this.sectionPlot = plot;
  }
}

if (views.fields.length > 0) {
  const players = add(document.getElementById("fields"), "div", { className: "side-by-side" });
  for (const field of views.fields) new FieldView(players, field);
}
