"""Settings of `job=scaling`."""

from dataclasses import dataclass, field
from typing import Annotated

from distsb._settings.kinds import Count, Form

STRONG, WEAK = "strong", "weak"
SIZES = ("calls", "destinations", "rows", "hours")
STUDIES = (STRONG, WEAK, *SIZES)
WITHOUT_RAY = 0  # as a number of workers

Study = Annotated[
    str, Form(f"one of {', '.join(STUDIES)}", lambda text: STUDIES[STUDIES.index(text)])
]


@dataclass
class Scaling:
    studies: list[Study] = field(default_factory=lambda: [STRONG, WEAK])
    workers: list[int] = field(default_factory=list)  # none: 1, 2, 4 and so on, and all there are
    repeats: Count = 3
    warm_up: bool = True
    iterations: Count = 4  # of the made-up cases
    least_s: float = 5.0  # for the smaller case in a study of size
