"""When riders leave, carried over to the same cohorts in another network.

That may serve other riders, and let them leave until another time. Those who have no habit to keep
take the best response.
"""

import numpy as np

from distsb._assignment.at_door.block import Block
from distsb._assignment.at_door.hyperpaths.open_ended import OpenEnded
from distsb._assignment.at_door.hyperpaths.windowed import Windowed
from distsb._model.arrays import NONE, Ints, frozen
from distsb._model.lanes import rows


def renumbered_starts(old: Block, new: Block, starts: Ints) -> Ints:
    """NONE for those that are now too late."""
    series = old.series_of(starts)
    number = starts + (new.series["first_start"] - old.series["first_start"])[series]
    return np.where(number < new.series["end_start"][series], number, NONE)


def carried_leaving(
    old: Block, new: Block, leaving: OpenEnded | Windowed, best: OpenEnded | Windowed
) -> OpenEnded | Windowed:
    numbers = renumbered_starts(old, new, leaving.starts)
    kept = numbers[numbers != NONE]
    starts = np.union1d(kept, best.starts)
    following = best.on(new, starts)
    if isinstance(following, Windowed):
        share = following.share.copy()
        is_served = (old.served_moments > 0) & (new.served_moments > 0)
        own = is_served[following.cohorts(old)]
        share[is_served[following.cohorts(new)]] = leaving.on(old, starts).share[own]
        return frozen(Windowed(starts, share))

    last = np.full(len(new.series), NONE)
    np.maximum.at(last, new.series_of(kept), kept)
    share = rows(len(starts))
    share[np.searchsorted(starts, kept)] = leaving.share[numbers != NONE]
    has_no_habit = (starts > last[new.series_of(starts)]) | (following.next_s == NONE)
    share[has_no_habit] = following.share[has_no_habit]
    return frozen(following._replace(share=share))
