// Each scale darkens steadily, so that it reads in grey and under any colour blindness.

const INK = "#1c2430";
const UNUSED = "#d5dae0";
const REFUSED = "#0b74c4";
const BLUE = "#1f5f99";
const ORANGE = "#d9771c";
const TRAVEL_COLOURS = ["#f6efa6", "#b9dfa0", "#6cc2a8", "#3398b0", "#2a62a3", "#232a68"];

// A converged load may pass its capacity by a rounding error, which is still just full.
const OVER_CAPACITY = 1.01;

/** Classes of load over capacity. A null load factor means riders in a vehicle with no places. */
function crowdingScale({ fullLoadFactor, capacityEnabled, daysDiffer, segments }) {
  const classes = [
    { below: 0.25, colour: "#f0dc9e", label: "under 25%" },
    { below: 0.5, colour: "#f3b767", label: "25–50%" },
    { below: 0.75, colour: "#ec8550", label: "50–75%" },
    { below: fullLoadFactor, colour: "#d24a52", label: `75–${percent(fullLoadFactor)}` },
    { below: OVER_CAPACITY, colour: "#8f1d62", label: daysDiffer ? "nearly always full" : "full" },
    { below: Infinity, colour: "#240d45", label: "over capacity" },
  ];
  const isOver = (factor) => factor === null || factor >= OVER_CAPACITY;
  const shown = !capacityEnabled || segments.fullest.some(isOver) ? classes : classes.slice(0, -1);
  return {
    colours: classes.map(({ colour }) => colour),
    colourOf: (factor) =>
      (isOver(factor) ? classes.at(-1) : classes.find(({ below }) => factor < below)).colour,
    key: (title, unused) =>
      key(daysDiffer ? `${title}, on average` : title, [
        [swatch(unused), "empty"],
        ...shown.map(({ colour, label }) => [swatch(colour), label]),
      ]),
  };
}
