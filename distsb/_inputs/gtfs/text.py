"""From a file's bytes to columns of text."""

import codecs
import csv
import io
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.csv

from distsb._errors import InputError
from distsb._inputs.gtfs.arrays import Ints
from distsb._notices import Notices

FALLBACK_ENCODING = "cp1252"

Columns = dict[str, pa.ChunkedArray]


def to_utf8(data: bytes, encoding: str | None, label: str, notices: Notices) -> bytes:
    """GTFS is UTF-8, so `encoding` serves only the files that turn out not to be."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif _is_utf8(data):
        return data.removeprefix(codecs.BOM_UTF8)
    elif encoding is None:
        encoding = FALLBACK_ENCODING
        notices.add(
            "assumed",
            f"{label} is not UTF-8 and was read as Windows-1252. "
            "If names look wrong, set reading.encoding.",
        )
    try:
        return data.removeprefix(codecs.BOM_UTF8).decode(encoding).encode()
    except (UnicodeError, LookupError) as failure:
        raise InputError(
            f"{label} cannot be read as {encoding} ({failure}). "
            "Save it as UTF-8, or set reading.encoding to its code page, such as cp1250."
        ) from failure


def split_columns(data: bytes, wanted: Sequence[str], label: str) -> tuple[Columns, Ints]:
    """The wanted columns that the file has, and the line on which each row starts."""
    data = data.rstrip(b" \r\n\x1a")
    body = data.lstrip()
    header_line = data.count(b"\n", 0, len(data) - len(body)) + 1
    header = io.TextIOWrapper(io.BytesIO(body), encoding="utf-8").readline()
    delimiter = max(",;\t", key=header.count)
    names = [name.strip().strip('"').strip().lower() for name in header.split(delimiter)]
    for name in wanted:
        if names.count(name) > 1:
            raise InputError(f"{label} has two columns named {name}. Remove one.")
    places = {name: names.index(name) for name in wanted if name in names}

    if (table := _split_regular(body, delimiter, len(names), list(places.values()))) is not None:
        columns = dict(zip(places, table.columns, strict=False))
        return columns, header_line + 1 + np.arange(table.num_rows)

    values: dict[str, list[str]] = {name: [] for name in places}
    lines = []
    for line, record in _irregular_records(body, delimiter, len(names), header_line, label):
        lines.append(line)
        for name, place in places.items():
            values[name].append(record[place] if place < len(record) else "")
    columns = {name: pa.chunked_array([cells], pa.string()) for name, cells in values.items()}
    return columns, np.array(lines, dtype=np.int64)


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _split_regular(body: bytes, delimiter: str, width: int, places: list[int]) -> pa.Table | None:
    """The fast way, for a file with one full row on each line. None for any other."""
    has_quotes = b'"' in body
    if has_quotes and f'{delimiter} "'.encode() in body:
        return None  # pyarrow would keep a quote that follows a space as part of the value
    names = [str(place) for place in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body),
            pyarrow.csv.ReadOptions(column_names=names, skip_rows=1, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                include_columns=[names[place] for place in places],
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    swallowed_lines = has_quotes and table.num_rows != body.count(b"\n")
    return None if swallowed_lines else table


def _irregular_records(
    body: bytes, delimiter: str, width: int, header_line: int, label: str
) -> Iterator[tuple[int, list[str]]]:
    """Rows may be short or span lines. One that is too long, or an open quote, is refused."""
    lines = io.StringIO(body.decode(), newline=None).readlines()[1:]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = 0
    try:
        for record in reader:
            if reader.line_num > start + 1:  # a stray quote would swallow the rows after it
                spanned = lines[start : reader.line_num]
                next(csv.reader(spanned, reader.dialect, strict=True))
            if any(extra.strip() for extra in record[width:]):
                raise InputError(
                    f"{label}, row {header_line + 1 + start}: {len(record)} values for {width} "
                    f"columns in {lines[start].strip()[:80]!r}. "
                    f"Put quotes round any value that contains {delimiter!r}."
                )
            yield header_line + 1 + start, record
            start = reader.line_num
    except csv.Error as failure:
        raise InputError(
            f"{label}, row {header_line + 1 + start}: a quote is not closed in "
            f"{lines[start].strip()[:80]!r}. Close it or remove it."
        ) from failure
