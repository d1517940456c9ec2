const data = JSON.parse(byId("data").textContent);
const crowding = crowdingScale(data);

showLoadMap(data, crowding);
showRouteView(data, crowding);
showOriginMap(data);
showDepartureProfile(data.profile);
showPairView(data);
showReplayChart(data);
showConvergence(data.convergence);
