// The charts that have no pickers.

function departureProfile({ widthMin, minute, riders, share }, width) {
  if (!minute.length) return "Nobody sets out.";
  const { root, x, y } = chart(
    clockAxis("Time of departure (hh:mm)", minute[0], minute.at(-1) + widthMin),
    numberAxis(
      `Share of riders, per ${counted(widthMin, "minute")}`,
      greatest(share),
      (tick) => percent(tick, 1),
      0.001,
    ),
    { width },
  );
  minute.forEach((start, row) => {
    const size = { width: x(widthMin) - x(0) - 1, height: y(0) - y(share[row]) };
    const bar = svg("rect", { x: x(start), y: y(share[row]), ...size, fill: "#7d9bb8" });
    const span = `${clock(start)} to ${clock(start + widthMin)}`;
    root.append(
      explained(bar, () => [span, `${counted(riders[row], "rider")}, ${percent(share[row], 1)}`]),
    );
  });
  return root;
}

function convergenceChart({ iteration, gap, gapWithin, finalGap }, width) {
  // A log scale has no place for a gap of zero, and one point makes no chart.
  const series = [
    { name: "Gap among the choices found so far", values: gapWithin, colour: ORANGE },
    { name: "Gap", values: gap, colour: BLUE },
  ]
    .map((own) => ({ ...own, rows: range(0, gap.length).filter((row) => own.values[row] > 0) }))
    .filter(({ rows }) => rows.length);
  const measured = series.flatMap(({ rows, values }) => rows.map((row) => values[row]));
  if (measured.length < 2) return [];
  const gaps = [...measured, finalGap].filter((value) => value > 0);
  const { root, x, y, right } = chart(
    numberAxis("Iteration", iteration.at(-1), amount, 1),
    logAxis("Gap (% of cost, on a log scale)", least(gaps), greatest(gaps), (tick) =>
      percent(tick, 7),
    ),
    { width, height: 240 },
  );
  if (finalGap > 0) {
    root.append(
      rule(x(0), y(finalGap), right, y(finalGap), "limit"),
      label(x(0) + 4, y(finalGap) - 9, `These results: ${percent(finalGap, 2)}`, { class: "name" }),
    );
  }
  for (const { name, values, rows, colour } of series) {
    const points = rows.map((row) => [x(iteration[row]), y(values[row])]);
    root.append(trace(points, colour));
    rows.forEach((row, place) => {
      const dot = svg("circle", { cx: points[place][0], cy: points[place][1], r: 4, fill: colour });
      const lines = [`Iteration ${iteration[row]}`, `${name}: ${percent(values[row], 4)}`];
      root.append(explained(dot, () => lines));
    });
  }
  const entries = series.map(({ name, colour }) => [swatch(colour, "dot"), name]);
  return [root, html("figcaption", { class: "legend" }, key("", entries))];
}

/** A picture that came with the page names its marks in titles, which a finger cannot see. */
function explainTitledMarks() {
  for (const title of document.querySelectorAll("svg title")) {
    explained(title.parentNode, () => [title.textContent]);
    title.remove();
  }
}
