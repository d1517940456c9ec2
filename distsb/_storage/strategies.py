"""`strategies.zip`: a run's network and its riders' choice tables, kept for replay."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from distsb._assignment.common.blocks import Blocks
from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.model import Model
from distsb._assignment.common.pruning import is_exact
from distsb._assignment.common.search import Iterate
from distsb._cluster.machine import cores, return_freed_memory
from distsb._model.arrays import Floats, Ints
from distsb._model.problem import Problem
from distsb._storage.archive import Member, open_archive, write_archive
from distsb._storage.entries import Entry, small_entries
from distsb._storage.migrations import FORMAT_VERSION, MIGRATIONS
from distsb._storage.packing import Stored, packed, restored, whole
from distsb._storage.schema import PROBLEM, STRATEGIES
from distsb._storage.slim_graph import SlimGraph, fleshed_out, slimmed

FILE_NAME = "strategies.zip"


@dataclass(frozen=True)
class SavedStrategies:
    """Calls are the rows of the run's `loads`, and a cohort's group is a row of its `groups`."""

    problem: Problem
    boarding_probability: Floats
    members: list[Ints]  # by block: the numbers of its cohorts
    blocks: list[Stored]
    version: int  # of the format that it was written in

    def restored(self) -> list[Any]:
        """Each block's strategies, as its boarding rule holds them."""
        cohorts = (self.problem.cohorts[own] for own in self.members)
        with ThreadPoolExecutor(cores()) as threads:
            return list(
                threads.map(partial(restored, Model.of(self.problem)), cohorts, self.blocks)
            )


def write_strategies(blocks: Blocks, iterate: Iterate, path: Path) -> None:
    problem, executor = blocks.problem, blocks.executor
    probability = iterate.loading.boarding_probability

    def common() -> Iterator[Member]:
        yield from PROBLEM.members("", _with_graph(problem, slimmed(problem.network.graph)))
        yield "boarding_probability", probability
        for number, own in enumerate(blocks.members):
            yield f"members/{number}", own

    return_freed_memory()  # of the tables that were just written
    packs = problem.at_door and not is_exact(problem, blocks.solver)
    given = blocks.model, executor.share(Conditions(probability)), packs
    work = [(*given, number, table) for number, table in enumerate(iterate.tables)]
    with ThreadPoolExecutor(1) as thread:
        own = thread.submit(list, small_entries(common()))
        by_block = executor.map(_entries_of_block, work, blocks.scratch_bytes)
    header = {"format_version": FORMAT_VERSION, "blocks": len(blocks.members)}
    write_archive(path, header, chain(own.result(), *by_block))


def _entries_of_block(
    model: Model, conditions: Conditions, packs: bool, number: int, strategies: Any
) -> list[Entry]:
    saved = packed(model.network, strategies, conditions) if packs else whole(strategies)
    return list(small_entries(STRATEGIES.members(f"blocks/{number}", saved)))


def read_strategies(path: Path) -> SavedStrategies:
    with open_archive(path, MIGRATIONS, "Run the assignment again.") as archive:
        problem, numbers = PROBLEM.read("", archive.read), range(archive.header["blocks"])
        members = [archive.read(f"members/{number}") for number in numbers]
        blocks = [STRATEGIES.read(f"blocks/{number}", archive.read) for number in numbers]
        boarding_probability = archive.read("boarding_probability")
        version = archive.header["format_version"]
    if isinstance(problem.network.graph, SlimGraph):
        problem = _with_graph(problem, fleshed_out(problem.network.graph))
    return SavedStrategies(problem, boarding_probability, members, blocks, version)


def _with_graph(problem: Problem, graph: Any) -> Problem:
    return replace(problem, network=problem.network._replace(graph=graph))
