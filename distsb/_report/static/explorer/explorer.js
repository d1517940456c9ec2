// The map of loads, with its slider and its panel. They all show one `view`, which changes here.

const SURROUNDINGS = 1.6; // how much more than a chosen item and its origins the map shows

function showExplorer(data, crowding) {
  const { stations, stops, segments, routes } = data;
  stops.station.forEach((station, stop) => (stations.name[station] ??= stops.name[stop]));
  const flows = new Flows(data);
  const view = { flows, route: null, slot: null, chosen: null, search: "", origins: [] };
  const [layers, picker] = [new LoadLayers(data, view, crowding), byId("map-route")];
  const [side, search] = [byId("map-panel"), byId("map-search")];
  const panel = new MapPanel(data, view, crowding, { go, setSlot });
  const slider = new TimeSlider(flows, setSlot);
  const map = new ExplorerCanvas(byId("load-map"), "Map of loads and crowding", {
    draw: () => layers.draw(map),
    describe(x, y) {
      const item = layers.find(map, x, y);
      map.canvas.style.cursor = item ? "pointer" : "";
      return item && panel.tooltip(item);
    },
    choose(x, y, reach) {
      choose(layers.find(map, x, y, reach));
      const isBelow = side.offsetTop > byId("load-legend").offsetTop;
      if (isBelow) side.querySelector(".now")?.scrollIntoView({ block: "nearest" });
    },
    showAll: () => map.fit(servedPlaces()),
  });

  function setRoute(route) {
    const [wholeLinks, wholeStations] = ["link", "station"].map((kind) => flows.by(kind, route, null));
    const served = new Set();
    wholeLinks.trips.forEach((trips, link) => {
      if (trips) served.add(stops.station[segments.from[link]]).add(stops.station[segments.to[link]]);
    });
    Object.assign(view, { route, wholeLinks, wholeStations, served: [...served], peaks: null });
    view.isAnyoneRefused = greatest(wholeStations.denied) >= NO_RIDERS;
    view.boardings = flows.overTime(route).boardings;
    if (view.chosen) view.series = flows.overTime(route, view.chosen);
    picker.value = route ?? -1;
    setSlot(view.slot);
  }

  function setSlot(slot) {
    const isWhole = slot === null;
    view.slot = slot;
    view.links = isWhole ? view.wholeLinks : flows.by("link", view.route, slot);
    view.stations = isWhole ? view.wholeStations : flows.by("station", view.route, slot);
    const { riders, denied } = isWhole
      ? { riders: greatest(view.links.riders), denied: greatest(view.stations.denied) }
      : (view.peaks ??= flows.peaks(view.route));
    view.most = { riders: Math.max(riders, 1), denied: Math.max(denied, 10) };
    layers.update(map);
    slider.show(slot, view.boardings);
    byId("load-legend").replaceChildren(...layers.legend());
    show();
  }

  function choose(item) {
    Object.assign(view, { chosen: item, search: (search.value = ""), origins: originsOf(item) });
    if (item) {
      const there = flows.routesAt(item);
      view.routesThere = routes.order.filter((route) => there.has(route));
      view.series = flows.overTime(view.route, item);
    }
    show();
    side.scrollTop = 0;
  }

  /** Chooses from a list, so it also brings the map and the keyboard to what is chosen. */
  function go(item) {
    const isOffRoute = item?.kind === "station" && !view.served.includes(item.row);
    if (isOffRoute) setRoute(null);
    choose(item);
    if (item) {
      const own = item.kind === "link" ? layers.paths.paths[item.row] : [placeOf(stations, item.row)];
      map.fit([...own, ...view.origins.map(({ zone }) => placeOf(data.zones, zone))], SURROUNDINGS);
    }
    side.focus({ preventScroll: true });
    side.querySelector(".now, h4").scrollIntoView({ block: "nearest" });
  }

  function show() {
    side.replaceChildren(...panel.content());
    map.redraw();
  }

  function originsOf(item) {
    const table = item && (item.kind === "link" ? segments : stations).origins;
    if (!table) return [];
    table.first ??= firstsOf(table.count);
    return range(table.first[item.row], table.first[item.row + 1])
      .map((row) => ({ zone: table.zone[row], share: table.share[row] }))
      .filter(({ share }) => share > 0);
  }

  function servedPlaces() {
    const rows = view.served.length ? view.served : layers.everyStation;
    return rows.map((station) => placeOf(stations, station));
  }

  offer(picker, [-1, ...routes.order], (route) => routes.name[route] ?? "All routes");
  picker.addEventListener("change", () => {
    setRoute(picker.value < 0 ? null : Number(picker.value));
    map.fit(servedPlaces());
  });
  search.addEventListener("input", () => {
    view.search = search.value.trim();
    show();
  });
  search.addEventListener("keydown", ({ key }) => {
    if (key === "Enter" && view.search) side.querySelector("li button")?.click();
  });
  byId("loads").addEventListener("keydown", ({ key, target }) => {
    if (key === "Escape") (side.contains(target) ? go : choose)(null);
  });
  for (const button of document.querySelectorAll("[data-station]")) {
    button.addEventListener("click", () => {
      byId("loads").scrollIntoView();
      go({ kind: "station", row: Number(button.dataset.station) });
    });
  }

  setRoute(null);
  const passing = layers.everyStation.map(() => 0);
  for (const ends of [segments.from, segments.to]) {
    ends.forEach((stop, link) => (passing[stops.station[stop]] += segments.riders[link]));
  }
  map.fit(whereRidersAre(stations, layers.everyStation, (station) => passing[station]));
}
