// What the network's and the fields' views share: their data, controls, and axes on a canvas.
const views = JSON.parse(document.getElementById("views").textContent);
const BLUE = "#0072b2", ORANGE = "#e69f00", GREEN = "#009e73", RED = "#d55e00", GREY = "#666666";

/** Undoes `packed` of embedding.py. */
async function unpack(text, ArrayType) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const values = new ArrayType(await new Response(stream).arrayBuffer());
  for (let i = 1; i < values.length; ++i) values[i] += values[i - 1];
  return values;
}

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function addChoice(parent, label, names, onchange) {
  const select = add(add(parent, "label", { textContent: label }), "select", { name: label, onchange });
  for (const name of names) add(select, "option", { textContent: name });
  return select;
}

/** A slider over some labels, with a button at each end. */
class Stepper {
  constructor(parent, name, labels, index, onchange) {
    this.box = add(parent, "div", { className: "stepper" });
    const button = (text, word, step) =>
      add(this.box, "button", { textContent: text, ariaLabel: `${word} ${name}`, onclick: () => move(step) });
    const move = (step) => {
      this.index += step;
      onchange();
    };
    button("‹", "previous", -1);
    this.slider = add(this.box, "input", { type: "range", name, ariaLabel: name, oninput: () => move(0) });
    button("›", "next", 1);
    this.output = add(this.box, "output");
    this.offer(labels, index);
  }
  offer(labels, index) {
    this.labels = labels;
    this.slider.max = labels.length - 1;
    this.index = index;
  }
  get index() {
    return Number(this.slider.value);
  }
  set index(index) {
    this.slider.value = index;
    this.output.textContent = this.labels[this.index];
  }
}

function onResize(element, draw) {
  let width = 0;
  new ResizeObserver(() => {
    if (element.clientWidth !== width) requestAnimationFrame(draw);
    width = element.clientWidth;
  }).observe(element);
}

function roundTicks([low, high], most) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = power * [1, 2, 5, 10].find((factor) => (high - low) / (factor * power) <= most);
  const ticks = [];
  for (let i = Math.ceil(low / step); i * step <= high; ++i) ticks.push(Number((i * step).toPrecision(10)));
  return ticks;
}

const plain = (value) => String(Number(value.toFixed(4)));
const wrapped = (longitude) => ((((longitude + 180) % 360) + 360) % 360) - 180;
const eastText = (longitude) => plain(Math.abs(wrapped(longitude))) + (wrapped(longitude) < 0 ? "°W" : "°E");
const northText = (latitude) => plain(Math.abs(latitude)) + (latitude < 0 ? "°S" : "°N");
const nearestIndex = (values, wanted) =>
  values.reduce((best, value, i) => (Math.abs(value - wanted) < Math.abs(values[best] - wanted) ? i : best), 0);

/** Clears a canvas, and gives it axes. `shape` is their height over their width; `footer` is room below, in pixels. */
class Plot {
  constructor(canvas, xs, ys, shape, { footer = 0, keepsShape = false } = {}) {
    const tallest = 430, left = 52, top = 8, width = canvas.clientWidth, room = Math.max(width - left - 18, 50);
    const height = Math.max(Math.min(room * shape, tallest), keepsShape ? 20 : 170);
    const right = left + (keepsShape ? Math.min(height / shape, room) : room);
    Object.assign(this, { canvas, xs, ys, left, top, right, bottom: top + height });
    canvas.width = Math.round(width * devicePixelRatio);
    canvas.height = Math.round((this.bottom + 22 + footer) * devicePixelRatio);
    this.pen = canvas.getContext("2d");
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.pen.font = "12px system-ui, sans-serif";
  }

  static ofMap(canvas, frame, footer) {
    const narrowing = Math.max(Math.cos((((frame.y[0] + frame.y[1]) / 2) * Math.PI) / 180), 0.2);
    const shape = (frame.y[1] - frame.y[0]) / (frame.x[1] - frame.x[0]) / narrowing;
    return new Plot(canvas, frame.x, frame.y, shape, { footer, keepsShape: true });
  }

  x(value) {
    return this.left + ((value - this.xs[0]) / (this.xs[1] - this.xs[0])) * (this.right - this.left);
  }
  y(value) {
    return this.bottom - ((value - this.ys[0]) / (this.ys[1] - this.ys[0])) * (this.bottom - this.top);
  }
  /** The pixel of a place on a map. */
  at([longitude, latitude]) {
    const middle = (this.xs[0] + this.xs[1]) / 2;
    return [this.x(middle + wrapped(longitude - middle)), this.y(latitude)];
  }
  /** The values under the pointer, or null outside the axes. */
  under(event) {
    const across = (event.offsetX - this.left) / (this.right - this.left);
    const up = (this.bottom - event.offsetY) / (this.bottom - this.top);
    if (Math.min(across, up) < 0 || Math.max(across, up) > 1) return null;
    return [this.xs[0] + across * (this.xs[1] - this.xs[0]), this.ys[0] + up * (this.ys[1] - this.ys[0])];
  }

  clipped(draw) {
    this.pen.save();
    this.pen.beginPath();
    this.pen.rect(this.left, this.top, this.right - this.left, this.bottom - this.top);
    this.pen.clip();
    draw();
    this.pen.restore();
  }
  trace(points) {
    this.pen.beginPath();
    for (const [x, y] of points) this.pen.lineTo(this.x(x), this.y(y));
  }
  line(points, colour, width) {
    this.trace(points);
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" }).stroke();
  }
  marker([x, y], radius, colour, isTriangle = false, edge = "white") {
    this.pen.beginPath();
    if (!isTriangle) this.pen.arc(x, y, radius, 0, 2 * Math.PI);
    for (const [across, down] of isTriangle ? [[0, -1.4], [1.3, 0.9], [-1.3, 0.9]] : []) {
      this.pen.lineTo(x + across * radius, y + down * radius);
    }
    this.pen.closePath();
    Object.assign(this.pen, { fillStyle: colour, strokeStyle: edge, lineWidth: 0.8 }).fill();
    this.pen.stroke();
  }
  text(text, x, y, textAlign) {
    const half = textAlign === "center" ? this.pen.measureText(text).width / 2 : 0;
    const inside = Math.min(Math.max(x, half), this.canvas.clientWidth - half);
    Object.assign(this.pen, { fillStyle: "#333", textAlign, textBaseline: "middle" }).fillText(text, inside, y);
  }

  axes(xText, yText, xTicks = roundTicks(this.xs, Math.max((this.right - this.left) / 60, 2))) {
    Object.assign(this.pen, { strokeStyle: "#555", fillStyle: "#555", lineWidth: 1 });
    this.pen.strokeRect(this.left, this.top, this.right - this.left, this.bottom - this.top);
    for (const tick of xTicks) {
      this.pen.fillRect(this.x(tick) - 0.5, this.bottom, 1, 4);
      this.text(xText(tick), this.x(tick), this.bottom + 13, "center");
    }
    for (const tick of roundTicks(this.ys, Math.max((this.bottom - this.top) / 35, 2))) {
      this.pen.fillRect(this.left - 4, this.y(tick) - 0.5, 4, 1);
      this.text(yText(tick), this.left - 6, this.y(tick), "right");
    }
  }
  outlines(frame) {
    this.clipped(() => {
      for (const line of frame.borders) this.line(line, "#555", 0.6);
      for (const line of frame.coasts) this.line(line, "#222", 0.9);
    });
    this.axes(eastText, northText);
  }
}

