"""Names for made-up places, so that maps and tables read like a town's."""

from collections.abc import Iterator, Sequence
from itertools import count, product

import numpy as np

_STEMS = (
    *("Alder", "Ash", "Bell", "Birch", "Brook", "Castle", "Cedar", "Chapel", "Clay", "Crown"),
    *("Elm", "Fern", "Fox", "Glen", "Hazel", "Holly", "King", "Lark", "Maple", "Marsh"),
    *("Mill", "Oak", "Pine", "Rose", "Rush", "Spring", "Stone", "Swan", "Thorn", "Willow"),
)

TOWN = ("ford", "ton", "bury", "field", "wick", "ham", "dale", "worth")
STOP = (" Street", " Road", " Lane", " Avenue", " Square", " Bridge", " School", " Gate", " Row")
ZONE = (" Heights", " Park", " Hill", " Meadows", " Quarter", " Gardens", " Vale", " Common")


def fresh_names(endings: Sequence[str], rng: np.random.Generator) -> Iterator[str]:
    """Endless names, none twice. Once the words run out they come round with a number."""
    names = [stem + ending for stem, ending in product(_STEMS, endings)]
    order = rng.permutation(len(names))
    for lap in count(1):
        for index in order:
            yield names[index] if lap == 1 else f"{names[index]} {lap}"
