// What the map draws for one route and time, and what lies under a point of it.

const MOST_RINGS = 40; // in view at once; more would hide the lines
const MOST_STATION_DOTS = 600;
const PIXELS_PER_NAME = 22_000;
const LINK_REACH_PX = 6;
const CHOSEN_YELLOW = "#ffe14a";
const ORIGIN_GREEN = "#0a7a5c";

class LoadLayers {
  /** `view` is the explorer's state, which this only reads. */
  constructor(data, view, crowding) {
    Object.assign(this, { view, crowding, stations: data.stations, zones: data.zones });
    this.paths = new LinkPaths(data);
    this.everyLink = range(0, data.segments.from.length);
    this.everyStation = range(0, data.stations.x.length);
  }

  /** After the route or the time has changed. Marks are smaller on a small or crowded map. */
  update(map) {
    const { links, stations, wholeLinks, served } = this.view;
    this.ridden = this.everyLink.filter((link) => links.riders[link] >= NO_RIDERS);
    this.unridden = this.everyLink.filter((link) => links.riders[link] < NO_RIDERS);
    const size = Math.min(map.width, map.height);
    const isDense = this.everyLink.filter((link) => wholeLinks.riders[link] > 0).length > 3000;
    this.widestLine = Math.round(Math.min(size / (isDense ? 70 : 48), 13));
    this.largestRing = Math.min(size / 34, 18);
    this.busiest = served.toSorted((a, b) => stations.boardings[b] - stations.boardings[a]);
    this.refusing = served
      .filter((station) => stations.denied[station] >= 0.5)
      .sort((a, b) => stations.denied[b] - stations.denied[a]);
  }

  /** In half pixels, so that many lines share a width and can be drawn together. */
  widthOf = (riders) =>
    Math.max(2, Math.round((2 * this.widestLine * riders) / this.view.most.riders)) / 2;

  radiusOf = (denied) => Math.max(3, this.largestRing * Math.sqrt(denied / this.view.most.denied));

  draw(map) {
    const { links, stations, chosen } = this.view;
    const inView = (link) => this.paths.meets(map, link, -20, -20, map.width + 20, map.height + 20);
    const lineOf = (link) => this.paths.onMap(map, link, this.#asideOf(link));
    const faint = this.unridden.filter(inView);
    // Half a pixel is one of the canvas's own, which browsers draw by a much faster method.
    map.stroke(faint.map(lineOf), UNUSED, faint.length > 5000 ? 0.5 : 1.5);

    const colourOf = (link) => this.crowding.linkColourOf(links, link);
    const widthOf = (link) => this.widthOf(links.riders[link]);
    const byColour = groupedBy(this.ridden.filter(inView), colourOf);
    for (const colour of this.crowding.linkColours) {
      for (const [width, own] of groupedBy(byColour.get(colour) ?? [], widthOf)) {
        map.stroke(own.map(lineOf), colour, width);
      }
    }

    const { dots, rings, named } = this.#marks(map);
    const radius = dots.length > MOST_STATION_DOTS / 4 ? 1.8 : 2.8;
    for (const station of dots) map.circle(this.#at(map, station), radius, "white", "#5a6573");
    for (const station of rings) {
      const ring = [this.#at(map, station), this.radiusOf(stations.denied[station])];
      map.circle(...ring, "transparent", "white", 3.5); // so that it stands out on a dark line
      map.circle(...ring, `${REFUSED}2e`, REFUSED, 1.8);
    }
    if (chosen?.kind === "link") {
      const [line, width] = [lineOf(chosen.row), Math.max(widthOf(chosen.row), 5)];
      map.veil();
      map.stroke([line], INK, width + 13);
      map.stroke([line], CHOSEN_YELLOW, width + 10);
      map.stroke([line], links.riders[chosen.row] ? colourOf(chosen.row) : UNUSED, width);
    }
    if (chosen?.kind === "station") {
      map.circle(this.#at(map, chosen.row), 7, "white", INK, 3);
      named.unshift(chosen.row);
    }
    for (const station of named) {
      if (map.labels.length * PIXELS_PER_NAME > map.width * map.height) break;
      map.label(shortened(this.stations.name[station], 26), this.#at(map, station), 9);
    }
    this.#drawOrigins(map);
  }

  /** The station or link at a point, as {kind, row}. A finger has more `reach` than a mouse. */
  find(map, x, y, reach = 1) {
    const { dots, rings } = this.#marks(map);
    const toStation = (row) => {
      const [east, south] = this.#at(map, row);
      return Math.hypot(east - x, south - y);
    };
    const nearest = (rows, gapTo, limit) =>
      bestOf(
        rows.filter((row) => gapTo(row) <= limit),
        (row) => -gapTo(row),
      );
    const station =
      nearest(dots, toStation, 3 + 2 * reach) ??
      rings.findLast((row) => toStation(row) <= this.radiusOf(this.view.stations.denied[row]));
    if (station !== undefined) return { kind: "station", row: station };

    const room = reach * LINK_REACH_PX + this.widestLine;
    const near = this.everyLink.filter(
      (link) =>
        this.view.wholeLinks.trips[link] &&
        this.paths.meets(map, link, x - room, y - room, x + room, y + room),
    );
    const beyondEdge = (link) =>
      this.paths.distance(map, link, this.#asideOf(link), x, y) -
      this.widthOf(this.view.links.riders[link]) / 2;
    const link = nearest(near, beyondEdge, reach * LINK_REACH_PX);
    return link === undefined ? null : { kind: "link", row: link };
  }

  legend() {
    const { most, slot, flows } = this.view;
    const samples = (top) => [roundUp(top / 12), roundUp(top / 2.5)];
    const line = (n) => html("i", { style: `height:${this.widthOf(n)}px;background:#5a6573` });
    const ring = (size) => html("i", { class: "ring", style: `width:${size}px;height:${size}px` });
    const per = slot === null ? "" : ` in ${flows.slotMin} min`;
    const limited = this.refusing.length > MOST_RINGS ? ` (the top ${MOST_RINGS} in view)` : "";
    const rings = samples(most.denied).map((n) => [ring(2 * this.radiusOf(n)), amount(n)]);
    return [
      ...this.crowding.linkKeys(),
      key(
        `Riders${per}`,
        samples(most.riders).map((riders) => [line(riders), amount(riders)]),
      ),
      this.view.isAnyoneRefused ? key(`Refused${per}${limited}`, rings) : "",
    ];
  }

  #at = (map, row, places = this.stations) => [map.x(places.x[row]), map.y(places.y[row])];

  #asideOf = (link) => this.widthOf(this.view.links.riders[link]) / 2 + 0.4;

  /** Stations get dots once few enough are in view, and until then only the busiest do. */
  #marks(map) {
    const inView = (station) => map.holds(...this.#at(map, station));
    const shown = this.busiest.filter(inView);
    const rings = this.refusing.filter(inView).slice(0, MOST_RINGS);
    const dots = shown.length > MOST_STATION_DOTS ? shown.slice(0, 60) : shown;
    return { dots, rings, named: [...rings.slice(0, 5), ...dots] };
  }

  #drawOrigins(map) {
    const { origins } = this.view;
    const style = { font: "600 12px system-ui, sans-serif", fillStyle: "white", textAlign: "center" };
    for (const [rank, { zone }] of [...origins.entries()].reverse()) {
      const [x, y] = this.#at(map, zone, this.zones);
      map.circle([x, y], 3, ORIGIN_GREEN, "white");
      map.circle([x - 9, y - 11], 9, ORIGIN_GREEN, "white", 1.5);
      map.write(String(rank + 1), x - 9, y - 10, { ...style, strokeStyle: "transparent" });
    }
  }
}
