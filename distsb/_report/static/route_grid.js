// One direction of a route: a grid of stops by trips, and beside it the load of one trip.

const GRID = { left: 200, widest: 500, top: 62, row: 18, column: 34, gap: 44 };
const EMPTY_CELL = "#eef1f4";
const BAD_DAY = "#c3cad3";

/** `direction` has the `stops` in order, and `trips` whose calls each know their `row` in them. */
function routeGrid(direction, chosen, stopNames, crowding, choose) {
  const { stops, trips } = direction;
  const column = Math.min(GRID.column, GRID.widest / trips.length);
  const x = (place) => GRID.left + place * column;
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
    const left = Math.max(x(trips.length) + GRID.gap, GRID.left + 250);
    const axis = numberAxis("", greatest([trip.places, ...trip.hops.map(({ load }) => load)]));
    const along = scaleOf(axis, left, Math.min(left + 400, CHART_WIDTH - 96));
    const [top, bottom] = [GRID.top, y(stops.length - 1)];
    const group = svg("g", { id: "trip-load" });
    const daysDiffer = trip.hops[0]?.badDay !== undefined;
    const often = daysDiffer
      ? `: full on ${percent(greatest(trip.hops.map(({ fullShare }) => fullShare)))} of days`
      : "";
    const title = `Riders aboard the ${clock(trip.startMinute)} trip${often}`;
    group.append(label(left, 10, title, { class: "title" }));
    for (const tick of axis.ticks) {
      group.append(
        rule(along(tick), top, along(tick), bottom, "grid"),
        label(along(tick), top - 10, amount(tick), { "text-anchor": "middle" }),
      );
    }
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
        const words = `${amount(call.denied)} refused`;
        group.append(label(along(trip.places) + 6, y(call.row), words, { class: "refusal-count" }));
      }
    }
    const limit = along(trip.places);
    group.append(
      rule(limit, top, limit, bottom, "limit"),
      label(limit, top - 28, counted(trip.places, "place"), {
        "text-anchor": "middle",
        class: "name",
      }),
    );
    return group;
  }

  const stopLabel = (stop, row) =>
    explained(
      label(GRID.left - 8, y(row), shortened(stopNames[stop], 28), {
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

  return filled(picture(CHART_WIDTH, y(stops.length), "Load by trip and stop"), {}, [
    label(GRID.left, 10, "Trips, by time at their first stop", { class: "title" }),
    stops.map(stopLabel),
    trips.flatMap(timeLabel),
    trips.map(tripColumn),
    svg("rect", { ...outline, height: (stops.length - 1) * GRID.row + 1, class: "chosen" }),
    loadBars(chosen),
  ]);
}
