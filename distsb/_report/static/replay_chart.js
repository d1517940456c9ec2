// Each hop's load in the model against its mean load in the replay.

function replayChart({ replay, routes, stops }, width) {
  const highest = greatest([...replay.model, ...replay.replay]);
  const modelAxis = numberAxis(
    "Load in the model (riders); on the dashed line, the two agree",
    highest,
  );
  const replayAxis = numberAxis("Mean load in the replay (riders), one dot a hop", highest);
  const { root, x, y } = chart(modelAxis, replayAxis, squareIn(width));
  const end = modelAxis.ticks.at(-1);

  replay.model.forEach((model, hop) => {
    const [mean, margin] = [replay.replay[hop], replay.margin[hop]];
    const dot = svg("circle", { cx: x(model), cy: y(mean), r: 2.5, fill: `${BLUE}80` });
    const lines = () => [
      `${routes.name[replay.route[hop]]}, ${stops.name[replay.stop[hop]]}, ${clock(replay.minute[hop])}`,
      `Model ${model}, replay ${mean}${margin === null ? "" : ` ± ${margin}`}`,
    ];
    if (margin)
      root.append(
        rule(x(model), y(Math.max(mean - margin, 0)), x(model), y(mean + margin), "margin"),
      );
    root.append(explained(dot, lines));
  });
  root.append(rule(x(0), y(0), x(end), y(end), "limit"));
  return root;
}
