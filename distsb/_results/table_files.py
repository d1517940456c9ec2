"""Tables as Parquet or CSV files, which read back exactly as they were."""

import csv
import io
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from distsb._results.store import Concurrent, Store, Writer
from distsb._settings import TableFormat
from distsb._text_columns import as_text

# A spreadsheet runs a cell that starts with one of these, so it gains an apostrophe. So does one
# that has apostrophes there already, which makes the guard reversible.
_FORMULA = r"^'*(?:\s*[=+\-@]|[\t\r])"
_NEGATIVE_NUMBER = r"^-\d+(?:\.\d+)?$"

_TEXT = "str"


def table_writers(tables: Mapping[str, pd.DataFrame], form: TableFormat) -> dict[str, Writer]:
    write = _write_csv if form is TableFormat.csv else _write_parquet
    return {
        f"{name}.{form.name}": Concurrent(partial(write, table)) for name, table in tables.items()
    }


def add_tables(
    store: Store, tables: Mapping[str, pd.DataFrame], figures: Mapping[str, Any] = {}
) -> None:
    """To a saved assignment, in the format of its own. `figures` go into its record."""
    types = store.earlier_record()["tables"]
    writers = table_writers(
        tables, TableFormat.csv if "loads.csv" in types else TableFormat.parquet
    )
    for (name, write), table in zip(writers.items(), tables.values(), strict=True):
        types = types | {name: column_types(table)}
        store.add(name, write, {**figures, "tables": types})


def column_types(table: pd.DataFrame) -> dict[str, str]:
    """What CSV cannot say for itself, such as that the id 007 is text."""
    types = {str(column): str(dtype) for column, dtype in table.dtypes.items()}
    # pandas 2 holds text as objects.
    return {column: _TEXT if dtype == "object" else dtype for column, dtype in types.items()}


def read_table(path: Path, types: Mapping[str, str]) -> pd.DataFrame:
    if path.suffix == ".parquet":
        return pd.read_parquet(path)
    table = arrow_csv.read_csv(
        path,
        parse_options=arrow_csv.ParseOptions(newlines_in_values=True),
        convert_options=arrow_csv.ConvertOptions(
            column_types={column: _arrow_type(dtype) for column, dtype in types.items()},
            null_values=[""],
            strings_can_be_null=True,
            quoted_strings_can_be_null=False,
        ),
    )
    columns = [_unguarded(column) for column in table.columns]
    frame: pd.DataFrame = pa.table(columns, names=table.column_names).to_pandas()
    texts = {column: as_text(frame[column]) for column, dtype in types.items() if dtype == _TEXT}
    return frame.astype(dict(types)).assign(**texts)


def _write_parquet(table: pd.DataFrame, path: Path) -> None:
    table.to_parquet(path, index=False)


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    arrow = pa.Table.from_pandas(table, preserve_index=False)
    guarded = pa.table([_guarded(column) for column in arrow.columns], names=arrow.column_names)
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(arrow.column_names)
    with path.open("wb") as file:
        file.write(header.getvalue().encode())
        arrow_csv.write_csv(guarded, file, arrow_csv.WriteOptions(include_header=False))


def _guarded(column: Any) -> Any:
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if column.type not in (pa.string(), pa.large_string()):
        return column
    harmless = pc.match_substring_regex(column, _NEGATIVE_NUMBER)
    return pc.if_else(harmless, column, pc.replace_substring_regex(column, _FORMULA, r"'\0"))


def _unguarded(column: Any) -> Any:
    if column.type != pa.large_string():
        return column
    return pc.replace_substring_regex(column, f"^'({_FORMULA[1:]})", r"\1")


def _arrow_type(dtype: str) -> Any:
    numbers = dtype.lower().startswith(("int", "uint", "float", "bool"))
    return pa.type_for_alias(dtype.lower()) if numbers else pa.large_string()
