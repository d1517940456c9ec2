"""`skims.omx`: matrices in the Open Matrix format."""

import io
import re
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from distsb._model.arrays import Floats

FILE_NAME = "skims.omx"
LOOKUP = "zone_id"

_PLAIN_NUMBER = re.compile(r"0|[1-9][0-9]{0,8}")


def write_omx(matrices: Mapping[str, Floats], zone_ids: Sequence[str], path: Path) -> None:
    import openmatrix  # here, so that runs without skims do not load HDF5

    image = io.BytesIO()  # HDF5 can crash the process once a write to a full disk has failed
    with openmatrix.open_file(image, "w") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "object name is not a valid Python identifier")
        for name, matrix in matrices.items():
            file.create_matrix(name, obj=matrix, attrs={"NA": np.nan})
        file.create_mapping(LOOKUP, _labels(zone_ids))
        # Readers built on PyTables need this as bytes of fixed length.
        file.attrs["OMX_VERSION"] = np.bytes_("0.2")
    path.write_bytes(image.getbuffer())


def _labels(zone_ids: Sequence[str]) -> NDArray[Any]:
    """Integers, as travel models expect, unless that would change an id such as 007."""
    if all(map(_PLAIN_NUMBER.fullmatch, zone_ids)):
        return np.array([int(zone) for zone in zone_ids], np.int32)
    return np.array([zone.encode() for zone in zone_ids])
