// The pickers for a route, a direction and a trip.

function showRouteView(data, crowding) {
  const { routes, stops } = data;
  const [routePicker, directionPicker, tripPicker] = ["route", "direction", "trip"].map((name) =>
    byId(`${name}-picker`),
  );
  const inUse = range(0, data.trips.trip.length).filter((row) => data.trips.inUse[row]);
  const rowsByRoute = groupedBy(inUse, (row) => data.trips.route[row]);
  let directions;

  /** Opens at the trip with this id, or else at the fullest. */
  function showRoute(route, id) {
    routePicker.value = route;
    if (!rowsByRoute.has(route)) return showNothing();
    directions = directionsOf(rowsByRoute.get(route).map((row) => tripAt(data.trips, row)));
    const trips = directions.flatMap(({ trips }) => trips);
    const trip = trips.find((trip) => trip.id === id) ?? bestOf(trips, pressure);
    const own = directions.findIndex(({ trips }) => trips.includes(trip));
    const names = directionNames(directions, stops.name);
    offer(directionPicker, range(0, directions.length), (place) => names[place], own);
    showTrip(trip);
  }

  function showTrip(trip) {
    const direction = directions[directionPicker.value];
    const { trips } = direction;
    const nameOf = (place) => clock(trips[place].startMinute);
    offer(tripPicker, range(0, trips.length), nameOf, trips.indexOf(trip));
    drawIn(byId("route-grid"), (width) =>
      routeGrid(direction, trip, stops.name, crowding, showTrip, width),
    );
  }

  function showNothing() {
    for (const picker of [directionPicker, tripPicker]) offer(picker, [], String);
    const orLeftOut = data.trips.routesLeftOut ? ", or is left out for size" : "";
    drawIn(byId("route-grid"), () => html("p", {}, `This route carries no riders${orLeftOut}.`));
  }

  const shownTrips = () => directions[directionPicker.value].trips;
  routePicker.addEventListener("change", () => showRoute(Number(routePicker.value)));
  directionPicker.addEventListener("change", () => showTrip(bestOf(shownTrips(), pressure)));
  tripPicker.addEventListener("change", () => showTrip(shownTrips()[tripPicker.value]));

  const links = document.querySelectorAll("[data-route]");
  const follow = ({ dataset }) => showRoute(Number(dataset.route), Number(dataset.trip));
  for (const link of links) {
    link.addEventListener("click", () => {
      follow(link);
      goTo(byId("route"));
    });
  }
  byId("route-legend").append(
    crowding.key("Places taken between stops", EMPTY_CELL),
    key("", [[swatch(REFUSED, "dot"), "riders refused at the stop"]]),
  );
  if (data.daysDiffer) byId("route-legend").append(key("", [[swatch(BAD_DAY), "on a bad day"]]));
  offer(routePicker, routes.order, (route) => routes.name[route]);
  follow(links[0]); // the fullest trip of all
}

function tripAt(table, row) {
  const { minutesIn, load, denied, badDay, fullShare } = table.calls;
  const startMinute = table.startMinute[row];
  const hops = range(table.firstCall[row], table.firstCall[row + 1] - 1).map((call) => ({
    minute: startMinute + minutesIn[call],
    load: load[call],
    denied: denied[call],
    badDay: badDay?.[call], // these two only where days differ
    fullShare: fullShare?.[call],
  }));
  const stops = table.patterns[table.pattern[row]];
  return { id: table.trip[row], places: table.places[row], startMinute, stops, hops };
}

/** Orders trips by how full they get, and full ones by how many they refuse. */
const pressure = ({ hops, places }) =>
  greatest(hops.map(({ load }) => load)) / (places || 1) + total(hops.map(({ denied }) => denied));

/** A short working or an express shares the grid of a longer trip that makes all its calls. */
function directionsOf(trips) {
  const directions = [];
  for (const trip of trips.toSorted((a, b) => b.stops.length - a.stops.length)) {
    let direction = directions.find(({ stops }) => rowsWithin(stops, trip.stops));
    if (!direction) directions.push((direction = { stops: trip.stops, trips: [] }));
    const rows = rowsWithin(direction.stops, trip.stops);
    trip.hops.forEach((hop, place) =>
      Object.assign(hop, { row: rows[place], nextRow: rows[place + 1] }),
    );
    direction.trips.push(trip);
  }
  for (const { trips } of directions) trips.sort((a, b) => a.startMinute - b.startMinute);
  return directions.sort((a, b) => b.trips.length - a.trips.length);
}

/** Where each of `some` stops comes among `all`, in order; or null if one does not. */
function rowsWithin(all, some) {
  let row = -1;
  const rows = some.map((stop) => (row = all.indexOf(stop, row + 1)));
  return rows.includes(-1) ? null : rows;
}

/** Two ways between the same ends, such as round a loop, are told apart by an early stop. */
function directionNames(directions, stopNames) {
  const ends = directions.map(({ stops }) => `${stopNames[stops[0]]} → ${stopNames[stops.at(-1)]}`);
  return directions.map(({ stops, trips }, place) => {
    const isShared = ends.indexOf(ends[place]) !== ends.lastIndexOf(ends[place]);
    const via = isShared ? ` via ${stopNames[stops[Math.ceil(stops.length / 4)]]}` : "";
    return `${ends[place]}${via} (${counted(trips.length, "trip")})`;
  });
}
