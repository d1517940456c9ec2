"""agency.txt: the time zone of the feed's clock."""

from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from distsb._inputs.gtfs.files import Files


def read_timezone(files: Files) -> ZoneInfo:
    """The zone matters only around clock changes, so a feed without one still runs."""
    rows = files.optional("agency.txt", [], ["agency_timezone"])
    names = rows.text("agency_timezone").value_counts().sort_index()
    name = str(names.idxmax()) if len(names) else ""
    if len(names) > 1:
        message = f"{rows.label} names {len(names)} time zones. All times were read as {name}."
        files.notices.add("assumed", message, len(names), names.index)
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        fault = f"the unknown time zone {name!r}" if name else "no agency_timezone"
        files.notices.add(
            "assumed", f"{rows.label} gives {fault}. UTC was assumed, so clocks never change."
        )
        return ZoneInfo("UTC")
