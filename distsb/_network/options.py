"""The departures that a rider may board from a call or a zone: the paper's Algorithm 6."""

from typing import NamedTuple, TypeAlias

import numpy as np

from distsb._compile import inline, kernel
from distsb._model.arrays import (
    LINE,
    LINK,
    NONE,
    ORDINARY,
    TIMED,
    Flags,
    Floats,
    Ints,
    Record,
    Records,
)
from distsb._network.lines import Lines

# A call where riders can alight, or a zone where they set out.
SOURCE = np.dtype(
    [
        ("place", np.int32),  # NONE if it has no links
        ("earliest_s", np.int32),  # riders are there between these two times
        ("latest_s", np.int32),
        ("scheduled_s", np.int32),
        ("least_walk_s", np.int32),
        ("trip", np.int32),  # these four are NONE for a zone
        ("line", np.int32),
        ("route", np.int32),
        ("call", np.int32),
        ("ends_trip", np.bool_),
    ],
    align=True,
)

# A position of a line within a walk of a place.
APPROACH = np.dtype(
    [
        *((name, np.int32) for name in ("line", "position", "stop", "visited_at", "walk_s")),
        ("boardable", np.bool_),
        ("needs_rule", np.bool_),
    ],
    align=True,
)

RULE_COLUMNS = "to_stop", "from_route", "to_route", "from_trip", "to_trip", "transfer_type"
RULE = np.dtype([(name, np.int32) for name in (*RULE_COLUMNS, "min_transfer_s")], align=True)
WAITS, MINIMUM_TIME, NOT_POSSIBLE, STAY_ABOARD, SAME_VEHICLE = 1, 2, 3, 4, 5  # transfer types
MOST_LATER_TRIPS = np.iinfo(LINK["later_trips"]).max


class Service(NamedTuple):
    """The departures on offer. Arrays are by call."""

    lines: Lines
    scheduled_s: Ints
    earliest_s: Ints
    latest_s: Ints
    trip: Ints
    route: Ints
    in_period: Flags
    cancelled: Floats  # the chance of that
    next_trip: Ints
    trips_behind: Ints  # how often `next_trip` can be followed within the period
    most_early_s: int  # over all calls
    most_late_s: Ints  # [line]


class Surroundings(NamedTuple):
    """What is near each place."""

    first_approach: Ints  # [place + 1]
    approaches: Records  # by place, line and position
    first_rule: Ints  # [place + 1]
    rules: Records  # by place, and then by precedence


class Policy(NamedTuple):
    max_wait_s: int
    nearest_only: bool
    change_within_route: bool
    stop_when_sure: bool  # without capacity, nobody lets a departure that is surely caught go
    measured_walks: bool
    wait_for_next: bool  # a line's links go on until one is surely caught, however long the wait
    as_lines: bool  # a line's consecutive trips become one link
    tail: float  # a rider is sure of one of some departures if they are all cancelled this rarely
    after_refusal: bool = False  # the sources are riders whom a door has just refused


# The link added last: the call that could join it, its walk, and its later trips so far.
Last: TypeAlias = tuple[int, int, int]
_NO_LINK: Last = NONE, 0, 0


@kernel
def link_sources(
    sources: Records,
    near: Surroundings,
    service: Service,
    policy: Policy,
    rules: Records,
    first_link: Ints,
    links: Records,
) -> None:
    """Fill `first_link`, and `links` as far as it has room. `rules` is scratch space."""
    count = 0
    for index, source in enumerate(sources):
        if source.place != NONE:
            own_rules = rules[: _rules_from(source, near, rules)]
            first, last = near.first_approach[source.place : source.place + 2]
            if policy.after_refusal:
                count = _link_later_trips(source, service, links, count)
            while first < last:
                end = _end_of_pass(near.approaches, first, last, policy)
                a_pass = near.approaches[first:end]
                count = _link_pass(source, a_pass, own_rules, service, policy, links, count)
                first = end
        first_link[index + 1] = count


@inline
def _rules_from(source: Record, near: Surroundings, matching: Records) -> int:
    count = 0
    for index in range(near.first_rule[source.place], near.first_rule[source.place + 1]):
        rule = near.rules[index]
        if _covers(rule.from_trip, rule.from_route, source.trip, source.route):
            matching[count] = rule
            count += 1
    return count


@inline
def _covers(rule_trip: int, rule_route: int, trip: int, route: int) -> bool:
    return rule_trip == trip if rule_trip >= 0 else rule_route < 0 or rule_route == route


@inline
def _end_of_pass(approaches: Records, first: int, last: int, policy: Policy) -> int:
    """A pass is a line's consecutive stops within range, until it comes to one again."""
    start, end = approaches[first], first + 1
    while (
        policy.nearest_only
        and end < last
        and approaches[end].line == start.line
        and approaches[end].position == start.position + end - first
        and approaches[end].visited_at < start.position
    ):
        end += 1
    return end


@inline
def _link_pass(
    source: Record,
    a_pass: Records,
    rules: Records,
    service: Service,
    policy: Policy,
    links: Records,
    count: int,
) -> int:
    """Link each trip of the line that can be caught without too long a wait."""
    lines, line = service.lines, a_pass[0].line
    if line == source.line and (policy.after_refusal or not (source.ends_trip or len(rules))):
        return count
    longest_walk_s, boardable = source.least_walk_s, False
    for approach in a_pass:
        longest_walk_s = max(longest_walk_s, approach.walk_s)
        boardable |= approach.boardable
    if not boardable:
        return count
    for rule in rules:
        longest_walk_s = max(longest_walk_s, rule.min_transfer_s)
    too_late_s = source.latest_s + longest_walk_s + policy.max_wait_s + service.most_early_s

    not_before_s = min(source.earliest_s, source.scheduled_s) - service.most_late_s[line]
    first_trip = _first_trip_from(service, line, a_pass[-1].position, not_before_s)
    known, position, walk_s, kind = False, NONE, 0, ORDINARY
    last, lacks_next, miss = _NO_LINK, policy.wait_for_next, 1.0
    exceptions = len(rules) + 1  # trips that may be shut when later ones are not; the rider's own
    for nth in range(first_trip, lines.first_trip[line + 1]):
        start = lines.trip_start[nth]
        too_late = service.scheduled_s[start + a_pass[0].position] > too_late_s
        if (too_late and not lacks_next) or (known and position == NONE):
            break
        if service.latest_s[start + a_pass[-1].position] < source.earliest_s and not len(rules):
            continue
        if not known:
            position, walk_s, kind = _nearest(source, a_pass, rules, service, policy, start)
            known = not len(rules) and line != source.line  # so the line's trips are all alike
        call = start + position
        if position == NONE and too_late:
            lacks_next, exceptions = exceptions > 0, exceptions - 1
        if position == NONE or not service.in_period[call] or service.cancelled[call] == 1:
            continue
        # A rider who is refused has also missed what leaves in that same second.
        reach_s = max(walk_s, 1) if policy.after_refusal else walk_s
        shortest_wait_s = service.earliest_s[call] - source.latest_s - walk_s
        catchable = kind == TIMED or service.latest_s[call] >= source.earliest_s + reach_s
        if catchable and (shortest_wait_s <= policy.max_wait_s or lacks_next):
            count, last = _add_link(service, call, walk_s, kind, last, links, count)
            if not policy.as_lines:
                last = _NO_LINK
            if service.earliest_s[call] >= source.latest_s + reach_s:
                miss *= service.cancelled[call]
            if miss <= policy.tail:
                lacks_next = False
                if policy.stop_when_sure:
                    break
    return count


@inline
def _link_later_trips(source: Record, service: Service, links: Records, count: int) -> int:
    """Whoever is refused can always wait for the line's own later trips."""
    lines = service.lines
    nth = lines.nth_of_trip[source.trip]
    position = source.call - lines.trip_start[nth]
    nth, end = nth + 1, min(lines.first_trip[source.line + 1], nth + 2 + MOST_LATER_TRIPS)
    while nth < end:
        call, later_trips = lines.trip_start[nth] + position, 0
        if service.in_period[call]:
            later_trips = min(service.trips_behind[call], end - nth - 1)
            count += 1
            _write_link(links, count, call, 0, ORDINARY)
            _extend_link(links, count, later_trips)
        nth += 1 + later_trips
    return count


@inline
def _add_link(
    service: Service, call: int, walk_s: int, kind: int, last: Last, links: Records, count: int
) -> tuple[int, Last]:
    """Add a link, or let the last one stand for this trip too."""
    next_call, last_walk_s, later_trips = last
    follows = call == next_call and walk_s == last_walk_s and kind == ORDINARY
    if follows and later_trips < MOST_LATER_TRIPS:
        later_trips += 1
        _extend_link(links, count, later_trips)
    else:
        count, later_trips = count + 1, 0
        _write_link(links, count, call, walk_s, kind)
    next_call = int(service.next_trip[call]) if kind == ORDINARY else NONE
    return count, (next_call, walk_s, later_trips)


@inline
def _write_link(links: Records, count: int, call: int, walk_s: int, kind: int) -> None:
    if count <= len(links):
        link = links[count - 1]
        link.call, link.walk_s, link.kind = call, walk_s, kind


@inline
def _extend_link(links: Records, count: int, later_trips: int) -> None:
    if later_trips and count <= len(links):
        link = links[count - 1]
        link.kind, link.later_trips = LINE, later_trips


@inline
def _first_trip_from(service: Service, line: int, position: int, time_s: int) -> int:
    low: int = service.lines.first_trip[line]
    high: int = service.lines.first_trip[line + 1]
    while low < high:
        middle = (low + high) // 2
        if service.scheduled_s[service.lines.trip_start[middle] + position] < time_s:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _nearest(
    source: Record, a_pass: Records, rules: Records, service: Service, policy: Policy, start: int
) -> tuple[int, int, int]:
    """Where to board the trip whose first call is `start`, as (position or NONE, walk, kind)."""
    trip, route = service.trip[start], service.route[start]
    best_position, best_walk_s, best_kind = NONE, 0, ORDINARY
    for approach in a_pass:
        call = start + approach.position
        walk_s, kind = int(approach.walk_s), ORDINARY
        possible = not approach.needs_rule
        wanted = _is_change(source, approach, route, policy)
        for rule in rules:
            if rule.to_stop != approach.stop:
                continue
            if not _covers(rule.to_trip, rule.to_route, trip, route):
                continue
            if rule.transfer_type >= STAY_ABOARD:  # linked apart, and a trip is one option
                if policy.after_refusal:  # they are not aboard
                    continue
                return NONE, 0, ORDINARY
            possible = rule.transfer_type != NOT_POSSIBLE
            wanted |= rule.from_trip >= 0 and rule.to_trip >= 0
            gap_s = service.scheduled_s[call] - source.scheduled_s
            if rule.transfer_type == WAITS and gap_s >= 0 and not policy.after_refusal:
                walk_s, kind = min(walk_s, gap_s), TIMED
            elif rule.transfer_type == MINIMUM_TIME and rule.min_transfer_s >= 0:
                walk_s = max(walk_s if policy.measured_walks else 0, rule.min_transfer_s)
            break
        walk_s = max(walk_s, source.least_walk_s)
        better = best_position == NONE or (-kind, walk_s) < (-best_kind, best_walk_s)
        if approach.boardable and possible and wanted and trip != source.trip and better:
            best_position, best_walk_s, best_kind = int(approach.position), int(walk_s), kind
    return best_position, best_walk_s, best_kind


@inline
def _is_change(source: Record, approach: Record, route: int, policy: Policy) -> bool:
    """The paper allows only another route. Otherwise: another line, or on round a circle."""
    round_circle = source.ends_trip and approach.position == 0
    within_route = policy.change_within_route and (approach.line != source.line or round_circle)
    return bool(route != source.route or within_route)
