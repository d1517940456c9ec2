// The change in riders from each stop to the next. Each direction lies on its own right.

const WIDEST_CHANGE = 11;

/** Returns a function that shows a run. */
function linkMap(data) {
  const { stops, segments } = data;
  const figure = byId("links");
  const all = range(0, segments.from.length);
  const nameOf = (segment) =>
    `${stops.name[segments.from[segment]]} → ${stops.name[segments.to[segment]]}`;
  const widthOf = (change) => Math.max(1, (WIDEST_CHANGE * Math.abs(change)) / largest);
  let [changes, busiest, largest] = [[], [], 0];

  const lineOf = (map, { segment, change }) => segmentLine(map, data, segment, widthOf(change) / 2);

  function draw(map) {
    drawFaintNetwork(map, data, all);
    for (const each of changes) {
      const line = lineOf(map, each);
      const faded = Math.abs(each.change) < largest / WIDEST_CHANGE / 2 ? "66" : "";
      if (line) map.lines([line], (each.change > 0 ? GAIN : LOSS) + faded, widthOf(each.change));
    }
    map.name(stops, busiest, 6);
  }

  function describe(map, x, y) {
    const nearness = (each) => -distanceToLine(x, y, lineOf(map, each));
    const nearest = bestOf(changes, nearness);
    if (!nearest || nearness(nearest) < -10) return null;
    const before = segments.riders[nearest.segment];
    return [
      nameOf(nearest.segment),
      `${nearest.change < 0 ? "−" : "+"}${counted(Math.abs(nearest.change), "rider")}, from ${amount(before)} to ${amount(Math.abs(before + nearest.change))}`,
    ];
  }

  const map = new PlainMap(
    figure.querySelector(".map"),
    "Map of the changes in loads",
    networkView(data),
    draw,
    describe,
  );

  return ({ links }) => {
    changes = links.segment.map((segment, row) => ({ segment, change: links.change[row] }));
    busiest = changes.map(({ segment }) => segments.from[segment]).reverse();
    largest = greatest([0.1, ...links.change.map(Math.abs)]);
    const entries = [
      [swatch(GAIN), "more"],
      [swatch(LOSS), "fewer"],
      [`the widest line is ${amount(largest)}`],
    ];
    figure
      .querySelector(".legend")
      .replaceChildren(changes.length ? key("Riders", entries) : "No load changes.");
    list(
      figure,
      ["Largest changes", "Riders before", "Change"],
      extremes(changes, ({ change }) => change).map(({ segment, change }) => [
        nameOf(segment),
        amount(segments.riders[segment]),
        signed(change),
      ]),
    );
    map.redraw();
  };
}

/** Both maps start on this view, so that they can be read against each other. */
function networkView({ stops, segments, zones }) {
  const ridersAt = new Array(stops.x.length).fill(0);
  segments.from.forEach((stop, segment) => (ridersAt[stop] += segments.riders[segment]));
  const rows = range(0, stops.x.length);
  const fewZones = zones.x.length <= FEW_PLACES ? range(0, zones.x.length) : [];
  return [
    ...whereRidersAre(stops, rows, (stop) => ridersAt[stop]),
    ...fewZones.map((zone) => placeOf(zones, zone)),
  ];
}
