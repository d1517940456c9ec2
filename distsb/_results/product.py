"""What one assignment hands over to be saved."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

# Writes one file at the path that it is given, whose folder exists.
Writer = Callable[[Path], None]


@dataclass(frozen=True)
class Product:
    tables: dict[str, pd.DataFrame]  # by name, without a suffix
    summary: dict[str, Any]
    # By file name. Each is called while the executor is still open.
    files: dict[str, Writer] = field(default_factory=dict)
