// The panel beside the map: what stands out, a search's matches, or one link or station.

const PANEL_ROWS = 5;
const MATCHES_LISTED = 30;
const ROUTES_NAMED = 10;
const PANEL_CHART = { width: 330, left: 44 };

class MapPanel {
  /** `go(item)` chooses a {kind, row} or null, and `setSlot` moves the slider. */
  constructor(data, view, crowding, { go, setSlot }) {
    Object.assign(this, { data, view, crowding, go, setSlot });
    this.everyLink = range(0, data.segments.from.length);
    this.fullestWords = data.daysDiffer ? "Fullest, on average" : "Fullest vehicle";
  }

  nameOf = ({ kind, row }) => {
    const { stations, stops, segments } = this.data;
    if (kind === "station") return stations.name[row];
    return `${stops.name[segments.from[row]]} → ${stops.name[segments.to[row]]}`;
  };

  tooltip({ kind, row }) {
    const { riders, fullest, boardings, denied } = this.view[`${kind}s`];
    const refused = `${amount(denied[row])} refused`;
    const figures =
      kind === "station"
        ? [`${counted(boardings[row], "boarding")}, ${refused}`]
        : [`${counted(riders[row], "rider")}, ${refused}`, `${this.fullestWords}: ${taken(fullest[row])}`];
    return [this.nameOf({ kind, row }), ...figures];
  }

  content() {
    const { chosen, search } = this.view;
    if (search) return this.#matches(search);
    if (!chosen) return this.#overview();
    const close = html("button", { class: "close", "aria-label": "Close" }, "×");
    const routes = this.view.routesThere.map((route) => this.data.routes.name[route]);
    const more = routes.length > ROUTES_NAMED ? ` and ${routes.length - ROUTES_NAMED} more` : "";
    return [
      Object.assign(close, { onclick: () => this.go(null) }),
      html("h3", {}, this.nameOf(chosen)),
      html("p", { class: "aside" }, routes.slice(0, ROUTES_NAMED).join(", ") + more),
      ...(chosen.kind === "link" ? this.#link(chosen.row) : this.#station(chosen.row)),
    ];
  }

  #overview() {
    const { links, stations, served, wholeLinks } = this.view;
    const largest = (kind, rows, values, colour) => {
      const some = rows.filter((row) => values[row] >= NO_RIDERS);
      const top = some.sort((a, b) => values[b] - values[a]).slice(0, PANEL_ROWS);
      return top.length ? this.#ranking(kind, top, values, colour) : html("p", {}, "None.");
    };
    const own = this.everyLink.filter((link) => wholeLinks.trips[link]);
    return [
      this.#heading("Busiest links", this.#scope()),
      largest("link", own, links.riders),
      ...(this.view.isAnyoneRefused
        ? [
            this.#heading("Links with the most refusals"),
            largest("link", own, links.denied, REFUSED),
            this.#heading("Stations with the most refusals"),
            largest("station", served, stations.denied, REFUSED),
          ]
        : [this.#heading("Most boardings"), largest("station", served, stations.boardings)]),
    ];
  }

  #matches(search) {
    const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
    this.plainNames ??= this.data.stations.name.map(plain);
    const [wanted, { boardings }] = [plain(search), this.view.stations];
    const rows = range(0, boardings.length).filter((row) => this.plainNames[row].includes(wanted));
    const top = rows.sort((a, b) => boardings[b] - boardings[a]).slice(0, MATCHES_LISTED);
    const part = rows.length > top.length ? `the ${top.length} busiest, with` : "with";
    return [
      this.#heading(counted(rows.length, "station"), rows.length ? `${part} boardings` : ""),
      this.#ranking("station", top, boardings),
    ];
  }

  #link(row) {
    const { riders, fullest, trips, denied } = this.view.links;
    const { segments, stops } = this.data;
    const endsOf = (link) => [segments.from[link], segments.to[link]].map((s) => stops.station[s]);
    const [from, to] = endsOf(row);
    const back = this.everyLink.findLast((link) => {
      const ends = endsOf(link);
      return ends[0] === to && ends[1] === from;
    });
    const { series } = this.view;
    return [
      this.#figures([
        ["Riders", amount(riders[row])],
        ["Trips", amount(trips[row])],
        ["Refused", amount(denied[row])],
        [this.fullestWords, riders[row] ? taken(fullest[row]) : "–"],
      ]),
      this.#bars("Riders", series.riders, (slot) => this.crowding.linkColourOf(series, slot), {
        places: series.places,
      }),
      this.#refusals("Refused on setting out"),
      ...this.#origins("Where its riders come from", segments.origins),
      this.#heading("See also"),
      html("ul", {}, [
        ...(back === undefined ? [] : [{ kind: "link", row: back }]),
        ...[...new Set([from, to])].map((station) => ({ kind: "station", row: station })),
      ].map((item) => html("li", {}, this.#button(item)))),
    ];
  }

  #station(row) {
    const { stations, segments, stops } = this.data;
    const { links, wholeLinks, series } = this.view;
    const leaving = this.everyLink
      .filter((link) => stops.station[segments.from[link]] === row && wholeLinks.trips[link])
      .reverse();
    const isWhole = this.view.slot === null && this.view.route === null;
    return [
      this.#figures([
        ["Boardings", amount(this.view.stations.boardings[row])],
        ...(isWhole ? [["Of them, changing", amount(stations.transfers[row])]] : []),
        ...(isWhole ? [["Alightings", amount(stations.alightings[row])]] : []),
        ["Refused", amount(this.view.stations.denied[row])],
      ]),
      this.#bars("Boardings", series.boardings, () => "#7d9bb8"),
      this.#refusals("Refused"),
      ...this.#origins("Where those who board come from", stations.origins),
      leaving.length ? this.#heading("Riders on the links from here") : "",
      this.#ranking("link", leaving, links.riders),
    ];
  }

  #scope() {
    const { flows, slot, route } = this.view;
    const time = slot === null ? "Whole period" : flows.spanOf(slot);
    return `${time}, ${route === null ? "all routes" : this.data.routes.name[route]}`;
  }

  #heading = (text, aside = "") => html("h4", {}, text, " ", html("span", { class: "aside" }, aside));

  #button = (item) =>
    Object.assign(html("button", {}, this.nameOf(item)), { onclick: () => this.go(item) });

  #figures(pairs) {
    const cell = ([name, value]) => html("div", {}, html("dt", {}, name), " ", html("dd", {}, value));
    return html("div", { class: "now" }, html("p", {}, this.#scope()), html("dl", {}, pairs.map(cell)));
  }

  #ranking(kind, rows, values, colour) {
    const most = greatest(rows.map((row) => values[row])) || 1;
    const line = (row) =>
      barRow(this.#button({ kind, row }), amount(values[row]), values[row] / most, colour);
    return html("ol", { class: "ranking" }, rows.map(line));
  }

  #refusals(title) {
    const { denied } = this.view.series;
    return total(denied) < NO_RIDERS ? "" : this.#bars(title, denied, () => REFUSED, { height: 120 });
  }

  /** A bar for each slot, which moves the slider there when it is clicked. */
  #bars(title, values, colourOf, { places, height = 160 } = {}) {
    const { flows, slot: shown } = this.view;
    const [first, last] = [flows.minuteOf(0), flows.minuteOf(flows.slots)];
    const stepMin = [...CLOCK_STEPS_MIN, 1440].find((m) => m >= Math.max((last - first) / 5, 15));
    // Places far above the riders would flatten the bars.
    const withPlaces = places && greatest(places) <= 4 * greatest(values);
    const high = greatest(withPlaces ? [...values, ...places] : values);
    const name = `${title} per ${flows.slotMin} min${withPlaces ? ", and places (dashed)" : ""}`;
    const { root, x, y } = chart(
      steppedAxis("", first, last, stepMin ?? 1440, clock),
      steppedAxis(name, 0, high, roundUp(Math.max(high / (height > 150 ? 4 : 2), 0.1)), amount),
      { ...PANEL_CHART, height },
    );
    root.setAttribute("viewBox", `0 0 ${PANEL_CHART.width} ${height - 20}`); // it has no x title
    root.setAttribute("aria-label", name);
    const width = x(flows.slotMin) - x(0);
    values.forEach((value, slot) => {
      const left = x(flows.minuteOf(slot));
      const bar = { x: left + 0.5, y: y(value), width: width - 1, height: y(0) - y(value) };
      const frame = { x: left, y: 30, width, height: y(0) - 30 };
      const column = svg("rect", { ...frame, class: slot === shown ? "slot shown" : "slot" });
      const room = places ? `, places: ${amount(places[slot])}` : "";
      explained(column, () => [flows.spanOf(slot), `${title}: ${amount(value)}${room}`]);
      column.onclick = (event) => {
        if (event.pointerType === "mouse") showTooltip(event, null);
        this.setSlot(slot === shown ? null : slot);
      };
      root.append(svg("rect", { ...bar, fill: colourOf(slot) }), column);
    });
    if (withPlaces) {
      const steps = [...places].flatMap((n, slot) =>
        [slot, slot + 1].map((edge) => [x(flows.minuteOf(edge)), y(n)]),
      );
      root.append(svg("polyline", { points: steps.join(" "), class: "limit places" }));
    }
    return root;
  }

  #origins(title, table) {
    const { origins, chosen } = this.view;
    const note = (text) => html("p", { class: "aside" }, text);
    if (!table) {
      const reason = "A run traces them if it has behaviour.boarding=at_door.";
      return [this.#heading(title), note(`These results hold no origins. ${reason}`)];
    }
    if (!origins.length) return [this.#heading(title), note("Too few riders to trace.")];
    const line = ({ zone, share }, rank) => {
      const name = html("span", {}, html("b", {}, String(rank + 1)), " ", this.data.zones.name[zone]);
      return barRow(name, percent(share), share, ORIGIN_GREEN);
    };
    const rest = 1 - total(origins.map(({ share }) => share));
    const others = rest < 0.005 ? [] : [barRow("All other zones", percent(rest), rest)];
    return [
      this.#heading(title),
      html("ol", { class: "ranking origins" }, [...origins.map(line), ...others]),
      note(
        "The zones in which journeys began, over the whole period and all routes. Shares are from " +
          `a sample of riders, and good to ±${counted(100 * table.margin[chosen.row], "point")}.`,
      ),
    ];
  }
}

const taken = (factor) => (Number.isFinite(factor) ? percent(factor) : "no places");

function barRow(name, figure, share, colour = "#7d9bb8") {
  const bar = html("i", { style: `width:${100 * share}%;background:${colour}` });
  return html("li", {}, html("div", {}, name), " ", html("span", {}, figure), bar);
}
