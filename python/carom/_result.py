"""A result folder, read."""

from __future__ import annotations

import csv
import html
import io
import json
import math
import os
import shutil
import tempfile
import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, overload
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._contacts import parse_contacts
from ._errors import InputError
from ._frame import Frame, frame_of
from ._parts import read_parts
from ._plot import plot

# The latest format of results that is known here.
FORMAT = 1

# The columns of whole numbers.
COUNTS = ("step", "active_nodes", "newton_iterations")


class Folder:
    """Where results are. Without a path it is temporary, and goes with this object."""

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        self.path = Path(
            os.path.abspath(tempfile.mkdtemp(prefix="carom-") if path is None else path)
        )
        self.is_temporary = path is None
        if path is None:
            weakref.finalize(self, remove, self.path, os.getpid())

    def __deepcopy__(self, memo: object) -> Folder:
        return self


class Entry(NamedTuple):
    """A frame: its time (s), its file, and that file's `stamp` when the result was opened."""

    time: float
    path: Path
    stamp: tuple[int, int] | None


def stamp(path: Path) -> tuple[int, int] | None:
    """What tells a file from the one that a later run puts in its place."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns


def remove(path: Path, owner: int) -> None:
    # A forked process has a copy of the folder's object, but no claim on it.
    if os.getpid() == owner:
        shutil.rmtree(path, ignore_errors=True)


class Frames(Sequence[Frame]):
    """The frames of a result, each of which is read when it is asked for."""

    def __init__(self, folder: Folder, entries: list[Entry]) -> None:
        self._folder, self._entries = folder, entries

    def __len__(self) -> int:
        return len(self._entries)

    @overload
    def __getitem__(self, index: int) -> Frame: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Frame]: ...
    def __getitem__(self, index: int | slice) -> Frame | Sequence[Frame]:
        if isinstance(index, slice):
            return Frames(self._folder, self._entries[index])
        if not -len(self) <= index < len(self):
            raise IndexError(f"there are {len(self)} frames; output.frames sets how many are saved")
        time, path, first_stamp = self._entries[index]
        if self._folder.is_temporary and not self._folder.path.exists():
            raise InputError("the frames were temporary, and are gone; to keep them, run with out")
        if stamp(path) not in (first_stamp, None):
            raise InputError(f"{path}: is of a later run; give each run an out of its own, or none")
        read = read_parts if path.suffix == ".pvtu" else _native.read_frame
        return frame_of(time, read(path))

    def __repr__(self) -> str:
        return f"<{len(self)} frames>"


class Result:
    """Opens a result folder, which Python or the command has written. A notebook shows its report.

    Attributes:
        history: An array for each column of ``history.csv``, such as ``time`` (s), ``kinetic`` (J)
            and ``contact_force_y`` (N). ``pandas.DataFrame`` takes it as it is.
        contacts: An array for each column of ``contacts.csv``, which has a row for each pair of
            touching bodies at each frame. The arrays are empty if there is no such file.
        summary: The content of ``summary.json``. Of a run that is still going, or was killed,
            there is only ``{"status": "unfinished"}``.
        frames: Those that were saved, in the order of time. Each is read when it is asked for.
        folder: Where the files are.

    Raises:
        InputError: The folder has no results, or they are damaged.
    """

    history: dict[str, NDArray[Any]]
    contacts: dict[str, NDArray[Any]]
    summary: dict[str, Any]
    frames: Sequence[Frame]
    folder: Path

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._open(Folder(os.fspath(folder)))

    def _open(self, folder: Folder) -> None:
        self.folder = folder.path
        self.summary = read_summary(folder.path / "summary.json")
        self.history = read_history(folder.path / "history.csv")
        self.contacts = read_contacts(folder.path / "contacts.csv")
        self.frames = Frames(folder, read_collection(folder.path / "result.pvd"))
        self._report = stamp(folder.path / "report.html")

    def frame_at(self, time: float) -> Frame:
        """The saved frame that is nearest to `time` (s)."""
        if not math.isfinite(time):
            raise InputError(f"time: must be a finite number, but is {time}")
        assert isinstance(self.frames, Frames)
        times = [entry.time for entry in self.frames._entries]
        return self.frames[min(range(len(times)), key=lambda i: abs(times[i] - time), default=0)]

    def plot(self) -> tuple[Any, Any]:
        """Draws the energy ledger above the forces, with Matplotlib, and returns the two axes."""
        return plot(self.history, self.summary.get("case", self.folder.stem))

    def __repr__(self) -> str:
        times = self.history["time"]
        reached = f" at time {times[-1]:g} after {len(times) - 1} steps" if len(times) else ""
        return f"<carom.Result: {self.summary['status']}{reached}>"

    def _repr_html_(self) -> str | None:
        path = self.folder / "report.html"
        if self._report is None or stamp(path) != self._report:
            return None
        page = html.escape(path.read_text(encoding="utf-8"))
        # A frame of its own keeps the report's styles and scripts from the notebook's.
        style = "width: 100%; height: 48rem; border: 0"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'


def result_in(folder: Folder) -> Result:
    result = Result.__new__(Result)
    result._open(folder)
    return result


def damaged(path: Path, cause: object) -> InputError:
    return InputError(f"{path}: cannot be read ({cause}); restore it, or run the case again")


def read_summary(path: Path) -> dict[str, Any]:
    if not path.exists():
        return {"status": "unfinished"}
    try:
        summary = json.loads(path.read_bytes())
    except (OSError, ValueError) as cause:
        raise damaged(path, cause) from None
    if (
        not isinstance(summary, dict)
        or summary.get("program") != "carom"
        or "status" not in summary
    ):
        raise damaged(path, "it is no summary of Carom")
    if summary.get("format") not in range(1, FORMAT + 1):
        raise InputError(
            f"{path}: has the format {summary.get('format')}; it needs a later version of Carom"
        )
    return summary


def read_history(path: Path) -> dict[str, NDArray[Any]]:
    if not path.exists():
        raise InputError(
            f"{path.parent}: has no history.csv; name a result folder, such as ring.results"
        )
    try:
        content = path.read_bytes()
        # A run that is going on may be in the middle of a row.
        text = io.StringIO(content[: content.rfind(b"\n") + 1].decode("utf-8-sig"), newline="")
        names, lines = next(csv.reader(text), []), text.readlines()
        table = np.loadtxt(lines, delimiter=",", ndmin=2) if lines else np.empty((0, len(names)))
    except (OSError, ValueError, csv.Error) as cause:
        raise damaged(path, cause) from None
    if names[:2] != ["step", "time"] or table.shape[1] != len(names):
        raise damaged(path, "its columns are not those of a history")
    return {
        name: column.astype(np.int64 if name in COUNTS else np.float64)
        for name, column in zip(names, table.T)
    }


def read_contacts(path: Path) -> dict[str, NDArray[Any]]:
    try:
        return parse_contacts(path.read_bytes() if path.exists() else b"")
    except (OSError, ValueError, OverflowError, csv.Error) as cause:
        raise damaged(path, cause) from None


def read_collection(path: Path) -> list[Entry]:
    if not path.exists():
        return []
    try:
        listed = [item.attrib for item in ElementTree.parse(path).iter("DataSet")]
        files = [(float(item["timestep"]), path.parent / item["file"]) for item in listed]
        return [Entry(time, file, stamp(file)) for time, file in files]
    except (OSError, ValueError, KeyError, ElementTree.ParseError) as cause:
        raise damaged(path, cause) from None
