"""Demand as one matrix for each period: those in one file, in a folder or in a list of files."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from distsb._errors import InputError
from distsb._inputs.demand import columns, emme, named, omx, pairs, square, visum
from distsb._inputs.demand.groups import NoRidersError
from distsb._inputs.demand.named import NamedMatrices
from distsb._inputs.demand.tying import names_by_period, names_in_file, period_in, tied_by_name
from distsb._inputs.periods import Hours, read_periods
from distsb._inputs.table import RowLimit, Table, TableReader
from distsb._inputs.text.clock import clock_text
from distsb._inputs.zone_ids import ZoneIds
from distsb._settings import Settings
from distsb._settings.inputs import Matrix


def open_named(path: str, reader: TableReader) -> NamedMatrices | None:
    if omx.is_omx(path):
        return omx.OmxFile(path, reader.notices)
    return emme.EmmeFile(path, reader) if emme.is_emme(path) else None


def groups_of_named(
    file: NamedMatrices, reader: TableReader, settings: Settings, limit: RowLimit, zones: ZoneIds
) -> pd.DataFrame:
    tied = names_by_period(file.path, file.names, settings, reader.notices, file.has)

    def read(period: str, matrix: Matrix) -> pd.DataFrame:
        return file.groups(replace(matrix, name=tied[period]), limit, zones)

    return _joined(file.path, tied, read, reader, settings, limit)


def groups_of_files(
    given: str | list[str],
    reader: TableReader,
    settings: Settings,
    limit: RowLimit,
    zones: ZoneIds,
) -> pd.DataFrame:
    """`given` is a folder, which may hold other files too, or a list."""
    if isinstance(given, str):
        source = f"The folder {given}"
        paths = sorted(path for path in Path(given).iterdir() if path.is_file())
        paths = [path for path in paths if not path.name.startswith((".", "~$"))]
    else:
        source, paths = "The list of demand files", [Path(path) for path in given]
    if settings.matrix.start is None and paths and all(visum.is_visum(str(p)) for p in paths):
        files = [visum.VisumFile(str(path), reader) for path in dict.fromkeys(paths)]
        if not settings.matrix.by_period and all(file.has_own_hours for file in files):
            return _at_their_own_hours(source, files, settings.matrix, limit, zones)
    if not settings.periods or settings.matrix.start is not None:
        raise InputError(
            f"{source} needs one period for each matrix, such as periods.AM=07:00-09:00 for "
            "trips_AM.csv, and no matrix.start. Or give a single file as demand=."
        )
    by_name = {path.name: path for path in paths}
    if len(by_name) < len(paths):
        by_name = {str(path): path for path in paths}
    tied = tied_by_name(source, list(by_name), settings, reader.notices)
    if isinstance(given, list) and (loose := [n for n in by_name if n not in tied.values()]):
        raise InputError(
            f"demand lists {loose[0]}, which is named for none of periods. Add its period, or "
            f"tie it to one with matrix.by_period.NAME={loose[0]}."
        )

    def read(period: str, matrix: Matrix) -> pd.DataFrame:
        path = str(by_name[tied[period]])
        if file := open_named(path, reader):
            own = names_in_file(file, period, list(settings.periods), named.wanted(matrix))
            reader.notices.add("read", f"{path}: {period} is {' + '.join(map(repr, own))}.")
            return file.groups(replace(matrix, name=own), limit, zones)
        if visum.is_visum(path):
            return visum.VisumFile(path, reader).groups(matrix, limit, zones)
        table = reader.read("demand", path, columns.IN_A_HEADER, limit)
        if square.is_matrix(table, zones):
            return square.read_groups(table, matrix, limit, reader.notices, zones)
        if pairs.is_list(table):
            return pairs.read_groups(table, matrix, reader, settings, zones)
        raise InputError(
            f"{path} is not a matrix with zone ids along its top, nor a list of origin, "
            "destination and trips. Rows that have their own times need no period: put them all "
            "in one file, and give that as demand=."
        )

    return _joined(
        source, {period: [name] for period, name in tied.items()}, read, reader, settings, limit
    )


def groups_of_list(
    table: Table, reader: TableReader, settings: Settings, limit: RowLimit, zones: ZoneIds
) -> pd.DataFrame:
    """A list of pairs names each row's period, or has a column for each period, or is for one."""
    periods, others = list(settings.periods), columns.others(table)
    table.require(*columns.ends(table))
    if table.has("period"):
        remedy = "Add it, as in periods.NAME=07:00-09:00."
        period_of_row = table.lookup("period", periods, "one of periods", remedy, lenient=True)
        tied = {periods[at]: [periods[at]] for at in sorted(set(period_of_row))}

        def read(period: str, matrix: Matrix) -> pd.DataFrame:
            rows = table.select(period_of_row == periods.index(period))
            return pairs.read_groups(rows, matrix, reader, settings, zones, ["period"])

    elif not any(map(table.has, named.wanted(settings.matrix))) and (
        any(period_in(name, periods) for name in others)
        or set(settings.matrix.by_period.values()) & set(others)
    ):
        tied = names_by_period(table.name, others, settings, reader.notices, table.has)

        def read(period: str, matrix: Matrix) -> pd.DataFrame:
            own = replace(matrix, name=tied[period])
            return pairs.read_groups(table, own, reader, settings, zones, others)

    else:
        lone = tied_by_name(table.name, [Path(table.name).name], settings, reader.notices)
        tied = {period: [name] for period, name in lone.items()}

        def read(period: str, matrix: Matrix) -> pd.DataFrame:
            return pairs.read_groups(table, matrix, reader, settings, zones)

    return _joined(table.name, tied, read, reader, settings, limit)


def _at_their_own_hours(
    source: str, files: Sequence[visum.VisumFile], matrix: Matrix, limit: RowLimit, zones: ZoneIds
) -> pd.DataFrame:
    parts = []
    for number, file in enumerate(files, 1):
        groups = file.groups(matrix, limit, zones)
        parts.append(groups.assign(group_id=f"{number}:" + groups["group_id"]))
        limit.check(f"{source}, as a list of pairs with riders,", sum(map(len, parts)))
    return _concatenated(parts)


def _with_hours(matrix: Matrix, hours: Hours) -> Matrix:
    """Field by field, since a step of a sweep sees the settings through a view."""
    start, end = map(clock_text, hours)
    return Matrix(matrix.name, matrix.lookup, start, end, origins=matrix.origins)


def _joined(
    source: str,
    tied: dict[str, list[str]],
    read: Callable[[str, Matrix], pd.DataFrame],
    reader: TableReader,
    settings: Settings,
    limit: RowLimit,
) -> pd.DataFrame:
    """`tied` has the names of what each period reads."""
    periods, parts, empty = read_periods(settings.periods), [], []
    for period, names in tied.items():
        what = " + ".join(map(repr, names))
        try:
            groups = read(period, _with_hours(settings.matrix, periods[period]))
        except NoRidersError as error:
            reader.notices.add("warning", f"{source}: {period} has no riders in {what}.")
            empty.append(error)
            continue
        riders = groups["passengers"].sum()
        reader.notices.add("read", f"Read {riders:,.0f} riders for {period} from {what}.")
        parts.append(groups.assign(group_id=f"{period}:" + groups["group_id"]))
        limit.check(f"{source}, as a list of pairs with riders,", sum(map(len, parts)))
    if not parts:
        raise empty[0]
    return _concatenated(parts)


def _concatenated(parts: list[pd.DataFrame]) -> pd.DataFrame:
    groups = pd.concat(parts, ignore_index=True)
    if "rider_class" in groups:  # only lists have classes
        groups["rider_class"] = groups["rider_class"].fillna(0).astype(int)
    return groups
