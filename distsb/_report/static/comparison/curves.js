// Net rider-hours saved, over each setting that varies.

const LINE_COLOURS = [GAIN, "#1c2430", "#2f9c8a", "#8d6bc4", "#9a7b12", "#7f8b99"];

function axisAround(title, values, steps, write) {
  const [low, high] = [least(values), greatest(values)];
  return steppedAxis(title, low, high, roundUp(Math.max((high - low) / steps, 1e-3)), write);
}

function curveChart({ setting, lines, leftOut }, width) {
  const points = lines.flatMap((line) => line.points);
  const write = (value) => value.toLocaleString("en").replace("-", "−");
  const reach = points.flatMap(({ benefit, error }) => [benefit - error, benefit + error]);
  const { root, x, y, left, right } = chart(
    axisAround(setting, points.map(({ value }) => value), width / 60, write),
    axisAround("Net rider-hours saved", [0, ...reach], 6, write),
    { width, height: 290 },
  );
  root.append(rule(left, y(0), right, y(0), "axis"));

  lines.forEach((line, number) => {
    const colour = LINE_COLOURS[number];
    root.append(trace(line.points.map(({ value, benefit }) => [x(value), y(benefit)]), colour));
    for (const { value, name, benefit, error, lost } of line.points) {
      const [cx, cy] = [x(value), y(benefit)];
      const whisker = `M${cx - 3},${y(benefit - error)}h6m-3,0V${y(benefit + error)}m-3,0h6`;
      root.append(svg("path", { d: whisker, stroke: colour, fill: "none" }));
      if (lost) root.append(svg("circle", { cx, cy, r: 8, fill: "none", stroke: LOST, "stroke-width": 2 }));
      root.append(
        explained(svg("circle", { cx, cy, r: 4, fill: colour, class: "run" }), () => [
          name,
          `${signed(benefit)} rider-hours${error ? `, ±${amount(error)}` : ""}`,
          lost && `Takes service from ${counted(lost, "rider")}`,
        ]),
      );
    }
  });

  const entries = lines.map(({ name }, number) => [swatch(LINE_COLOURS[number]), name]);
  if (leftOut) entries.push([`and ${counted(leftOut, "line")} not drawn`]);
  const legend = lines.length > 1 ? html("div", { class: "legend" }, key("With", entries)) : [];
  return html("figure", {}, root, legend);
}

function showCurves(curves) {
  const holder = byId("curve-charts");
  if (!holder) return;
  drawIn(holder, (width) => curves.map((curve) => curveChart(curve, Math.min(width, 518))));
}
