"""Random numbers as functions of a seed and a subject, so that asking twice gives one answer."""

import numpy as np

from distsb._compile import inline, wide
from distsb._model.arrays import NONE, Record
from distsb._replay.arrays import Subjects, World

# What a number is drawn for:
TIME, HOP, ROOM, LIST, TIE, DEPARTURE_TIME, RIDER, DECISION = range(8)
SUBJECT_BITS = 58  # which leaves room for the purpose


def seed_of_day(seed: int, day: int) -> np.uint64:
    return np.uint64(np.random.SeedSequence([seed % 2**64, day]).generate_state(1, np.uint64)[0])


@inline
def derived(seed: np.uint64, purpose: int, subject: int) -> np.uint64:
    """A new seed: an output of the SplitMix64 generator of Steele, Lea and Flood."""
    bits = seed + np.uint64(8 * subject + purpose + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return bits ^ bits >> np.uint64(31)


@inline
def uniform(seed: np.uint64, purpose: int, subject: int) -> float:
    """In [0, 1)."""
    return float(derived(seed, purpose, subject) >> np.uint64(11)) / 2.0**53


@inline
def call_subject(subjects: Subjects, call: int) -> int:
    return wide(subjects.calls[call].call if len(subjects.calls) else call)


@inline
def trip_subject(subjects: Subjects, first_call: int) -> int:
    return wide(subjects.calls[first_call].trip if len(subjects.calls) else first_call)


@inline
def door_subject(world: World, index: int) -> int:
    """Of a departing node."""
    if len(world.subjects.calls):
        return call_subject(world.subjects, world.graph.nodes[index].call)
    return wide(index)


@inline
def seed_of_decision(world: World, parcel: Record, index: int) -> np.uint64:
    """On shared days it owes nothing to the way there, which an edit may have changed."""
    if not len(world.subjects.calls):
        return derived(parcel.seed, DECISION, index)
    node = world.graph.nodes[index]
    subject = 0 if node.call == NONE else call_subject(world.subjects, node.call)
    return derived(parcel.first_seed, DECISION, subject + (node.place == NONE))
