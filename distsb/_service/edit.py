"""Applies the edits in their order: new lines, changes, settings by route, closures and drops."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from distsb._errors import InputError
from distsb._inputs import Feed, Frames
from distsb._inputs.gtfs.arrays import Flags
from distsb._inputs.gtfs.instances import instances_of_day
from distsb._inputs.gtfs.service_date import service_day
from distsb._inputs.table import TableReader
from distsb._notices import Notices
from distsb._service.by_route import RouteEdit, route_edits
from distsb._service.change_table import Change, read_changes
from distsb._service.changes import with_changes
from distsb._service.closures import stops_to_close, trips_calling, with_closures
from distsb._service.departures import departures_of
from distsb._service.hours import EditHours, hours_of
from distsb._service.line_table import NewLines, read_new_lines
from distsb._service.new_lines import with_new_lines
from distsb._service.rewrite import in_order_of_id, with_departures, written_out
from distsb._service.running import drop_edit
from distsb._service.untouched import with_headways_settled
from distsb._service.words import Edit
from distsb._settings import Settings


@dataclass(frozen=True)
class Edited:
    feed: Feed  # the very one that was given, if nothing changes it
    edits: tuple[Edit, ...]
    changes: tuple[Change, ...] = ()


def edit_service(settings: Settings, frames: Frames, feed: Feed, notices: Notices) -> Edited:
    """Edits the whole of `settings.date`, so the outcome does not depend on the demand."""
    service, limit = settings.service, settings.limits.runs
    day, hours = service_day(feed, settings.date, Notices()), hours_of(service)
    listed = feed
    edits: list[Edit] = []
    reader = TableReader(settings.reading, frames, notices)
    lines = read_new_lines(reader, service.new_lines, feed)
    if lines:
        feed, edits = with_new_lines(feed, lines, day, notices)
    changes, stops = read_changes(reader, service.changes, feed)
    if changes:
        feed, made = with_changes(replace(feed, stops=stops), changes, day, limit, notices)
        edits += made

    by_route = route_edits(settings, feed, notices)
    closures = stops_to_close(service.close_stops, feed)
    if by_route:
        feed, made = _with_route_edits(feed, by_route, hours, day, limit, notices)
        edits += made
    if closures:
        if not hours.all_day:
            feed = written_out(feed, trips_calling(closures, feed), day, limit)
        feed, made = with_closures(feed, closures, hours, day, notices)
        edits += made
    if lines:
        _note_closed_calls(lines, closures, notices)
    if not (by_route or closures or hours.all_day):
        own = " The rows of a table of edits have their own hours." * bool(lines or changes)
        notices.add("warning", f"service.start and service.end have no edit to apply to.{own}")
    feed = with_headways_settled(listed, feed, day, limit)
    if len(feed.trips) > len(listed.trips):
        feed = in_order_of_id(feed)
    if settings.drop.routes or settings.drop.trips:
        edits.append(drop_edit(feed, day, settings))
    return Edited(feed, tuple(edits), tuple(changes))


def _with_route_edits(
    feed: Feed, by_route: list[RouteEdit], hours: EditHours, day: int, limit: int, notices: Notices
) -> tuple[Feed, list[Edit]]:
    routes = [route for edit in by_route for route in edit.routes]
    feed = written_out(feed, feed.trips["route"].isin(routes).to_numpy(), day, limit)
    instances = instances_of_day(feed, day, feed.trips["route"].isin(routes).to_numpy(), limit)
    departures = listed = departures_of(feed, instances)
    edits = []
    for route_edit in by_route:
        departures, edit = route_edit.apply(departures, feed, hours, notices)
        edits.append(edit)
        if len(departures) > limit:
            raise InputError(
                f"{route_edit.setting} makes {len(departures):,} trips a day, above the limit of "
                f"{limit:,}. Set service.start and service.end, or raise limits.runs."
            )
    return with_departures(feed, listed, departures, day, limit, notices), edits


def _note_closed_calls(lines: NewLines, closures: Mapping[str, Flags], notices: Notices) -> None:
    for name, stops in closures.items():
        for route_id in lines.lines["route_id"][lines.calls["line"][stops[lines.calls["stop"]]]]:
            notices.add("warning", f"Closing {name} cancels the new line {route_id}'s call there.")
