"""What riders can expect of a strategy, and the best that they could do."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from distsb.reference._choices import Routes, action_shares, best_routes, refused_shares
from distsb.reference._conditions import Conditions, cost_s
from distsb.reference._costs_to_go import LabelMethod
from distsb.reference._departures import best_departures, entropy_term_s, logit_scale_s
from distsb.reference._model import Action, Group, Model, Move, Node, Parts, Target
from distsb.reference._strategy import Strategy


class Cost(NamedTuple):
    """For one rider of a group."""

    mean_s: float
    entropy_term_s: float  # 0 without a logit


class Journey(NamedTuple):
    parts: Parts  # means
    cost: Cost


class BestResponse(NamedTuple):
    strategy: Strategy
    costs: Mapping[Group, Cost]


def best_response(model: Model, conditions: Conditions, method: LabelMethod) -> BestResponse:
    """Algorithm 3, for every target."""
    labels = {target: method(model, conditions, target) for target in model.targets}
    routes = best_routes(labels, conditions)
    whole_s: dict[Group, dict[Node, float]] = {}
    for target in model.targets:
        groups, riders = model.groups_for(target), model.classes[target.rider_class]
        origins = (origin for group in groups for origin in group.origins)
        # Equation 6 takes Ĵ for the travel time. With weights the two differ.
        ahead = _parts_ahead(model, routes, conditions, target, origins)
        for group in groups:
            whole_s[group] = {
                origin: labels[target][origin]
                + cost_s(_timing(model, group, origin, ahead[origin]), riders)
                for origin in group.origins
            }

    departures = best_departures(model, lambda group, origin: whole_s[group][origin])
    costs = {}
    for group, shares in departures.shares.items():
        if scale_s := logit_scale_s(model, group):
            mean_s = sum(share * whole_s[group][origin] for origin, share in shares.items())
            costs[group] = Cost(mean_s, entropy_term_s(shares, scale_s))
        else:
            costs[group] = Cost(min(whole_s[group].values()), 0.0)
    return BestResponse(Strategy(routes, departures), costs)


def journeys(model: Model, strategy: Strategy, conditions: Conditions) -> dict[Group, Journey]:
    """Follow a strategy, good or bad, from each departure time that it uses."""
    result, shares = {}, strategy.departures.shares
    for target in model.targets:
        groups, riders = model.groups_for(target), model.classes[target.rider_class]
        origins = (origin for group in groups for origin in shares[group])
        ahead = _parts_ahead(model, strategy.routes, conditions, target, origins)
        for group in groups:
            parts = Parts()
            for origin, share in shares[group].items():
                timing = _timing(model, group, origin, ahead[origin])
                parts = parts.plus(ahead[origin], share).plus(timing, share)
            entropy_s = entropy_term_s(shares[group], logit_scale_s(model, group))
            result[group] = Journey(parts, Cost(cost_s(parts, riders), entropy_s))
    return result


def _timing(model: Model, group: Group, origin: Node, ahead: Parts) -> Parts:
    """What leaving at this time adds to the journey."""
    rules = model.classes[group.target.rider_class].rules
    expected_arrival_s = origin.time_s + ahead.travel_s
    early_s = max(0.0, group.earliest_arrival_s - expected_arrival_s)
    late_s = max(0.0, expected_arrival_s - group.latest_arrival_s)
    return Parts(
        origin_wait_s=group.origin_wait_s(origin),
        arrival_penalty_s=rules.early_penalty * early_s + rules.late_penalty * late_s,
    )


def _parts_ahead(
    model: Model, routes: Routes, conditions: Conditions, target: Target, origins: Iterable[Node]
) -> dict[Node | None, Parts]:
    """The expected rest of the journey, from these origins and from every node they lead to."""
    availability = conditions.availability
    reached: set[Node | None] = set(origins)
    shares: dict[Node, dict[Action, float]] = {}
    for node in model.nodes:
        if node in reached:
            shares[node] = action_shares(routes, availability, target, node)
            reached.update(action.to for action in shares[node])

    ahead: dict[Node | None, Parts] = {None: Parts()}
    for node in reversed(shares):
        parts = Parts(refusals=sum(refused_shares(routes, availability, target, node).values()))
        for action, share in shares[node].items():
            rest = ahead[action.to]
            if action.move is Move.BOARD:
                rest = rest._replace(walk_only=0.0)
            if action.move is Move.TURN_BACK:
                rest = rest._replace(refused=1.0)
            parts = parts.plus(conditions.parts(action, target), share).plus(rest, share)
        ahead[node] = parts
    return ahead
