"""Runs side by side, for sweeps and for saved runs alike. `docs/comparing.md` has the method.

`digests` keeps what is needed of each run, `benefits` sets one run's riders against the base's,
and `costs` its service. `tables` gathers the results. `verdict` says in words what they show, and
`certainty` how far that can be trusted.
"""

from distsb._analysis.comparison.digests import Digest, Entry, digest
from distsb._analysis.comparison.tables import compare

__all__ = ["Digest", "Entry", "compare", "digest"]
