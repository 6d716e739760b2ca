"""The table of touching bodies, ``contacts.csv``, as arrays."""

from __future__ import annotations

import csv
import io
from typing import Any

import numpy as np
from numpy.typing import NDArray

# The columns that every table starts with. Later versions may add others.
COLUMNS = (
    "frame,time,body,other_body,obstacle,name,other_name,place_x,place_y,place_z,"
    "normal_x,normal_y,normal_z,normal_force,tangential_force,area,force_x,force_y,force_z"
).split(",")
INDICES = ("frame", "body", "other_body", "obstacle")
NAMES = ("name", "other_name")


def parse_contacts(content: bytes) -> dict[str, NDArray[Any]]:
    """An array for each column of the file's `content`. Without content the arrays are empty.

    Raises:
        ValueError, OverflowError, csv.Error: The content is damaged.
    """
    reader = csv.reader(io.StringIO(whole_rows(content).decode("utf-8-sig"), newline=""))
    header, rows = next(reader, COLUMNS), list(reader)
    if header[: len(COLUMNS)] != COLUMNS or any(len(row) != len(header) for row in rows):
        raise ValueError("its columns are not those of a table of contacts")
    return {name: column(name, [row[i] for row in rows]) for i, name in enumerate(header)}


def whole_rows(content: bytes) -> bytes:
    """`content` without a last row that a run is still writing."""
    end = content.rfind(b"\n")
    # A newline behind an odd number of quotes is part of a name.
    while end >= 0 and content.count(b'"', 0, end) % 2:
        end = content.rfind(b"\n", 0, content.rfind(b'"', 0, end))
    return content[: end + 1]


def column(name: str, cells: list[str]) -> NDArray[Any]:
    """The `cells` of the column `name`, in its type."""
    if name in NAMES:
        # A leading apostrophe only keeps a spreadsheet from taking a name for a formula.
        return np.array([cell.removeprefix("'") for cell in cells], dtype=np.str_)
    return np.array(cells, dtype=np.int64 if name in INDICES else np.float64)
