"""What riders can expect of a strategy, and the best that they could do."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from distsb.reference._availability import Availability
from distsb.reference._choices import Routes, Strategy, action_shares, best_routes, split_ties
from distsb.reference._costs_to_go import LabelMethod
from distsb.reference._model import Action, Group, Model, Node, Parts


class Journey(NamedTuple):
    """The means for one rider of a group."""

    parts: Parts
    cost_s: float  # arrival penalties included


class BestResponse(NamedTuple):
    strategy: Strategy
    cost_s: Mapping[Group, float]


def best_response(model: Model, availability: Availability, method: LabelMethod) -> BestResponse:
    """Algorithm 3, for every destination."""
    labels = {d: method(model, availability, d) for d in model.destinations}
    routes = best_routes(labels)
    departures, least_cost_s = {}, {}
    for destination in model.destinations:
        groups = [group for group in model.groups if group.destination == destination]
        origins = (origin for group in groups for origin in group.origins)
        # Equation 6 takes Ĵ for the travel time. With weights the two differ.
        ahead = _parts_ahead(model, routes, availability, destination, origins)
        for group in groups:
            costs = {
                origin: labels[destination][origin]
                + _arrival_penalty_s(model, group, origin.time_s + ahead[origin].travel_s)
                for origin in group.origins
            }
            departures[group], least_cost_s[group] = split_ties(costs), min(costs.values())
    return BestResponse(Strategy(routes, departures), least_cost_s)


def journeys(model: Model, strategy: Strategy, availability: Availability) -> dict[Group, Journey]:
    """Follow a strategy, good or bad, from each departure time that it uses."""
    result = {}
    for destination in model.destinations:
        groups = [group for group in model.groups if group.destination == destination]
        origins = (origin for group in groups for origin in strategy.departures[group])
        ahead = _parts_ahead(model, strategy.routes, availability, destination, origins)
        for group in groups:
            parts, penalty_s = Parts(), 0.0
            for origin, share in strategy.departures[group].items():
                parts = parts.plus(ahead[origin], share)
                arrival_s = origin.time_s + ahead[origin].travel_s
                penalty_s += share * _arrival_penalty_s(model, group, arrival_s)
            result[group] = Journey(parts, parts.cost_s(model.rules.prices) + penalty_s)
    return result


def _arrival_penalty_s(model: Model, group: Group, expected_arrival_s: float) -> float:
    early_s = max(0.0, group.earliest_arrival_s - expected_arrival_s)
    late_s = max(0.0, expected_arrival_s - group.latest_arrival_s)
    return model.rules.early_penalty * early_s + model.rules.late_penalty * late_s


def _parts_ahead(
    model: Model,
    routes: Routes,
    availability: Availability,
    destination: int,
    origins: Iterable[Node],
) -> dict[Node | None, Parts]:
    """The expected rest of the journey, from these origins and from every node they lead to."""
    reached: set[Node | None] = set(origins)
    shares: dict[Node, dict[Action, float]] = {}
    for node in model.nodes:
        if node in reached:
            shares[node] = action_shares(routes, availability, destination, node)
            reached.update(action.to for action in shares[node])

    ahead: dict[Node | None, Parts] = {None: Parts()}
    for node in reversed(shares):
        ahead[node] = Parts()
        for action, share in shares[node].items():
            ahead[node] = ahead[node].plus(action.parts, share).plus(ahead[action.to], share)
    return ahead
