// The charts that have no pickers.

function showDepartureProfile({ widthMin, minute, riders, share }) {
  if (!minute.length) return byId("departure-profile").append("Nobody sets out.");
  const { root, x, y } = chart(
    clockAxis("Time of departure (hh:mm)", minute[0], minute.at(-1) + widthMin),
    numberAxis(
      `Share of riders, per ${counted(widthMin, "minute")}`,
      greatest(share),
      (tick) => percent(tick, 1),
      0.001,
    ),
  );
  minute.forEach((start, row) => {
    const size = { width: x(widthMin) - x(0) - 1, height: y(0) - y(share[row]) };
    const bar = svg("rect", { x: x(start), y: y(share[row]), ...size, fill: "#7d9bb8" });
    const span = `${clock(start)} to ${clock(start + widthMin)}`;
    root.append(
      explained(bar, () => [span, `${counted(riders[row], "rider")}, ${percent(share[row], 1)}`]),
    );
  });
  byId("departure-profile").append(root);
}

function showConvergence({ iteration, gap, finalGap }) {
  // A log scale has no place for a gap of zero, and one point makes no chart.
  const rows = range(0, gap.length).filter((row) => gap[row] > 0);
  if (rows.length < 2) return;
  const gaps = [...rows.map((row) => gap[row]), finalGap].filter((value) => value > 0);
  const { root, x, y } = chart(
    numberAxis("Iteration", iteration.at(-1), amount, 1),
    logAxis("Gap (% of cost, on a log scale)", least(gaps), greatest(gaps), (tick) =>
      percent(tick, 7),
    ),
    { left: 72, height: 240 },
  );
  if (finalGap > 0) {
    root.append(
      rule(x(0), y(finalGap), CHART_WIDTH - 24, y(finalGap), "limit"),
      label(x(0) + 4, y(finalGap) - 9, `These results: ${percent(finalGap, 2)}`, { class: "name" }),
    );
  }
  root.append(
    trace(
      rows.map((row) => [x(iteration[row]), y(gap[row])]),
      BLUE,
    ),
  );
  for (const row of rows) {
    const dot = svg("circle", { cx: x(iteration[row]), cy: y(gap[row]), r: 3.5, fill: BLUE });
    root.append(
      explained(dot, () => [`Iteration ${iteration[row]}`, `Gap ${percent(gap[row], 4)}`]),
    );
  }
  byId("gap-chart").append(root);
}
