const data = withColumnsUnpacked(JSON.parse(byId("data").textContent));
const crowding = crowdingScale(data);

showExplorer(data, crowding);
rankStationsOnRequest();
showRouteView(data, crowding);
showOriginMap(data);
drawIn(byId("departure-profile"), (width) => departureProfile(data.profile, width));
showPairView(data);
showCounts(data);
showReachMap(data);
if (data.replay?.model.length) drawIn(byId("replay-loads"), (width) => replayChart(data, width));
drawIn(byId("gap-chart"), (width) => convergenceChart(data.convergence, width));
explainTitledMarks();
