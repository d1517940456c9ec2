// A map that pans and zooms. It is a canvas, as a region has too many lines for SVG.

const MAP_WIDTH = 740;
const MAP_HEIGHT = 560;
const MAP_SHARPNESS = 2; // canvas pixels per unit, for dense screens and for print
const REST_MS = 120;
const CLOSE_UP_M = 2500;
const KEY_STEP_PX = 60;
const ROUGH_REACH = [0, 8, 16, 24, 32]; // how far from a finger, or from the middle, a mark may lie

/** Every map takes the same keys. `pick` is for what lies in the middle. */
function followKeys(map, pick) {
  const actions = {
    ArrowLeft: () => map.pan(KEY_STEP_PX, 0),
    ArrowRight: () => map.pan(-KEY_STEP_PX, 0),
    ArrowUp: () => map.pan(0, KEY_STEP_PX),
    ArrowDown: () => map.pan(0, -KEY_STEP_PX),
    "+": () => map.zoom(2),
    "=": () => map.zoom(2),
    "-": () => map.zoom(0.5),
    Enter: pick,
  };
  map.canvas.addEventListener("keydown", (event) => {
    if (!Object.hasOwn(actions, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[event.key]();
  });
  for (const name of ["focus", "blur"]) map.canvas.addEventListener(name, () => map.redraw());
}

class PlainMap {
  /**
   * `places` are the [x, y] in metres of all that it shows. `draw(map)` paints the map, and
   * `describe(map, x, y)` gives the tooltip for a point on it.
   */
  constructor(holder, description, places, draw, describe) {
    const size = { width: MAP_WIDTH * MAP_SHARPNESS, height: MAP_HEIGHT * MAP_SHARPNESS };
    this.canvas = html("canvas", { ...size, tabindex: 0, role: "application", "aria-label": description });
    this.pen = this.canvas.getContext("2d");
    this.pen.scale(MAP_SHARPNESS, MAP_SHARPNESS);
    Object.assign(this, { draw, describe });
    holder.append(this.canvas, this.#tools(places));
    explained(this.canvas, (event) => {
      if (event.type === "click") return this.#describeNear(...this.#at(event));
      return event.buttons ? null : describe(this, ...this.#at(event));
    });
    followKeys(this, () => {
      const { left, top, width, height } = this.canvas.getBoundingClientRect();
      const lines = this.#describeNear(MAP_WIDTH / 2, MAP_HEIGHT / 2) ?? ["Nothing lies here."];
      showTooltip({ clientX: left + width / 2, clientY: top + height / 2 }, lines);
    });
    this.#followPointer();
    this.fit(places);
  }

  x = (eastM) => MAP_WIDTH / 2 + (eastM - this.eastM) * this.unitsPerM;
  y = (northM) => MAP_HEIGHT / 2 - (northM - this.northM) * this.unitsPerM;

  shows(places, row) {
    const [x, y] = [this.x(places.x[row]), this.y(places.y[row])];
    return x >= 0 && x <= MAP_WIDTH && y >= 0 && y <= MAP_HEIGHT;
  }

  fit(places) {
    const [xs, ys] = [0, 1].map((axis) => places.map((place) => place[axis]));
    const spanM = (values) => Math.max(greatest(values) - least(values), CLOSE_UP_M);
    [this.eastM, this.northM] = [xs, ys].map((values) => (least(values) + greatest(values)) / 2);
    this.unitsPerM = 0.88 * Math.min(MAP_WIDTH / spanM(xs), MAP_HEIGHT / spanM(ys));
    this.redraw();
  }

  /** From a list, which may lie a screen away. */
  goTo(places) {
    this.fit(places);
    this.canvas.focus({ preventScroll: true });
    this.canvas.scrollIntoView({ block: "nearest" });
  }

  pan(right, down) {
    this.eastM -= right / this.unitsPerM;
    this.northM += down / this.unitsPerM;
    this.#glide();
  }

  /** The point [x, y] of the map stays where it is. */
  zoom(factor, [x, y] = [MAP_WIDTH / 2, MAP_HEIGHT / 2]) {
    const before = this.unitsPerM;
    this.unitsPerM = Math.min(Math.max(before * factor, 1e-5), 5);
    const shiftM = 1 / before - 1 / this.unitsPerM;
    this.eastM += (x - MAP_WIDTH / 2) * shiftM;
    this.northM -= (y - MAP_HEIGHT / 2) * shiftM;
    this.#glide();
  }

  /** At most once a frame, however often it is asked for. */
  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      // Names keep their size on a narrow map.
      this.textScale = Math.max(1, MAP_WIDTH / (this.canvas.clientWidth || MAP_WIDTH));
      this.drawn = { eastM: this.eastM, northM: this.northM, unitsPerM: this.unitsPerM };
      this.pen.clearRect(0, 0, MAP_WIDTH, MAP_HEIGHT);
      this.draw(this);
      this.#drawScaleBar();
      if (this.canvas.matches(":focus-visible")) this.#drawCross();
    });
  }

  circle(x, y, radius, fill, stroke, lineWidth = 1) {
    Object.assign(this.pen, { fillStyle: fill, strokeStyle: stroke, lineWidth });
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, 2 * Math.PI);
    this.pen.fill();
    this.pen.stroke();
  }

  /** Strokes many [x1, y1, x2, y2] at once, which is far quicker than one by one. */
  lines(lines, strokeStyle, lineWidth) {
    Object.assign(this.pen, { strokeStyle, lineWidth, lineCap: lineWidth > 2 ? "round" : "butt" });
    this.pen.beginPath();
    for (const [x1, y1, x2, y2] of lines) {
      this.pen.moveTo(x1, y1);
      this.pen.lineTo(x2, y2);
    }
    this.pen.stroke();
  }

  /** Names the first few of `rows` in `places` that are in view and clear of each other. */
  name(places, rows, most = 12) {
    const named = [];
    for (const row of rows) {
      const [x, y] = [this.x(places.x[row]), this.y(places.y[row])];
      if (x < 0 || x > MAP_WIDTH - 20 || y < 50 * this.textScale || y > MAP_HEIGHT - 30) continue;
      const text = shortened(places.name[row], 26);
      const isNear = (other) =>
        Math.abs(other.x - x) < 160 * this.textScale && Math.abs(other.y - y) < 44 * this.textScale;
      if (named.some((other) => other.text === text || isNear(other))) continue;
      this.circle(x, y, 2, "white", INK);
      if (x > MAP_WIDTH - 170 * this.textScale) this.#write(text, x - 6, y - 7, "right");
      else this.#write(text, x + 6, y - 7);
      if (named.push({ x, y, text }) === most) return;
    }
  }

  /** A region is too slow to draw at every move, so its last picture moves until the hand rests. */
  #glide() {
    if (!this.drawn) return;
    this.drawn.picture ??= copyOf(this.canvas);
    const { eastM, northM, unitsPerM, picture } = this.drawn;
    const [width, height] = [MAP_WIDTH, MAP_HEIGHT].map(
      (size) => (size * this.unitsPerM) / unitsPerM,
    );
    this.pen.clearRect(0, 0, MAP_WIDTH, MAP_HEIGHT);
    this.pen.drawImage(
      picture,
      this.x(eastM) - width / 2,
      this.y(northM) - height / 2,
      width,
      height,
    );
    clearTimeout(this.resting);
    this.resting = setTimeout(() => this.redraw(), REST_MS);
  }

  #write(text, x, y, textAlign = "left") {
    const halo = { strokeStyle: "#ffffffe0", lineWidth: 3, lineJoin: "round" };
    Object.assign(
      this.pen,
      { font: `${11.5 * this.textScale}px system-ui, sans-serif`, fillStyle: INK, textAlign },
      halo,
    );
    this.pen.strokeText(text, x, y);
    this.pen.fillText(text, x, y);
  }

  #drawScaleBar() {
    const metres = roundUp(50 / this.unitsPerM);
    const [end, y] = [14 + metres * this.unitsPerM, MAP_HEIGHT - 16];
    this.lines([[14, y, end, y]], INK, 2);
    this.#write(metres < 1000 ? `${metres} m` : `${metres / 1000} km`, end + 6, y + 4);
  }

  #drawCross() {
    const [x, y, arm] = [MAP_WIDTH / 2, MAP_HEIGHT / 2, 12 * this.textScale];
    const ends = [[x - arm, y, x + arm, y], [x, y - arm, x, y + arm]];
    this.lines(ends, INK, 1.5 * this.textScale);
  }

  #describeNear(x, y) {
    for (const reach of ROUGH_REACH) {
      for (const eighth of range(0, reach ? 8 : 1)) {
        const angle = (eighth * Math.PI) / 4;
        const lines = this.describe(this, x + reach * Math.cos(angle), y + reach * Math.sin(angle));
        if (lines) return lines;
      }
    }
    return null;
  }

  #tools(places) {
    const button = (text, title, onclick) =>
      Object.assign(html("button", { title }, text), { onclick });
    return html(
      "div",
      { class: "map-tools" },
      button("+", "Zoom in (or double-click, or Ctrl and scroll)", () => this.zoom(2)),
      button("−", "Zoom out", () => this.zoom(0.5)),
      button("Show all", "Zoom to the whole network", () => this.fit(places)),
    );
  }

  #at(event) {
    const { left, top, width } = this.canvas.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top].map(
      (pixels) => (pixels * MAP_WIDTH) / width,
    );
  }

  #followPointer() {
    const { canvas } = this;
    let held;
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      held = this.#at(event);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!canvas.hasPointerCapture(event.pointerId)) return;
      const now = this.#at(event);
      this.pan(now[0] - held[0], now[1] - held[1]);
      held = now;
    });
    canvas.addEventListener("dblclick", (event) => this.zoom(2, this.#at(event)));
    canvas.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return; // the bare wheel still scrolls the page
      event.preventDefault();
      this.zoom(Math.exp(-Math.max(-40, Math.min(40, event.deltaY)) / 100), this.#at(event));
    });
  }
}

function copyOf(canvas) {
  const copy = new OffscreenCanvas(canvas.width, canvas.height);
  copy.getContext("2d").drawImage(canvas, 0, 0);
  return copy;
}
