// The map of loads and crowding, with refusals at stops.

const ALL_ROUTES = -1;
const WIDEST_LINE = 8;
const LARGEST_RING = 15;
const MOST_RINGS = 40; // in view at once; more would hide the lines
const ROUTES_IN_TOOLTIP = 8;

function showLoadMap(data, crowding) {
  const { stops, segments, routes } = data;
  const everySegment = range(0, segments.from.length);
  const everyStop = range(0, stops.name.length);
  const mostRiders = Math.max(greatest(segments.riders), 1);
  const mostDenied = Math.max(greatest(stops.denied), 10);
  // In half units, so that many lines share a width and can be drawn together.
  const widthOf = (riders) =>
    Math.max(1, Math.round((2 * WIDEST_LINE * riders) / mostRiders)) / 2 + 0.5;
  const radiusOf = (denied) => Math.max(2, LARGEST_RING * Math.sqrt(denied / mostDenied));
  const lineOf = (map, segment) =>
    segmentLine(map, data, segment, widthOf(segments.riders[segment]) / 2 + 0.3);

  /** What to draw for a route, or for all: strokes from the emptiest to the fullest, and stops. */
  function layersOf(route) {
    const own = everySegment.filter(
      (s) => route === ALL_ROUTES || segments.routes[s].includes(route),
    );
    const ridden = own.filter((s) => segments.riders[s] > 0);
    const byColour = groupedBy(ridden, (s) => crowding.colourOf(segments.fullest[s]));
    const strokes = crowding.colours.flatMap((colour) =>
      [...groupedBy(byColour.get(colour) ?? [], (s) => widthOf(segments.riders[s]))].map(
        ([width, members]) => ({ colour, width, members }),
      ),
    );
    const coloured = new Set(ridden);
    const served = new Set(own.flatMap((s) => [segments.from[s], segments.to[s]]));
    const ownStops = everyStop.filter((stop) => served.has(stop));
    return {
      own,
      strokes,
      faint: everySegment.filter((s) => !coloured.has(s)),
      busiest: ownStops.toSorted((a, b) => stops.boardings[b] - stops.boardings[a]),
      refusing: ownStops
        .filter((stop) => stops.denied[stop] >= 0.5)
        .sort((a, b) => stops.denied[b] - stops.denied[a]),
      places: ownStops.map((stop) => placeOf(stops, stop)),
    };
  }

  const ringsIn = (map) =>
    layers.refusing.filter((stop) => map.shows(stops, stop)).slice(0, MOST_RINGS);

  function draw(map) {
    drawFaintNetwork(map, data, layers.faint);
    for (const { colour, width, members } of layers.strokes) {
      map.lines(members.map((segment) => lineOf(map, segment)).filter(Boolean), colour, width);
    }
    for (const stop of ringsIn(map)) {
      const ring = [map.x(stops.x[stop]), map.y(stops.y[stop]), radiusOf(stops.denied[stop])];
      map.circle(...ring, "transparent", "white", 3); // so that it stands out on a dark line
      map.circle(...ring, `${REFUSED}2e`, REFUSED, 1.5);
    }
    map.name(stops, [...ringsIn(map).slice(0, 5), ...layers.busiest]);
  }

  function describe(map, x, y) {
    const toStop = (stop) => Math.hypot(map.x(stops.x[stop]) - x, map.y(stops.y[stop]) - y);
    const ring = ringsIn(map).findLast((s) => toStop(s) <= radiusOf(stops.denied[s]));
    const stop = ring ?? layers.busiest.find((s) => toStop(s) <= 2.5);
    if (stop !== undefined) return stopLines(stops, stop);
    const toSegment = (segment) => distanceToLine(x, y, lineOf(map, segment));
    const segment = bestOf(
      layers.own.filter((s) => toSegment(s) <= 6),
      (s) => -toSegment(s),
    );
    return segment === undefined ? null : segmentLines(data, segment);
  }

  let layers = layersOf(ALL_ROUTES);
  const map = new PlainMap(
    byId("load-map"),
    "Map of loads and crowding",
    layers.places,
    draw,
    describe,
  );
  const passing = everyStop.map(() => 0);
  for (const ends of [segments.from, segments.to]) {
    ends.forEach((stop, segment) => (passing[stop] += segments.riders[segment]));
  }
  map.fit(whereRidersAre(stops, everyStop, (stop) => passing[stop]));

  const picker = byId("map-route");
  offer(picker, [ALL_ROUTES, ...routes.order], (route) => routes.name[route] ?? "All routes");
  picker.addEventListener("change", () => {
    layers = layersOf(Number(picker.value));
    map.fit(layers.places.length ? layers.places : layersOf(ALL_ROUTES).places);
  });
  for (const button of document.querySelectorAll("[data-stop]")) {
    button.addEventListener("click", () => map.fit([placeOf(stops, button.dataset.stop)]));
  }

  const samples = (most) => [roundUp(most / 20), roundUp(most / 2.5)];
  const line = (riders) => html("i", { style: `height:${widthOf(riders)}px;background:#5a6573` });
  const ring = (size) => html("i", { class: "ring", style: `width:${size}px;height:${size}px` });
  const limited = layers.refusing.length > MOST_RINGS ? ` (the top ${MOST_RINGS} in view)` : "";
  byId("load-legend").append(
    crowding.key("Places taken in the fullest vehicle", UNUSED),
    key(
      "Riders",
      samples(mostRiders).map((riders) => [line(riders), amount(riders)]),
    ),
    layers.refusing.length
      ? key(
          `Refused at a stop${limited}`,
          samples(mostDenied).map((n) => [ring(2 * radiusOf(n)), amount(n)]),
        )
      : "",
  );
}

function distanceToLine(x, y, line) {
  if (!line) return Infinity;
  const [x1, y1, x2, y2] = line;
  const along =
    ((x - x1) * (x2 - x1) + (y - y1) * (y2 - y1)) / ((x2 - x1) ** 2 + (y2 - y1) ** 2 || 1);
  const share = Math.min(Math.max(along, 0), 1);
  return Math.hypot(x1 + share * (x2 - x1) - x, y1 + share * (y2 - y1) - y);
}

const stopLines = (stops, stop) => [
  stops.name[stop],
  `${counted(stops.boardings[stop], "boarding")}, ${amount(stops.denied[stop])} refused`,
];

function segmentLines({ stops, segments, routes }, segment) {
  const names = segments.routes[segment].map((route) => routes.name[route]);
  const more = names.length - ROUTES_IN_TOOLTIP;
  const [fullest, fullTrips] = [segments.fullest[segment], segments.fullTrips[segment]];
  return [
    `${stops.name[segments.from[segment]]} → ${stops.name[segments.to[segment]]}`,
    names.slice(0, ROUTES_IN_TOOLTIP).join(", ") + (more > 0 ? ` and ${more} more` : ""),
    counted(segments.riders[segment], "rider"),
    fullest === null
      ? "Riders in a vehicle with no places"
      : `Fullest vehicle: ${percent(fullest)} of its places`,
    fullTrips > 0 && `${counted(fullTrips, "trip")} full`,
  ];
}
