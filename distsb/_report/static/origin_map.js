// The map of travel time by origin.

const ORIGINS_LISTED = 12;

function showOriginMap(data) {
  const { zones } = data;
  const periods = data.origins.periods.map(originsOf);
  if (!periods[0].length) return byId("origin-map").append("There are no riders.");
  // One scale for all periods, so that they can be compared.
  const scale = travelScale(
    periods[0].map(({ travelMin }) => travelMin).filter((min) => min !== null),
  );
  const mostRiders = Math.max(greatest(periods[0].map(({ riders }) => riders)), 0.1);
  const largestDot = Math.min(16, Math.max(6, 170 / Math.sqrt(periods[0].length)));
  const radiusOf = ({ riders }) => Math.max(3, largestDot * Math.sqrt(riders / mostRiders));
  const network = range(0, data.segments.from.length);
  const labels = { ...zones, name: zones.name.map((name) => name.replace(/ \(zone .*\)$/, "")) };
  let origins;

  function draw(map) {
    drawFaintNetwork(map, data, network);
    for (const origin of origins) {
      const [x, y] = [map.x(zones.x[origin.zone]), map.y(zones.y[origin.zone])];
      if (origin.travelMin === null)
        map.lines(
          [
            [x - 4, y - 4, x + 4, y + 4],
            [x - 4, y + 4, x + 4, y - 4],
          ],
          INK,
          1.5,
        );
      else map.circle(x, y, radiusOf(origin), scale.colourOf(origin.travelMin), "#1c243070", 0.7);
    }
    map.name(
      labels,
      origins.map(({ zone }) => zone),
      8,
    );
  }

  function describe(map, x, y) {
    const distance = ({ zone }) => Math.hypot(map.x(zones.x[zone]) - x, map.y(zones.y[zone]) - y);
    const origin = origins.findLast((origin) => distance(origin) <= radiusOf(origin) + 2);
    return (
      origin && [
        zones.name[origin.zone],
        origin.travelMin !== null && `${origin.travelMin.toFixed(1)} min on average`,
        counted(origin.riders, "rider") +
          (origin.unserved ? `, ${amount(origin.unserved)} with no service` : ""),
      ]
    );
  }

  function listRow({ zone, riders, travelMin }) {
    const button = html("button", {}, zones.name[zone]);
    button.addEventListener("click", () => map.goTo([placeOf(zones, zone)]));
    const number = (text) => html("td", { class: "number" }, text);
    return html(
      "tr",
      {},
      html("td", {}, button),
      number(amount(riders)),
      number(travelMin.toFixed(1)),
    );
  }

  function showPeriod() {
    origins = periods[picker.value];
    const slowest = origins.filter(({ travelMin }) => travelMin !== null);
    slowest.sort((a, b) => b.travelMin - a.travelMin);
    byId("slowest-origins").replaceChildren(...slowest.slice(0, ORIGINS_LISTED).map(listRow));
    map.redraw();
  }

  const places = periods[0].map(({ zone }) => placeOf(zones, zone));
  const map = new PlainMap(
    byId("origin-map"),
    "Map of travel time by origin",
    places,
    draw,
    describe,
  );
  const ridersFrom = new Map(periods[0].map(({ zone, riders }) => [zone, riders]));
  map.fit(whereRidersAre(zones, [...ridersFrom.keys()], (zone) => ridersFrom.get(zone)));
  const picker = byId("period-picker");
  offer(picker, range(0, periods.length), (period) => data.origins.periods[period].name);
  picker.addEventListener("change", showPeriod);
  showPeriod();

  const anyUnserved = periods.flat().some(({ travelMin }) => travelMin === null);
  const entries = [...scale.entries, ...(anyUnserved ? [["✕ no service"]] : [])];
  byId("origin-legend").append(key("Mean travel time (min)", entries));
}

/** The largest first, so that small dots lie on top. */
const originsOf = ({ zone, riders, unserved, travelMin }) =>
  zone
    .map((zone, row) => ({
      zone,
      riders: riders[row],
      unserved: unserved[row],
      travelMin: travelMin[row],
    }))
    .sort((a, b) => b.riders - a.riders);

/** Classes of equal width with round bounds. The last is open, so outliers do not flatten the rest. */
function travelScale(minutes) {
  const sorted = minutes.toSorted((a, b) => a - b);
  const [low, high] = [0.05, 0.95].map((share) => sorted[Math.floor(share * sorted.length)] ?? 0);
  const last = TRAVEL_COLOURS.length - 1;
  const step =
    [1, 2, 3, 4, 5, 6, 8, 10, 15, 20, 30].find((min) => min * (last + 1) >= high - low) ?? 60;
  const start = Math.floor(low / step) * step;
  const bound = (n) => start + n * step;
  const words = (n) =>
    n === 0
      ? `under ${bound(1)}`
      : n === last
        ? `${bound(n)} or more`
        : `${bound(n)}–${bound(n + 1)}`;
  return {
    colourOf: (min) =>
      TRAVEL_COLOURS[Math.min(Math.max(Math.floor((min - start) / step), 0), last)],
    entries: TRAVEL_COLOURS.map((colour, n) => [swatch(colour), words(n)]),
  };
}
