// The model against counts, one measure at a time: a dot for each count, and a map of the errors.

const ERROR_COLOURS = ["#14508c", "#7db3de", "#9aa3ad", "#f0a95c", "#b8480b"]; // from low to high
const MIXED_COLOUR = "#7b3fa0";
const WIDEST_COUNT = 7;

function showCounts(data) {
  const measures = data.counts?.measures;
  if (!measures?.length) return;
  const scale = errorScale(data.counts.marginsPct);
  const picker = byId("count-measure");
  function show() {
    const measure = measures[picker.value];
    drawIn(byId("count-points"), (width) => countPoints(data, measure, scale, width));
    showCountMap(data, measure, scale);
    for (const row of byId("count-routes").tBodies[0].rows) {
      row.hidden = row.dataset.measure !== measure.name;
    }
  }
  offer(picker, range(0, measures.length), (row) => measures[row].name);
  picker.addEventListener("change", show);
  show();
  showCountProfiles(data);
}

/** A place on the map has the figures of its worst count, and the `sums` of all that it has. */
const countsOf = ({ from, to, counted, modelled, detail, ...all }, measure) =>
  from.map((stop, row) => ({
    row,
    measure,
    from: stop,
    to: to[row],
    isLoad: to[row] >= 0,
    riders: counted[row],
    model: modelled[row],
    detail: detail[row],
    summed: all.n?.[row] ?? 1,
    sums: {
      riders: (all.countedSum ?? counted)[row],
      model: (all.modelledSum ?? modelled)[row],
      error: all.errorSum?.[row] ?? Math.abs(modelled[row] - counted[row]),
    },
  }));

function countPlace(stops, { from, to, isLoad, measure }) {
  if (from < 0) return measure;
  return isLoad ? `${stops.name[from]} → ${stops.name[to]}` : `${measure} at ${stops.name[from]}`;
}

const countLines = (stops, count) => [
  countPlace(stops, count),
  count.detail,
  `Counted ${amount(count.riders)}, model ${amount(count.model)}`,
  count.summed > 1 &&
    `The worst of ${count.summed} counts, whose errors add up to ${counted(count.sums.error, "rider")}`,
];

function errorScale([near, far]) {
  const words = [`over ${far}% low`, `${near}–${far}% low`, `within ${near}%`];
  words.push(`${near}–${far}% high`, `over ${far}% high`);
  function colourOf({ sums: { riders, model, error } }) {
    const steps = [near, far].filter((pct) => 100 * error > pct * riders).length;
    if (steps && Math.abs(model - riders) < error / 2) return MIXED_COLOUR;
    return ERROR_COLOURS[2 + Math.sign(model - riders) * steps];
  }
  const entries = () => ERROR_COLOURS.map((colour, n) => [swatch(colour), words[n]]);
  const mixed = () => [swatch(MIXED_COLOUR), "high in some counts, low in others"];
  return {
    colourOf,
    key: (isSummed) => key("The model is", isSummed ? [...entries(), mixed()] : entries()),
  };
}

function countPoints({ stops }, { name, points }, scale, width) {
  const highest = greatest([...points.counted, ...points.modelled]);
  const countedAxis = numberAxis("Riders counted; on the dashed line, the model agrees", highest);
  const modelAxis = numberAxis(`${name} in the model, one dot a count`, highest);
  const { root, x, y } = chart(countedAxis, modelAxis, squareIn(width));
  for (const count of countsOf(points, name)) {
    const at = { cx: x(count.riders), cy: y(count.model) };
    const dot = svg("circle", { ...at, r: 3, fill: `${scale.colourOf(count)}b0` });
    root.append(explained(dot, () => countLines(stops, count)));
  }
  const end = countedAxis.ticks.at(-1);
  root.append(rule(x(0), y(0), x(end), y(end), "limit"));
  return [root, html("figcaption", { class: "legend" }, scale.key())];
}

function showCountMap(data, measure, scale) {
  const { stops } = data;
  // The largest errors come last, to lie on top.
  const places = countsOf(measure.places, measure.name).sort((a, b) => a.sums.error - b.sums.error);
  const mostRiders = Math.max(greatest(measure.places.countedSum), 1);
  const sizeOf = ({ sums }) => 1.2 + (WIDEST_COUNT - 1.2) * (sums.riders / mostRiders);
  const network = range(0, data.segments.from.length);
  const lineOf = (map, count) =>
    segmentLine(map, { stops, segments: measure.places }, count.row, sizeOf(count) / 2 + 0.3);
  const dotOf = (map, count) => [map.x(stops.x[count.from]), map.y(stops.y[count.from])];
  const worstFirst = places.toReversed();

  function draw(map) {
    drawFaintNetwork(map, data, network);
    for (const count of places) {
      const colour = scale.colourOf(count);
      if (count.isLoad) map.lines([lineOf(map, count)].filter(Boolean), colour, sizeOf(count));
      else map.circle(...dotOf(map, count), 2 + sizeOf(count), colour, "white");
    }
    map.name(
      stops,
      worstFirst.map(({ from }) => from),
      8,
    );
  }

  function describe(map, x, y) {
    function distance(count) {
      if (count.isLoad) return distanceToLine(x, y, lineOf(map, count));
      const [dotX, dotY] = dotOf(map, count);
      return Math.hypot(dotX - x, dotY - y) - sizeOf(count);
    }
    const near = places.filter((count) => distance(count) <= 6);
    const nearest = bestOf(near, (count) => -distance(count));
    return nearest && countLines(stops, nearest);
  }

  const endsOf = ({ from, to, isLoad }) =>
    (isLoad ? [from, to] : [from]).map((stop) => placeOf(stops, stop));
  const title = "Map of the model's errors against counts";
  const ends = places.length ? places.flatMap(endsOf) : stops.name.map((_, n) => placeOf(stops, n));
  byId("count-map").replaceChildren();
  const map = new PlainMap(byId("count-map"), title, ends, draw, describe);
  byId("count-legend").replaceChildren(scale.key(places.some(({ summed }) => summed > 1)));

  const rows = countsOf(measure.worst, measure.name).map((count) => {
    const button = html("button", {}, countPlace(stops, count));
    button.addEventListener("click", () => map.goTo(count.from < 0 ? ends : endsOf(count)));
    const place = html("td", {}, button, " ", html("span", { class: "aside" }, count.detail));
    const cells = [count.riders, count.model].map((n) => html("td", { class: "number" }, amount(n)));
    return html("tr", {}, place, cells);
  });
  byId("count-errors").replaceChildren(...rows);
}
