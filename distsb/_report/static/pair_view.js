// For one pair of zones: cost against time of departure, and each group's shares of those times.

const GROUPS_SPLIT = 10;
const BUSY_PAIRS = 20; // the view opens at the one of these whose cost varies most
const PAIR_LEFT = 190; // for the groups' names, which on a phone stand above their bars instead
const NAMES_BESIDE_FROM_PX = 640;

function showPairView({ pairs, zones }) {
  const [originPicker, destinationPicker] = [byId("origin-picker"), byId("destination-picker")];
  const everyPair = range(0, pairs.origin.length);
  const byOrigin = groupedBy(everyPair, (pair) => pairs.origin[pair]);
  const nameOf = (zone) => zones.name[zone];

  /** Keeps the destination if the new origin has riders to it, and else takes its busiest. */
  function showOrigin(wanted) {
    const own = byOrigin.get(Number(originPicker.value));
    const pairTo = new Map(own.map((pair) => [pairs.destination[pair], pair]));
    const inOrder = zones.order.filter((zone) => pairTo.has(zone)).map((zone) => pairTo.get(zone));
    offer(
      destinationPicker,
      inOrder,
      (pair) => nameOf(pairs.destination[pair]),
      pairTo.get(wanted) ?? own[0],
    );
    showPair();
  }

  function showPair() {
    const groups = groupsOf(pairs, Number(destinationPicker.value));
    const served = groups.filter(({ costMin }) => costMin !== null);
    byId("pair-words").textContent = pairWords(groups, served);
    drawIn(byId("pair-charts"), (width) => (served.length ? pairCharts(served, width) : []));
  }

  if (!everyPair.length) return;
  const first = bestOf(everyPair.slice(0, BUSY_PAIRS), (pair) => costRange(groupsOf(pairs, pair)));
  offer(
    originPicker,
    zones.order.filter((zone) => byOrigin.has(zone)),
    nameOf,
    pairs.origin[first],
  );
  originPicker.addEventListener("change", () =>
    showOrigin(pairs.destination[destinationPicker.value]),
  );
  destinationPicker.addEventListener("change", showPair);
  showOrigin(pairs.destination[first]);
}

function groupsOf({ firstGroup, groups, departures }, pair) {
  return range(firstGroup[pair], firstGroup[pair + 1]).map((row) => ({
    ...Object.fromEntries(Object.entries(groups).map(([name, column]) => [name, column[row]])),
    departures: range(groups.firstDeparture[row], groups.firstDeparture[row + 1]).map((used) => ({
      minute: departures.minute[used],
      share: departures.share[used],
    })),
  }));
}

function costRange(groups) {
  const costs = groups.map(({ costMin }) => costMin).filter((cost) => cost !== null);
  return greatest(costs) - least(costs);
}

function pairWords(groups, served) {
  const servedOf = ({ riders, unserved }) => riders - unserved;
  const servedRiders = total(served.map(servedOf));
  const mean = (name) =>
    decimal(total(served.map((group) => group[name] * servedOf(group))) / servedRiders, 1);
  const unserved = total(groups.map(({ unserved }) => unserved));
  return [
    `${counted(total(groups.map(({ riders }) => riders)), "rider")} in ${counted(groups.length, "group")}.`,
    servedRiders > 0 &&
      `The journey takes ${mean("travelMin")} min on average, and costs ${mean("costMin")} min.`,
    unserved > 0 && `There is no service for ${counted(unserved, "rider")}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function pairCharts(groups, width) {
  const minutes = groups.flatMap((group) => [
    group.leavesMinute,
    ...group.departures.map(({ minute }) => minute),
  ]);
  const time = clockAxis("Time of departure (hh:mm)", least(minutes) - 2, greatest(minutes) + 2);
  const highest = greatest(groups.flatMap(({ costMin, travelMin }) => [costMin, travelMin]));
  const left = width < NAMES_BESIDE_FROM_PX ? 40 : PAIR_LEFT;
  const { root, x, y } = chart(time, numberAxis("Minutes per rider", highest), { width, left });
  for (const [name, colour, r] of [
    ["costMin", BLUE, 5],
    ["travelMin", ORANGE, 3],
  ]) {
    root.append(
      trace(
        groups.map((group) => [x(group.leavesMinute), y(group[name])]),
        `${colour}70`,
      ),
    );
    for (const group of groups) {
      const dot = svg("circle", {
        cx: x(group.leavesMinute),
        cy: y(group[name]),
        r,
        fill: colour,
        class: name,
      });
      root.append(explained(dot, () => groupLines(group)));
    }
  }
  const legend = key("", [
    [swatch(BLUE, "dot"), "cost, as riders feel it"],
    [swatch(ORANGE, "dot"), "travel time"],
  ]);
  return [html("div", { class: "legend" }, legend), root, ...departureShares(groups, time, x, width)];
}

const groupLines = (group) => [
  `${counted(group.riders, "rider")}, ready from ${clock(group.readyMinute)}`,
  `Leave at ${clock(group.leavesMinute)} on average`,
  `Cost ${group.costMin.toFixed(1)} min, travel time ${group.travelMin.toFixed(1)} min`,
];

/** A row of bars for each group, under the chart of costs and on its scale of time. */
function departureShares(groups, time, x, width) {
  const largest = new Set(groups.toSorted((a, b) => b.riders - a.riders).slice(0, GROUPS_SPLIT));
  const shown = groups.filter((group) => largest.has(group));
  const tallest = greatest(shown.flatMap(({ departures }) => departures.map(({ share }) => share)));
  if (tallest < 0) return [];
  const isNarrow = width < NAMES_BESIDE_FROM_PX;
  const [rowHeight, barHeight] = [isNarrow ? 54 : 34, 18];
  const barWidth = Math.min(Math.max(x(1) - x(0) - 1, 1.5), 14);
  const title = `Share of each group by minute of departure (the tallest bar is ${percent(tallest, 1)})`;
  const [heading, lower] = wrapped(0, 26, title, width, { class: "title" });
  const top = 40 + lower;
  const bottom = top + shown.length * rowHeight;
  const root = picture(width, bottom + 24, title);
  root.append(heading);
  shown.forEach((group, row) => {
    const base = top + (row + 1) * rowHeight;
    const name = `Ready ${clock(group.readyMinute)}, ${counted(group.riders, "rider")}`;
    root.append(
      label(0, base - (isNarrow ? 41 : 8), name, { class: "name" }),
      rule(x(time.ticks[0]), base, x(time.ticks.at(-1)), base, "grid"),
    );
    let clearFrom = 0;
    for (const { minute, share } of group.departures) {
      const height = (barHeight * share) / tallest;
      const bar = svg("rect", {
        x: x(minute) - barWidth / 2,
        y: base - height,
        width: barWidth,
        height,
        fill: BLUE,
      });
      root.append(explained(bar, () => [`${percent(share, 1)} leave at ${clock(minute)}`]));
      if (share < 0.15 || x(minute) < clearFrom) continue;
      root.append(label(x(minute), base - height - 7, percent(share, 1), { "text-anchor": "middle" }));
      clearFrom = x(minute) + 44;
    }
  });
  root.append(...tickLabels(time, x, bottom + 14));
  const others = groups.length - shown.length;
  const note = html(
    "p",
    { class: "left-out" },
    `The shares leave out ${counted(others, "smaller group")}.`,
  );
  return others ? [root, note] : [root];
}
