// Each scale darkens steadily, so that it reads in grey and under any colour blindness.

const INK = "#1c2430";
const UNUSED = "#d5dae0";
const REFUSED = "#0b74c4";
const BLUE = "#1f5f99";
const ORANGE = "#d9771c";
const TRAVEL_COLOURS = ["#f6efa6", "#b9dfa0", "#6cc2a8", "#3398b0", "#2a62a3", "#232a68"];

// A converged load may pass its capacity by a rounding error, which is still just full.
const OVER_CAPACITY = 1.01;

// Most links of a busy centre have trips that fill, so they are told apart by their share of those.
const FULL_LINKS = [
  { below: 0.1, colour: "#b5367a", label: "under 10%" },
  { below: 0.25, colour: "#76208a", label: "10–25%" },
  { below: Infinity, colour: "#2b1166", label: "25% or more" },
];

/** Classes of load over capacity. A null load factor means riders in a vehicle with no places. */
function crowdingScale({ fullLoadFactor, capacityEnabled, daysDiffer, mostLoadFactor }) {
  const roomy = [
    { below: 0.25, colour: "#f0dc9e", label: "under 25%" },
    { below: 0.5, colour: "#f3b767", label: "25–50%" },
    { below: 0.75, colour: "#ec8550", label: "50–75%" },
    { below: fullLoadFactor, colour: "#d24a52", label: `75–${percent(fullLoadFactor)}` },
  ];
  const full = { colour: "#8f1d62", label: daysDiffer ? "nearly always full" : "full" };
  const over = { colour: "#0b0614", label: "over capacity" };
  const isOver = (factor) => factor === null || factor >= OVER_CAPACITY;
  const anyOver = !capacityEnabled || isOver(mostLoadFactor) ? [over] : [];
  const classOf = (factor) =>
    isOver(factor) ? over : (roomy.find(({ below }) => factor < below) ?? full);
  const entries = (classes) => classes.map(({ colour, label }) => [swatch(colour), label]);
  const keyOf = (title, unused, classes) =>
    key(daysDiffer ? `${title}, on average` : title, [[swatch(unused), "empty"], ...entries(classes)]);
  return {
    colourOf: (factor) => classOf(factor).colour,
    key: (title, unused) => keyOf(title, unused, [...roomy, full, ...anyOver]),
    linkColours: [...roomy, ...FULL_LINKS, over].map(({ colour }) => colour),
    linkColourOf({ fullest, fullTrips, trips }, row) {
      const own = classOf(fullest[row]);
      const share = fullTrips[row] / trips[row];
      const fills = own === full || (own !== over && share > 0);
      return (fills ? FULL_LINKS.find(({ below }) => share < below) : own).colour;
    },
    linkKeys: () => [
      keyOf("Fullest vehicle", UNUSED, [...roomy, ...anyOver]),
      key(daysDiffer ? "Trips that fill one day in ten" : "Trips that fill", entries(FULL_LINKS)),
    ],
  };
}
