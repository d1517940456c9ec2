"""The possible times of every call, found by carrying delays along each trip."""

from typing import NamedTuple

import numpy as np

from distsb._compile import allocating_kernel, inline
from distsb._errors import InputError
from distsb._inputs.schema import Timetable
from distsb._model.arrays import Flags, Floats, Ints
from distsb._network.drift import NO_FLOOR, Drift
from distsb._settings.model import Reliability

MOST_OUTCOMES = 2**28 - 1  # choice tables keep an outcome's number in 28 bits
SAMPLE = 100_000  # states


class States(NamedTuple):
    """States by call and then by time, and the hops between them."""

    first_state: Ints  # [call + 1]
    delay_s: Ints  # [state], the same on arriving and on departing
    probability: Floats  # [state], if the vehicle waits for nobody
    presence: Floats  # [state], on arriving: see `_Window`
    first_hop: Ints  # [state + 1]
    hop_state: Ints  # [hop]: a state of the next call
    hop_probability: Floats  # [hop]
    instant: Flags  # [call]: the hop to it can take zero seconds

    @property
    def least_delay_s(self) -> Ints:
        return self.delay_s.take(self.first_state[:-1])

    @property
    def most_delay_s(self) -> Ints:
        return self.delay_s.take(self.first_state[1:] - 1)


class Held(NamedTuple):
    """The delays with which vehicles may leave, having waited for a connection."""

    every_step_to: Ints  # [call]: each that is beyond its own, with a presence of 1
    first: Ints  # [call + 1], in the two below, which name single delays in rising order
    steps: Ints
    presence: Floats

    @classmethod
    def at(cls, calls: int, call: Ints, steps: Ints, presence: Floats) -> "Held":
        first = np.searchsorted(call, np.arange(calls + 1))
        return cls(np.full(calls, NO_FLOOR), first, steps.astype(np.int64), presence.copy())

    @classmethod
    def never(cls, calls: int) -> "Held":
        return cls.at(calls, *np.zeros((3, 0)))

    @classmethod
    def up_to(cls, delay_s: Ints, step_s: int) -> "Held":
        return cls.never(len(delay_s))._replace(every_step_to=-(-delay_s // step_s))


class _Schedule(NamedTuple):
    starts_trip: Flags  # [call]
    hop_s: Ints  # [call]: from the call before
    held: Held
    step_s: int
    tail: float


class _Window(NamedTuple):
    """Scratch rows for the delays that one call might have. Column 0 is `lowest` steps."""

    lowest: int
    chance: Floats
    # As chance, but raised for the times spent waiting for a connection. It decides which
    # states exist, so that a vehicle that has waited can go on as late as it left.
    presence: Floats


def propagate(
    timetable: Timetable,
    drift: Drift,
    reliability: Reliability,
    most_states: int,
    held: Held | None = None,
) -> States:
    schedule, calls = _schedule_of(timetable, reliability, held), len(timetable.calls)
    room = min(most_states, 8 * calls)
    hop_room = 4 * room
    while True:
        states = _room_for(calls, room, hop_room)
        done, count, hops = _propagate(schedule, drift, states)
        if done == calls:
            return states._replace(
                delay_s=states.delay_s[:count],
                probability=states.probability[:count],
                presence=states.presence[:count],
                first_hop=states.first_hop[: count + 1],
                hop_state=states.hop_state[:hops],
                hop_probability=states.hop_probability[:hops],
            )
        growth = calls / max(done, 1)
        if count > most_states or count + hops > MOST_OUTCOMES:
            raise too_many_states(count * growth, hops * growth, reliability, most_states)
        room = min(most_states, max(room, int(count * min(growth, 8) * 1.2)))
        hop_room = min(MOST_OUTCOMES, max(hop_room, int(hops * min(growth, 8) * 1.2)))


def too_many_states(
    states: float, hops: float, reliability: Reliability, most_states: int
) -> InputError:
    return InputError(
        f"These delays give about {states:,.0f} states and {hops:,.0f} hop times, past "
        f"limits.states={most_states:,} or the {MOST_OUTCOMES:,} hop times that fit. Use a "
        f"coarser reliability.step_s (now {reliability.step_s}), a smaller reliability.scale (now "
        f"{reliability.scale:g}), a larger reliability.tail or a shorter period of demand."
    )


def size_past(
    timetable: Timetable, drift: Drift, reliability: Reliability, room: int, hop_room: int
) -> tuple[float, float] | None:
    """About how many states and hop times there will be, if either is more than its room."""
    schedule, calls = _schedule_of(timetable, reliability, None), len(timetable.calls)
    done, count, hops = _propagate(schedule, drift, _room_for(calls, room, hop_room))
    return None if done == calls else (count * calls / max(done, 1), hops * calls / max(done, 1))


def expected_states(timetable: Timetable, drift: Drift, reliability: Reliability) -> int:
    """About how many there will be, to judge by the first trips."""
    schedule, calls = _schedule_of(timetable, reliability, None), len(timetable.calls)
    done, count, _ = _propagate(schedule, drift, _room_for(calls, SAMPLE, 8 * SAMPLE))
    return count * calls // max(done, 1)


def _schedule_of(timetable: Timetable, reliability: Reliability, held: Held | None) -> _Schedule:
    calls, step_s = timetable.calls, reliability.step_s
    trip = calls["trip"].to_numpy()
    hop_s = calls["arrival_s"].to_numpy(np.int64) - np.roll(calls["departure_s"].to_numpy(), 1)
    held = held or Held.never(len(trip))
    return _Schedule(
        np.append(True, trip[1:] != trip[:-1]), hop_s, held, step_s, float(reliability.tail)
    )


def _room_for(calls: int, room: int, hop_room: int) -> States:
    return States(
        first_state=np.zeros(calls + 1, np.int64),
        delay_s=np.empty(room, np.int64),
        probability=np.empty(room),
        presence=np.empty(room),
        first_hop=np.zeros(room + 1, np.int64),
        hop_state=np.empty(hop_room, np.int32),
        hop_probability=np.empty(hop_room),
        instant=np.zeros(calls, np.bool_),
    )


@allocating_kernel
def _propagate(schedule: _Schedule, drift: Drift, states: States) -> tuple[int, int, int]:
    """Return the calls done, and the states and hops needed. It stops when it has no room."""
    presence, held = np.empty(len(states.delay_s)), schedule.held
    count = hops = 0
    for call in range(len(schedule.hop_s)):
        sources = range(
            count if schedule.starts_trip[call] else states.first_state[call - 1], count
        )
        # Checked before the call's work, which is in step with it.
        most_hops = hops + _changes(drift, states, call, sources)
        if most_hops > len(states.hop_state):
            return call, count, most_hops
        lowest, highest = _extent(schedule, drift, states, call, sources)
        holds = range(held.first[call], held.first[call + 1])
        last_held = held.steps[holds.stop - 1] if len(holds) else held.every_step_to[call]
        width = max(highest, last_held) - lowest + 1
        window = _Window(lowest, np.zeros(width), np.zeros(width))
        _arrive(schedule, drift, states, presence, call, sources, window)
        low, high = _fold_tails(schedule, states, call, sources, window)
        arriving = window.presence.copy() if last_held > lowest else window.presence
        for column in range(high + 1, held.every_step_to[call] - lowest + 1):
            window.presence[column] = 1.0
        for hold in holds:
            column = held.steps[hold] - lowest
            if column > low:
                window.presence[column] = max(window.presence[column], held.presence[hold])

        end = count
        for column in range(width):
            end += window.presence[column] != 0
        if end > len(states.delay_s):
            return call, end, hops
        states.first_state[call + 1] = end

        # Loops, since assigning one array to part of another takes seconds to compile.
        state_at, state = np.empty(width, np.int64), count  # by column
        for column in range(width):
            state_at[column] = state if window.presence[column] else -1
            if window.presence[column]:
                states.delay_s[state] = (lowest + column) * schedule.step_s
                states.probability[state] = window.chance[column]
                presence[state], states.presence[state] = window.presence[column], arriving[column]
                state += 1
        for source in sources:
            case = _case(drift, call - 1, states.delay_s[source])
            for index in range(drift.first_row[case], drift.first_row[case + 1]):
                column = _steps_after(schedule, drift, call, states.delay_s[source], index) - lowest
                state = state_at[min(max(column, low), high)]
                if state >= 0:
                    hops = _add_hop(states, source, hops, state, drift.probability[index])
                    gained_s = states.delay_s[source] - states.delay_s[state]
                    states.instant[call] |= gained_s == schedule.hop_s[call]
            states.first_hop[source + 1] = hops
        for state in range(count, end):
            states.first_hop[state + 1] = hops  # stands if the trip ends here
        count = end
    return len(schedule.hop_s), count, hops


@inline
def _changes(drift: Drift, states: States, call: int, sources: range) -> int:
    """The ways to leave the call before. Those that lead to one state will share a hop."""
    total = 0
    for source in sources:
        case = _case(drift, call - 1, states.delay_s[source])
        total += drift.first_row[case + 1] - drift.first_row[case]
    return total


@inline
def _add_hop(states: States, source: int, hops: int, state: int, probability: float) -> int:
    """Keep the source's hops, which are the last, in order of state. Return the new count."""
    first, place = states.first_hop[source], hops
    while place > first and states.hop_state[place - 1] > state:
        place -= 1
    if place > first and states.hop_state[place - 1] == state:
        states.hop_probability[place - 1] += probability
        return hops
    for later in range(hops, place, -1):
        states.hop_state[later] = states.hop_state[later - 1]
        states.hop_probability[later] = states.hop_probability[later - 1]
    states.hop_state[place], states.hop_probability[place] = state, probability
    return hops + 1


@inline
def _case(drift: Drift, call: int, delay_s: int) -> int:
    nearest: int = drift.first_case[call]
    for case in range(nearest + 1, drift.end_case[call]):
        if abs(drift.delay_s[case] - delay_s) < abs(drift.delay_s[nearest] - delay_s):
            nearest = case
    return nearest


@inline
def _instant_steps(schedule: _Schedule, call: int, delay_s: int) -> int:
    """The least delay on reaching a call, since no hop takes negative time."""
    return int(-((schedule.hop_s[call] - delay_s) // schedule.step_s))


@inline
def _steps_after(schedule: _Schedule, drift: Drift, call: int, delay_s: int, row: int) -> int:
    drifted: int = delay_s // schedule.step_s + drift.steps[row]
    return max(drifted, drift.floor_steps[call - 1], _instant_steps(schedule, call, delay_s))


@inline
def _extent(
    schedule: _Schedule, drift: Drift, states: States, call: int, sources: range
) -> tuple[int, int]:
    lowest, highest = -NO_FLOOR, NO_FLOOR
    if schedule.starts_trip[call]:
        case = drift.start_case[call]
        for row in range(drift.first_row[case], drift.first_row[case + 1]):
            lowest, highest = min(lowest, drift.steps[row]), max(highest, drift.steps[row])
    for source in sources:
        case = _case(drift, call - 1, states.delay_s[source])
        for row in range(drift.first_row[case], drift.first_row[case + 1]):
            steps = _steps_after(schedule, drift, call, states.delay_s[source], row)
            lowest, highest = min(lowest, steps), max(highest, steps)
    return lowest, highest


@inline
def _arrive(
    schedule: _Schedule,
    drift: Drift,
    states: States,
    presence: Floats,
    call: int,
    sources: range,
    window: _Window,
) -> None:
    if schedule.starts_trip[call]:
        case = drift.start_case[call]
        for row in range(drift.first_row[case], drift.first_row[case + 1]):
            window.chance[drift.steps[row] - window.lowest] += drift.probability[row]
            window.presence[drift.steps[row] - window.lowest] += drift.probability[row]
    for source in sources:
        case = _case(drift, call - 1, states.delay_s[source])
        for row in range(drift.first_row[case], drift.first_row[case + 1]):
            steps = _steps_after(schedule, drift, call, states.delay_s[source], row)
            column = steps - window.lowest
            window.chance[column] += states.probability[source] * drift.probability[row]
            window.presence[column] += presence[source] * drift.probability[row]


@inline
def _fold_tails(
    schedule: _Schedule, states: States, call: int, sources: range, window: _Window
) -> tuple[int, int]:
    """Fold light tails inwards, and return the first and last column kept."""
    low, high = 0, len(window.chance) - 1
    reachable = 0  # folding must not bring the latest vehicle in before it left
    for source in sources:
        reachable = max(0, _instant_steps(schedule, call, states.delay_s[source]) - window.lowest)
    while high > reachable and (window.presence[high] < schedule.tail or not window.presence[high]):
        _move(window, high, high - 1)
        high -= 1
    while low < high and window.presence[low] < schedule.tail:
        _move(window, low, low + 1)
        low += 1
    return low, high


@inline
def _move(window: _Window, column: int, to: int) -> None:
    window.chance[to] += window.chance[column]
    window.presence[to] += window.presence[column]
    window.chance[column] = window.presence[column] = 0.0
