// The load along one route in one direction, as counted and in the model.

const PROFILE_COLOURS = { counted: "#1b2430", modelled: "#d9730d" };
const PROFILE_BASES = {
  counted: "The loads were counted.",
  implied:
    "The loads are implied: ons less offs so far, with the offs scaled to the ons. " +
    "The model's are worked out in the same way.",
};

function showCountProfiles({ counts, stops }) {
  const profiles = counts.profiles.drawn;
  if (!profiles.length) return;
  const byLine = groupedBy(range(0, profiles.length), (row) => profiles[row].line);
  const [lines, hours] = [byId("profile-line"), byId("profile-hours")];
  const naturally = new Intl.Collator("en", { numeric: true }).compare;

  function offerHours() {
    const own = byLine.get(lines.value);
    const inOrder = own.toSorted((a, b) => naturally(profiles[a].when, profiles[b].when));
    offer(hours, inOrder, (row) => profiles[row].when, own[0]);
    draw();
  }

  const draw = () => drawIn(byId("count-profile"), profileChart);

  function profileChart(width) {
    const profile = profiles[hours.value];
    const last = profile.stops.length - 1;
    const step = Math.ceil(last / Math.min(Math.max(Math.floor(width / 250), 1), 4));
    const nameAt = (at) => stops.name[profile.stops[at]] ?? "";
    const along = { title: "Stops, in order", write: () => "", ticks: [0, last], warp: (at) => at };
    const highest = greatest([...profile.counted, ...profile.modelled]);
    const { root, x, y } = chart(along, numberAxis("Riders aboard on leaving", highest), { width });
    const named = range(0, last + 1 - step).filter((at) => at % step === 0);
    for (const at of [...named, last]) {
      const anchor = at === 0 ? "start" : at === last ? "end" : "middle";
      root.append(
        rule(x(at), y(0), x(at), y(0) + 4, "axis"),
        label(x(at), y(0) + 14, shortened(nameAt(at), width < 500 ? 18 : 22), { "text-anchor": anchor }),
      );
    }
    for (const [side, colour] of Object.entries(PROFILE_COLOURS)) {
      const points = profile[side].map((riders, at) => [x(at), y(riders)]);
      root.append(trace(points, colour));
      points.forEach(([cx, cy], at) => {
        const dot = svg("circle", { cx, cy, r: side === "counted" ? 4 : 2.5, fill: colour });
        const riders = `Counted ${amount(profile.counted[at])}, model ${amount(profile.modelled[at])}`;
        root.append(explained(dot, () => [nameAt(at), riders]));
      });
    }
    const { counted, modelled } = PROFILE_COLOURS;
    const entries = [
      [swatch(counted), "counts"],
      [swatch(modelled), "the model"],
    ];
    const caption = html("figcaption", { class: "legend" }, key("From", entries));
    caption.append(PROFILE_BASES[profile.basis]);
    return [root, caption];
  }

  offer(lines, [...byLine.keys()].sort(naturally), (line) => line, profiles[0].line);
  lines.addEventListener("change", offerHours);
  hours.addEventListener("change", draw);
  offerHours();
}
