// The map's figures: the calls, summed by link, station and slot of time.

const SLOT_LENGTHS_MIN = [15, 30, 60, 120, 240];
const MOST_SLOTS = 40;
const NO_RIDERS = 0.05;

/** Sums over some calls, for each of `size` items. */
class Tally {
  constructor(size) {
    for (const name of ["riders", "places", "fullest", "trips", "fullTrips", "boardings", "denied"]) {
      this[name] = new Float64Array(size);
    }
  }

  add(item, load, places, boardings, denied, fills) {
    this.riders[item] += load;
    this.places[item] += places;
    if (load > 0) this.fullest[item] = Math.max(this.fullest[item], load / places);
    this.trips[item] += 1;
    if (fills) this.fullTrips[item] += 1;
    this.boardings[item] += boardings;
    this.denied[item] += denied;
  }
}

/** Wherever a route or a slot is asked for, null means all of them. */
class Flows {
  constructor({ trips, segments, stops, stations, fullLoadFactor, oftenShare }) {
    Object.assign(this, { fullLoadFactor, oftenShare });
    this.totals = {
      link: { riders: segments.riders, denied: segments.denied },
      station: { boardings: stations.boardings, denied: stations.denied },
    };
    Object.assign(this, { trips, links: segments.from.length, stations: stations.x.length });
    const { calls, firstCall, patterns, pattern, startMinute } = trips;
    const keyOf = (from, to) => from * stops.name.length + to;
    const byEnds = new Map(segments.from.map((from, row) => [keyOf(from, segments.to[row]), row]));
    const linksOf = patterns.map((own) =>
      own.slice(1).map((to, place) => byEnds.get(keyOf(own[place], to)) ?? -1),
    );

    const column = () => new Int32Array(calls.load.length);
    const [link, station, minute] = [column(), column(), column()];
    let [first, last] = [Infinity, -Infinity];
    pattern.forEach((own, trip) => {
      linksOf[own].forEach((row, place) => {
        const call = firstCall[trip] + place;
        link[call] = row;
        station[call] = stops.station[patterns[own][place]];
        minute[call] = startMinute[trip] + calls.minutesIn[call];
        if (calls.load[call] + calls.denied[call] < NO_RIDERS) return;
        first = Math.min(first, minute[call]);
        last = Math.max(last, minute[call]);
      });
    });
    if (first > last) first = last = startMinute[0] ?? 0;

    const fits = (minutes) => (last - first) / minutes < MOST_SLOTS;
    this.slotMin = SLOT_LENGTHS_MIN.find(fits) ?? 1440;
    this.firstMinute = this.slotMin * Math.floor(first / this.slotMin);
    this.slots = 1 + Math.floor((last - this.firstMinute) / this.slotMin);
    const slot = minute.map((own) => Math.floor((own - this.firstMinute) / this.slotMin));
    this.of = { link, station, slot };
  }

  minuteOf = (slot) => this.firstMinute + slot * this.slotMin;

  spanOf = (slot) =>
    `${clock(this.minuteOf(slot ?? 0))}–${clock(this.minuteOf(slot === null ? this.slots : slot + 1))}`;

  /** By "link" or by "station". */
  by(kind, route, slot) {
    const [items, slots] = [this.of[kind], this.of.slot];
    const size = kind === "link" ? this.links : this.stations;
    const tally = this.#tally(size, route, (call) =>
      slot === null || slots[call] === slot ? items[call] : -1,
    );
    // Sums of rounded calls drift from the tables, so the tables' own are used where they apply.
    const isAll = route === null && slot === null && !this.trips.routesLeftOut;
    return isAll ? Object.assign(tally, this.totals[kind]) : tally;
  }

  /** By slot: for one link or station, or for the whole network. */
  overTime(route, { kind, row } = {}) {
    const [items, slots] = [this.of[kind], this.of.slot];
    return this.#tally(this.slots, route, (call) =>
      !items || items[call] === row ? slots[call] : -1,
    );
  }

  /** The most riders on a link and refusals at a station in any slot, to keep the scales still. */
  peaks(route) {
    const { calls } = this.trips;
    const peak = (items, size, values) => {
      const sums = new Float32Array(size * this.slots);
      this.#eachHop(route, (call) => {
        const slot = this.of.slot[call];
        if (items[call] < 0) return;
        sums[items[call] * this.slots + slot] += values[call];
      });
      return greatest(sums);
    };
    return {
      riders: peak(this.of.link, this.links, calls.load),
      denied: peak(this.of.station, this.stations, calls.denied),
    };
  }

  routesAt({ kind, row }) {
    const [items, routes] = [this.of[kind], new Set()];
    this.#eachHop(null, (call, trip) => items[call] === row && routes.add(this.trips.route[trip]));
    return routes;
  }

  #tally(size, route, itemOf) {
    const [tally, { calls, places }] = [new Tally(size), this.trips];
    const { load, boardings, denied, fullShare } = calls;
    this.#eachHop(route, (call, trip) => {
      const item = itemOf(call);
      if (item < 0) return;
      const room = places[trip] ?? Infinity;
      const fills = fullShare
        ? fullShare[call] >= this.oftenShare
        : load[call] / room >= this.fullLoadFactor;
      tally.add(item, load[call], room, boardings[call], denied[call], fills);
    });
    return tally;
  }

  /** Within the hours shown. The others have no riders to speak of. */
  #eachHop(route, visit) {
    const { firstCall, route: routes } = this.trips;
    for (let trip = 0; trip < routes.length; trip++) {
      if (route !== null && routes[trip] !== route) continue;
      for (let call = firstCall[trip]; call < firstCall[trip + 1] - 1; call++) {
        const slot = this.of.slot[call];
        if (slot >= 0 && slot < this.slots) visit(call, trip);
      }
    }
  }
}
