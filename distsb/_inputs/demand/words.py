"""Matrices that modelling programs write as lines of words."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from distsb._inputs.table import Table, TableReader
from distsb._inputs.text.cells import PADDING
from distsb._inputs.text.decoding import to_utf8
from distsb._inputs.text.grid import Grid


def unmarked(head: bytes) -> bytes:
    """The start of a file without the marks of its encoding, so that a format can be told."""
    return head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")


def lines_of(data: bytes, name: str, reader: TableReader) -> pa.Array:
    """Trimmed. Comments come in any code page, and none of them is needed."""
    if b"\0" in data[:16]:  # UTF-16 or UTF-32
        data = to_utf8(data, name, reader.reading.encoding, reader.notices)
    text = pa.array([data.decode(errors="replace").replace("\xa0", " ")], pa.large_string())
    return pc.utf8_trim(pc.split_pattern_regex(text, r"\r*\n|\r").flatten(), PADDING + "\x1a")


def table_of(name: str, reader: TableReader, rows: NDArray[np.intp], **words: pa.Array) -> Table:
    """`rows` are the words' lines in the file. As in a CSV file, 1.500 is one and a half."""
    columns = [pa.chunked_array([column]) for column in words.values()]
    return Table(Grid(name, list(words), columns, rows, separator=","), reader.reading.decimal)
