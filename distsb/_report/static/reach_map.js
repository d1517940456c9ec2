// The map of the opportunities that each zone reaches.

const LEAST_REACH_LISTED = 12;

function showReachMap(data) {
  const { zones, accessibility } = data;
  if (!accessibility) return;
  const everyZone = range(0, zones.name.length);
  const network = range(0, data.segments.from.length);
  const radius = Math.min(9, Math.max(3, 110 / Math.sqrt(everyZone.length)));
  const picker = byId("reach-picker");
  let reached, scale;

  function draw(map) {
    drawFaintNetwork(map, data, network);
    for (const zone of everyZone) {
      const at = [map.x(zones.x[zone]), map.y(zones.y[zone])];
      map.circle(...at, radius, scale.colourOf(reached[zone]), "#1c243070", 0.7);
    }
    const mostFirst = everyZone.toSorted((a, b) => reached[b] - reached[a]);
    map.name(zones, mostFirst, 8);
  }

  function describe(map, x, y) {
    const distance = (zone) => Math.hypot(map.x(zones.x[zone]) - x, map.y(zones.y[zone]) - y);
    const zone = everyZone.findLast((zone) => distance(zone) <= radius + 2);
    return zone === undefined ? null : [zones.name[zone], `Reaches ${amount(reached[zone])}`];
  }

  function listRow(zone) {
    const button = html("button", {}, zones.name[zone]);
    button.addEventListener("click", () => map.goTo([placeOf(zones, zone)]));
    const number = html("td", { class: "number" }, amount(reached[zone]));
    return html("tr", {}, html("td", {}, button), number);
  }

  function showChosen() {
    const chosen = accessibility[picker.value];
    reached = chosen.reached;
    // One scale for all periods, so that they can be compared.
    const alike = accessibility.filter(({ minutes }) => minutes === chosen.minutes);
    scale = reachScale(greatest(alike.map((each) => greatest(each.reached))));
    const fewestFirst = everyZone.toSorted((a, b) => reached[a] - reached[b]);
    byId("least-reach").replaceChildren(...fewestFirst.slice(0, LEAST_REACH_LISTED).map(listRow));
    byId("reach-legend").replaceChildren(key("Opportunities", scale.entries));
    map.redraw();
  }

  const places = everyZone.map((zone) => placeOf(zones, zone));
  const title = "Map of the opportunities that each zone reaches";
  const map = new PlainMap(byId("reach-map"), title, places, draw, describe);
  offer(picker, range(0, accessibility.length), (row) => accessibility[row].name);
  picker.addEventListener("change", showChosen);
  showChosen();
}

/** Classes of equal width with round bounds, from 0. */
function reachScale(most) {
  const step = roundUp(Math.max(most, 1) / TRAVEL_COLOURS.length);
  const colours = TRAVEL_COLOURS.slice(0, Math.max(Math.ceil(most / step), 1));
  return {
    colourOf: (reached) => colours[Math.min(Math.floor(reached / step), colours.length - 1)],
    entries: colours.map((colour, n) => [
      swatch(colour),
      `${amount(n * step)}–${amount((n + 1) * step)}`,
    ]),
  };
}
