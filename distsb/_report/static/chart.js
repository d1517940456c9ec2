// Scales, and a chart with two labelled axes.

const NARROWEST_CHART = 280;
const LETTER_PX = 7.9; // in a wide font
const LINE_PX = 16;
const CLOCK_STEPS_MIN = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720];

/** The least of 1, 2, 5, 10, 20... that is at least `value`. */
function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((multiple) => multiple * power >= value * (1 - 1e-9));
}

const linear = (low, high, from, to) => (value) =>
  from + ((value - low) / (high - low)) * (to - from);

// An axis is its title, its ticks from end to end, and how to write and to space them.

function steppedAxis(title, low, high, step, write) {
  const first = Math.floor(low / step);
  const last = Math.max(Math.ceil(high / step), first + 1);
  return {
    title,
    write,
    ticks: range(first, last + 1).map((n) => n * step),
    warp: (value) => value,
  };
}

const numberAxis = (title, high, write = amount, leastStep = 0.1) =>
  steppedAxis(title, 0, high, roundUp(Math.max(high / 5, leastStep)), write);

function clockAxis(title, low, high) {
  const step = CLOCK_STEPS_MIN.find((minutes) => (high - low) / minutes <= 12) ?? 1440;
  return steppedAxis(title, low, high, step, clock);
}

function logAxis(title, low, high, write) {
  const powers = steppedAxis(title, Math.log10(low), Math.log10(high), 1, write);
  return { ...powers, ticks: powers.ticks.map((power) => 10 ** power), warp: Math.log10 };
}

function scaleOf({ ticks, warp }, from, to) {
  const scale = linear(warp(ticks[0]), warp(ticks.at(-1)), from, to);
  return (value) => scale(warp(value));
}

const label = (x, y, text, attributes = {}) =>
  svg("text", { x, y, "dominant-baseline": "central", ...attributes }, text);

const rule = (x1, y1, x2, y2, kind) => svg("line", { x1, y1, x2, y2, class: kind });

/** A label whose lines fit `width`, and how far below its first line the last one lies. */
function wrapped(x, y, text, width, attributes) {
  const lines = [];
  for (const word of text.split(" ")) {
    const fits = lines.length && `${lines.at(-1)}${word}`.length * LETTER_PX <= width;
    lines.push(`${fits ? lines.pop() : ""}${word} `);
  }
  const spans = lines.map((line, row) => svg("tspan", { x, y: y + row * LINE_PX }, line));
  return [label(x, y, spans, attributes), (lines.length - 1) * LINE_PX];
}

const picture = (width, height, description) =>
  svg("svg", {
    class: "chart",
    viewBox: `0 0 ${width} ${height}`,
    style: `max-width:${width}px`,
    role: "img",
    "aria-label": description,
  });

const drawings = new Map();

/** Fills `holder` with `draw(width)`, and again if its width changes, so that text keeps its size. */
function drawIn(holder, draw) {
  drawings.set(holder, { draw, width: holder.clientWidth });
  holder.replaceChildren(...[draw(Math.max(holder.clientWidth, NARROWEST_CHART))].flat());
}

addEventListener("resize", () => {
  for (const [holder, { draw, width }] of drawings) {
    if (holder.clientWidth !== width) drawIn(holder, draw);
  }
});

const widestTick = ({ ticks, write }) => LETTER_PX * greatest(ticks.map((tick) => write(tick).length));

/** As many of an axis's labels as have room. */
function tickLabels(axis, x, y) {
  const { ticks, write } = axis;
  const every = Math.ceil((widestTick(axis) + 10) / (x(ticks[1]) - x(ticks[0])));
  const named = ticks.filter((_, place) => place % every === 0);
  return named.map((tick) => label(x(tick), y, write(tick), { "text-anchor": "middle" }));
}

/** Returns the picture to draw in, and the scales from values to places in it. */
function chart(xAxis, yAxis, { width, height = 270, left: leastLeft = 56 }) {
  const left = Math.max(leastLeft, widestTick(yAxis) + 8);
  const [title, lower] = wrapped(0, 10, yAxis.title, width, { class: "title" });
  const [right, top, bottom] = [width - Math.max(24, widestTick(xAxis) / 2), 34 + lower, height - 44 + lower];
  const middle = { "text-anchor": "middle", class: "name" };
  const [name, longer] = wrapped((left + right) / 2, bottom + 34, xAxis.title, right - left, middle);
  const [x, y] = [scaleOf(xAxis, left, right), scaleOf(yAxis, bottom, top)];
  const root = picture(width, height + lower + longer, `${yAxis.title}, by ${xAxis.title}`);
  root.append(title);
  for (const tick of yAxis.ticks) {
    root.append(
      rule(left, y(tick), right, y(tick), "grid"),
      label(left - 8, y(tick), yAxis.write(tick), { "text-anchor": "end" }),
    );
  }
  root.append(
    ...xAxis.ticks.map((tick) => rule(x(tick), bottom, x(tick), bottom + 4, "axis")),
    ...tickLabels(xAxis, x, bottom + 14),
    rule(left, bottom, right, bottom, "axis"),
    name,
  );
  return { root, x, y, left, right };
}

/** For two axes of one scale. */
const squareIn = (width) => ({ width: Math.min(width, 520), height: Math.min(width, 440) });

const trace = (points, stroke) =>
  svg("polyline", { points: points.join(" "), class: "trace", stroke });
