// Scales, and a chart with two labelled axes.

const CHART_WIDTH = 1060;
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

const picture = (width, height, description) =>
  svg("svg", {
    class: "chart",
    viewBox: `0 0 ${width} ${height}`,
    role: "img",
    "aria-label": description,
  });

/** Returns the picture to draw in, and the scales from values to places in it. */
function chart(xAxis, yAxis, { width = CHART_WIDTH, height = 270, left = 56 } = {}) {
  const [right, top, bottom] = [width - 24, 34, height - 44];
  const [x, y] = [scaleOf(xAxis, left, right), scaleOf(yAxis, bottom, top)];
  const root = picture(width, height, `${yAxis.title}, by ${xAxis.title}`);
  root.append(label(0, 10, yAxis.title, { class: "title" }));
  for (const tick of yAxis.ticks) {
    root.append(
      rule(left, y(tick), right, y(tick), "grid"),
      label(left - 8, y(tick), yAxis.write(tick), { "text-anchor": "end" }),
    );
  }
  for (const tick of xAxis.ticks) {
    root.append(
      rule(x(tick), bottom, x(tick), bottom + 4, "axis"),
      label(x(tick), bottom + 14, xAxis.write(tick), { "text-anchor": "middle" }),
    );
  }
  root.append(
    rule(left, bottom, right, bottom, "axis"),
    label((left + right) / 2, bottom + 34, xAxis.title, { "text-anchor": "middle", class: "name" }),
  );
  return { root, x, y };
}

const trace = (points, stroke) =>
  svg("polyline", { points: points.join(" "), class: "trace", stroke });
