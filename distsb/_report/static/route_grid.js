// One direction of a route: a grid of stops by trips, and beside or below it the load of one trip.

const GRID = { top: 62, row: 18, column: 34, gap: 44 };
const SIDE_BY_SIDE_FROM_PX = 900;
const EMPTY_CELL = "#eef1f4";
const BAD_DAY = "#c3cad3";

/** `direction` has the `stops` in order, and `trips` whose calls each know their `row` in them. */
function routeGrid(direction, chosen, stopNames, crowding, choose, width) {
  const { stops, trips } = direction;
  const isStacked = width < SIDE_BY_SIDE_FROM_PX;
  const names = Math.min(200, Math.round(width / 3));
  const column = Math.min(GRID.column, (width - names - (isStacked ? 2 : 360)) / trips.length);
  const x = (place) => names + place * column;
  const y = (row) => GRID.top + (row + 0.5) * GRID.row;
  const colourOf = ({ load }, { places }) =>
    load > 0 ? crowding.colourOf(places > 0 ? load / places : null) : EMPTY_CELL;
  const callLines = (call, trip) => [
    `${stopNames[stops[call.row]]}, ${clock(call.minute)}`,
    `${counted(call.load, "rider")} on leaving, ${counted(trip.places, "place")}`,
    call.badDay !== undefined &&
      `${amount(call.badDay)} on a bad day; full on ${percent(call.fullShare)} of days`,
    call.denied > 0 && `${amount(call.denied)} refused`,
  ];

  /** Each cell lies between the stop that it leaves and the next. */
  function tripColumn(trip, place) {
    const group = svg("g", { class: "trip" });
    const width = column > 5 ? column - 1 : column;
    for (const call of trip.hops) {
      const height = (call.nextRow - call.row) * GRID.row - 1;
      const cell = svg("rect", {
        x: x(place),
        y: y(call.row),
        width,
        height,
        fill: colourOf(call, trip),
      });
      group.append(explained(cell, () => callLines(call, trip)));
    }
    for (const { row } of trip.hops.filter(({ denied }) => denied >= 0.5)) {
      const r = Math.min(4, Math.max(2, column / 2));
      group.append(svg("circle", { cx: x(place) + width / 2, cy: y(row), r, class: "refusal" }));
    }
    group.addEventListener("click", () => choose(trip));
    return group;
  }

  function loadBars(trip) {
    const left = isStacked ? names : Math.max(x(trips.length) + GRID.gap, names + 250);
    const axis = numberAxis("", greatest([trip.places, ...trip.hops.map(({ load }) => load)]));
    const refused = (riders) => `${amount(riders)} refused`;
    const margin = 8 + LETTER_PX * greatest(trip.hops.map(({ denied }) => refused(denied).length));
    const along = scaleOf(axis, left, Math.min(left + 400, width - margin));
    const [top, bottom] = [GRID.top, y(stops.length - 1)];
    const group = svg("g", { id: "trip-load" });
    const daysDiffer = trip.hops[0]?.badDay !== undefined;
    const often = daysDiffer
      ? `: full on ${percent(greatest(trip.hops.map(({ fullShare }) => fullShare)))} of days`
      : "";
    const title = `Riders aboard the ${clock(trip.startMinute)} trip${often}`;
    const start = isStacked ? 0 : left;
    group.append(
      wrapped(start, 7, title, width - start, { class: "title" })[0],
      ...axis.ticks.map((tick) => rule(along(tick), top, along(tick), bottom, "grid")),
      ...tickLabels(axis, along, top - 10),
    );
    for (const call of trip.hops) {
      const size = {
        width: along(call.load) - left,
        height: (call.nextRow - call.row) * GRID.row - 1,
      };
      if (call.badDay > call.load) {
        const wider = { ...size, width: along(call.badDay) - left, fill: BAD_DAY };
        const behind = svg("rect", { x: left, y: y(call.row), ...wider, class: "bad-day" });
        group.append(explained(behind, () => callLines(call, trip)));
      }
      const bar = svg("rect", { x: left, y: y(call.row), ...size, fill: colourOf(call, trip) });
      group.append(explained(bar, () => callLines(call, trip)));
      if (call.denied >= 0.5) {
        const words = refused(call.denied);
        group.append(label(along(trip.places) + 6, y(call.row), words, { class: "refusal-count" }));
      }
    }
    const limit = along(trip.places);
    group.append(
      rule(limit, top, limit, bottom, "limit"),
      label(limit, top - 24, counted(trip.places, "place"), {
        "text-anchor": "middle",
        class: "name",
      }),
    );
    return group;
  }

  const stopLabel = (stop, row) =>
    explained(
      label(names - 8, y(row), shortened(stopNames[stop], Math.floor(names / LETTER_PX)), {
        "text-anchor": "end",
        class: "name",
      }),
      () => [stopNames[stop]],
    );
  const labelEvery = Math.ceil(14 / column);
  const timeLabel = ({ startMinute }, place) =>
    place % labelEvery
      ? []
      : label(0, 0, clock(startMinute), {
          transform: `translate(${x(place + 0.5)} ${GRID.top}) rotate(-90)`,
        });
  const outline = { x: x(trips.indexOf(chosen)) - 0.5, y: y(0) - 1, width: column };

  const framed = (description, ...parts) =>
    filled(picture(width, y(stops.length), description), {}, [stops.map(stopLabel), ...parts]);
  const grid = [
    label(isStacked ? 0 : names, 7, "Trips, by time at their first stop", { class: "title" }),
    trips.flatMap(timeLabel),
    trips.map(tripColumn),
    svg("rect", { ...outline, height: (stops.length - 1) * GRID.row + 1, class: "chosen" }),
  ];
  if (!isStacked) return framed("Load by trip and stop", ...grid, loadBars(chosen));
  return [framed("Load by trip and stop", ...grid), framed("Load of one trip", loadBars(chosen))];
}
