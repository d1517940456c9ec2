// A map that fills its holder, and follows a mouse, fingers or keys. Its units are CSS pixels.

const SLOW_FRAME_MS = 20;
const CLICK_SLACK_PX = 5;

class ExplorerCanvas {
  /** `draw()` paints it. `describe(x, y)` gives a tooltip, and `choose(x, y, reach)` is a click. */
  constructor(holder, description, { draw, describe, choose, showAll }) {
    this.canvas = html("canvas", { tabindex: 0, role: "application", "aria-label": description });
    this.pen = this.canvas.getContext("2d");
    Object.assign(this, { draw, choose });
    const button = (text, title, onclick) =>
      Object.assign(html("button", { title, "aria-label": title }, text), { onclick });
    const tools = [
      button("+", "Zoom in", () => this.zoom(2)),
      button("−", "Zoom out", () => this.zoom(0.5)),
      button("Show all", "Show all", showAll),
    ];
    holder.append(this.canvas, html("div", { class: "map-tools" }, tools));
    // A tap chooses, and the panel then has the figures.
    explained(this.canvas, (event) =>
      event.buttons || event.type === "click" ? null : describe(...this.#at(event)),
    );
    this.#followPointers();
    followKeys(this, () => choose(this.width / 2, this.height / 2, 5));
    this.#measure();
    new ResizeObserver(() => this.#measure()).observe(holder);
  }

  x = (eastM) => this.width / 2 + (eastM - this.eastM) * this.pixelsPerM;
  y = (northM) => this.height / 2 - (northM - this.northM) * this.pixelsPerM;
  holds = (x, y) => x >= 0 && x <= this.width && y >= 0 && y <= this.height;

  /** `places` are [east, north] in metres. */
  fit(places, room = 1.14) {
    const [xs, ys] = [0, 1].map((axis) => places.map((place) => place[axis]));
    const spanM = (values) => Math.max(greatest(values) - least(values), CLOSE_UP_M);
    [this.eastM, this.northM] = [xs, ys].map((values) => (least(values) + greatest(values)) / 2);
    this.pixelsPerM = Math.min(this.width / spanM(xs), this.height / spanM(ys)) / room;
    this.redraw();
  }

  /** The point [x, y] stays where it is. */
  zoom(factor, [x, y] = [this.width / 2, this.height / 2]) {
    const before = this.pixelsPerM;
    this.pixelsPerM = Math.min(Math.max(before * factor, 1e-5), 5);
    const growth = this.pixelsPerM / before - 1;
    this.pan((this.width / 2 - x) * growth, (this.height / 2 - y) * growth);
  }

  /** A region is too slow to draw at every move, so its last picture moves until the hand rests. */
  pan(right, down) {
    this.eastM -= right / this.pixelsPerM;
    this.northM += down / this.pixelsPerM;
    if (!this.drawn?.isSlow) return this.redraw();
    this.drawn.picture ??= copyOf(this.canvas);
    const { eastM, northM, pixelsPerM, picture } = this.drawn;
    const [width, height] = [this.width, this.height].map((n) => (n * this.pixelsPerM) / pixelsPerM);
    const corner = [this.x(eastM) - width / 2, this.y(northM) - height / 2];
    this.pen.clearRect(0, 0, this.width, this.height);
    this.pen.drawImage(picture, ...corner, width, height);
    clearTimeout(this.resting);
    this.resting = setTimeout(() => this.redraw(), REST_MS);
  }

  /** At most once a frame, however often it is asked for. */
  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      const { eastM, northM, pixelsPerM } = this;
      const began = performance.now();
      this.pen.clearRect(0, 0, this.width, this.height);
      this.labels = [];
      this.draw();
      this.#drawAids();
      this.drawn = { eastM, northM, pixelsPerM, isSlow: performance.now() - began > SLOW_FRAME_MS };
    });
  }

  /** Strokes many lists of [x, y] at once, which is far quicker than one by one. */
  stroke(lines, strokeStyle, lineWidth) {
    const [lineCap, lineJoin] = lineWidth > 2 ? ["round", "round"] : ["butt", "bevel"];
    const pen = Object.assign(this.pen, { strokeStyle, lineWidth, lineCap, lineJoin });
    pen.beginPath();
    for (const points of lines) {
      pen.moveTo(points[0][0], points[0][1]);
      for (let at = 1; at < points.length; at++) pen.lineTo(points[at][0], points[at][1]);
    }
    pen.stroke();
  }

  /** Fades all that has been drawn so far. */
  veil() {
    this.pen.fillStyle = "#fbfcfd8c";
    this.pen.fillRect(0, 0, this.width, this.height);
  }

  circle([x, y], radius, fillStyle, strokeStyle, lineWidth = 1) {
    const pen = Object.assign(this.pen, { fillStyle, strokeStyle, lineWidth });
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }

  write(text, x, y, style = {}) {
    const usual = { font: "12px system-ui, sans-serif", fillStyle: INK, textAlign: "left" };
    const halo = { strokeStyle: "#ffffffe6", lineWidth: 3.5, lineJoin: "round" };
    Object.assign(this.pen, usual, halo, { textBaseline: "middle" }, style);
    this.pen.strokeText(text, x, y);
    this.pen.fillText(text, x, y);
  }

  /** Names a point, unless the name would crowd another, the tools or the edge. */
  label(text, [x, y], aside) {
    this.pen.font = "12px system-ui, sans-serif";
    const { width } = this.pen.measureText(text);
    const left = x + aside + width < this.width ? x + aside : x - aside - width;
    const crowds = (other) =>
      other.text === text ||
      (Math.abs(other.y - y) < 30 && left < other.right + 30 && other.left < left + width + 30);
    const meetsTools = y < 60 && left + width > this.width - 170;
    if (left < 0 || y < 20 || y > this.height - 28 || meetsTools || this.labels.some(crowds)) return;
    this.labels.push({ text, y, left, right: left + width });
    this.write(text, left, y - 8);
  }

  #drawAids() {
    const line = (...ends) => [ends.slice(0, 2), ends.slice(2)];
    const metres = roundUp(50 / this.pixelsPerM);
    const [end, bottom] = [14 + metres * this.pixelsPerM, this.height - 16];
    this.stroke([line(14, bottom, end, bottom)], INK, 2);
    this.write(metres < 1000 ? `${metres} m` : `${metres / 1000} km`, end + 6, bottom);
    if (!this.canvas.matches(":focus-visible")) return;
    const [x, y] = [this.width / 2, this.height / 2];
    this.stroke([line(x - 12, y, x + 12, y), line(x, y - 12, x, y + 12)], INK, 1.5);
  }

  #measure() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (!width || (width === this.width && height === this.height)) return;
    this.pixelsPerM *= Math.min(width, height) / Math.min(this.width, this.height);
    Object.assign(this, { width, height, drawn: null });
    Object.assign(this.canvas, { width: width * MAP_SHARPNESS, height: height * MAP_SHARPNESS });
    this.pen.scale(MAP_SHARPNESS, MAP_SHARPNESS);
    this.redraw();
  }

  #at(event) {
    const { left, top } = this.canvas.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  #followPointers() {
    const on = (name, listener) => this.canvas.addEventListener(name, listener);
    const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    const held = new Map();
    let moved;
    on("pointerdown", (event) => {
      this.canvas.setPointerCapture(event.pointerId);
      held.set(event.pointerId, this.#at(event));
      moved = held.size > 1 ? Infinity : 0;
    });
    on("pointermove", (event) => {
      const [before, now] = [held.get(event.pointerId), this.#at(event)];
      if (!before) return;
      const other = [...held.values()].find((point) => point !== before);
      held.set(event.pointerId, now);
      moved += apart(before, now);
      this.pan((now[0] - before[0]) / held.size, (now[1] - before[1]) / held.size);
      if (!other) return;
      const middle = [0, 1].map((axis) => (now[axis] + other[axis]) / 2);
      this.zoom((apart(now, other) + 1) / (apart(before, other) + 1), middle);
    });
    on("pointerup", (event) => {
      const reach = event.pointerType === "mouse" ? 1 : 2.5;
      if (moved < reach * CLICK_SLACK_PX && !event.button) this.choose(...this.#at(event), reach);
    });
    on("lostpointercapture", (event) => held.delete(event.pointerId));
    on("dblclick", (event) => this.zoom(2, this.#at(event)));
    on("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return; // the bare wheel still scrolls the page
      event.preventDefault();
      this.zoom(Math.exp(-Math.max(-40, Math.min(40, event.deltaY)) / 100), this.#at(event));
    });
  }
}
