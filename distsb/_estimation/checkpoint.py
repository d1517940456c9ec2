"""`estimate.zip`: the state of an estimate between two of its stages."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from distsb._errors import InputError
from distsb._model.arrays import Floats
from distsb._storage.archive import Folder, Member, open_archive, plain, replacing
from distsb._storage.entries import quick_entries
from distsb._storage.fingerprint import Fingerprint

FILE_NAME, FORMAT_VERSION = "estimate.zip", 1
_START_AFRESH = "Leave out resume=true to start afresh."


@dataclass
class State:
    stage: int  # the next to be done
    logs: Floats  # of the gravity model's factors
    riders: Floats  # by cell
    transfers: Floats  # by cell
    steps: int  # on cells, that the held-out counts allow
    predicted: Floats  # by pooled count, before those held out were seen
    modelled: Floats  # by pooled count
    censored: Floats  # by pooled count: the share of it that is of full vehicles
    is_settled: bool  # the last equilibrium bore out the fit before it


_STATE = Folder(
    State, plain("stage logs riders transfers steps predicted modelled censored is_settled")
)


class Checkpoint:
    def __init__(self, folder: Path, words: str, inputs: Iterable[Member]) -> None:
        self.path, self._draft = folder / FILE_NAME, folder / f".{FILE_NAME}.part"
        self._fingerprint = Fingerprint.of(words, inputs)

    def save(self, state: State) -> None:
        """The last checkpoint stays whole until this one is on disk."""
        header = {"format_version": FORMAT_VERSION, "fingerprint": self._fingerprint._asdict()}
        with replacing(self.path, self._draft, header, quick_entries(_STATE.members("", state))):
            pass  # `require_ours` has seen that there is nothing to set aside

    def load(self) -> State:
        with open_archive(self.path, {}, _START_AFRESH) as archive:
            if not self._fingerprint.matches(Fingerprint(**archive.header["fingerprint"])):
                raise InputError(
                    f"The inputs or settings have changed since {self.path} was written. "
                    f"Restore them, or start again. {_START_AFRESH}"
                )
            state: State = _STATE.read("", archive.read)
            return state


def require_ours(folder: Path) -> None:
    """A user's file of that name must not be written over."""
    if (path := folder / FILE_NAME).exists():
        with open_archive(path, {}, "Move it, or choose another folder with out=.") as archive:
            archive.header["fingerprint"]
