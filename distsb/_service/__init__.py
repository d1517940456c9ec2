"""A feed in, the feed with the `service` settings applied out. `docs/service.md` has the rules."""

from distsb._service.changes import note_changes_out_of_period
from distsb._service.edit import Edited, edit_service
from distsb._service.new_lines import note_stops_without_walks
from distsb._service.words import Edit

__all__ = [
    "Edit",
    "Edited",
    "edit_service",
    "note_changes_out_of_period",
    "note_stops_without_walks",
]
