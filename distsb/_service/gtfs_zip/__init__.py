"""The edited timetable as a GTFS feed: the files that were read, with the edits made in them."""

from distsb._service.gtfs_zip.export import FILE_NAME, Export, export_feed

__all__ = ["FILE_NAME", "Export", "export_feed"]
