"""Running a case: whole, or step by step."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Mapping
from numbers import Integral
from typing import Any

from . import _native
from ._case import Case
from ._errors import CaromError, CaromNotice, CaromWarning, InputError, SolverError, warn
from ._frame import Frame, frame_of
from ._progress import Bar, is_watched
from ._result import COUNTS, Folder, Result, result_in

# How long the solver works before Python looks for a Ctrl-C (s).
PORTION = 0.1

MAX_THREADS = 1024


class Simulation:
    """A run that is taken step by step. Its arguments and its files are those of `run`.

    Iterating over it takes the steps that are left, and yields the row of each::

        with carom.Simulation(case) as simulation:
            for row in simulation:
                if row["normal_force"] > 1e3:
                    break
            stress = simulation.frame()["von_mises"]
        result = simulation.close()
    """

    def __init__(
        self,
        case: Case | str | os.PathLike[str] | Mapping[str, Any],
        out: str | os.PathLike[str] | None = None,
        *,
        resume: bool = False,
        threads: int | None = None,
    ) -> None:
        if out is not None and not (out and isinstance(out, str | os.PathLike)):
            raise InputError(f"out: must name a folder, or be None, but is {out!r}")
        if resume and out is None:
            raise InputError("resume: needs the folder of the earlier run, as out")
        if threads is not None and not (
            isinstance(threads, Integral) and 1 <= threads <= MAX_THREADS
        ):
            raise InputError(
                f"threads: must be from 1 to {MAX_THREADS}, or None, but is {threads!r}"
            )
        case = case if isinstance(case, Case) else Case(case)
        self._folder = Folder(out)
        self._result: Result | None = None
        try:
            self._run = _native.Run(case._native, self._folder.path, bool(resume), threads or 0)
        except SolverError as error:
            error.result = result_in(self._folder)
            raise
        self._columns, self._is_open = self._run.columns, True
        try:
            warn(CaromWarning, self._run.warnings)
        except BaseException:
            # A filter has made it an error. Its traceback would keep the folder locked.
            self._abandon()
            raise

    @property
    def finished(self) -> bool:
        """Whether no step is left: it has reached ``time.end``, or is closed."""
        return not self._is_open or self._run.is_finished()

    @property
    def row(self) -> dict[str, float]:
        """The last row of the history, such as ``time`` (s) and ``kinetic`` (J)."""
        values = zip(self._columns, self._run.row())
        return {name: int(value) if name in COUNTS else value for name, value in values}

    def step(self) -> dict[str, float]:
        """Takes one step, and returns its `row`. At the end it takes none.

        Raises:
            SolverError: The solver gave up. That closes the simulation.
        """
        self._advance(0.0)
        return self.row

    def frame(self) -> Frame:
        """The fields as they are now. They are copies, so changing them does not affect the run."""
        return frame_of(self.row["time"], self._run.frame())

    def close(self) -> Result:
        """Saves the last state, the report and the summary, once, and returns the result."""
        if self._is_open:
            self._is_open = False
            notices, warnings = self._run.close()
            warn(CaromNotice, notices)
            warn(CaromWarning, warnings)
        self._result = self._result or result_in(self._folder)
        return self._result

    def __iter__(self) -> Iterator[dict[str, float]]:
        while not self.finished:
            yield self.step()

    def __enter__(self) -> Simulation:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None:
            self.close()
        else:
            self._abandon()

    def _advance(self, seconds: float) -> None:
        try:
            self._run.advance(seconds)
        except SolverError as error:
            self._abandon()
            error.result = self.close()
            raise

    def _abandon(self) -> None:
        """Closes it as far as that goes, without hiding the exception that is on its way."""
        with contextlib.suppress(CaromError, CaromWarning):
            self.close()


def run(
    case: Case | str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    resume: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Solves a case, as ``carom run`` does. Other Python threads go on meanwhile.

    Args:
        case: A `Case`, the path of a case file, or a dict with the same keys.
        out: The result folder. Without one the files are temporary, and go with the result.
        resume: Go on from the checkpoint in `out`.
        threads: Of the solver; by default one for each core. The result does not depend on it.
        progress: Show a bar; by default in the main thread of a terminal or a notebook.

    Raises:
        InputError: The case is wrong, or the folder is taken.
        SolverError: The solver gave up. Its ``result`` has the steps until then.
        OutputError: A result could not be written.
        KeyboardInterrupt: After the present step, which is saved so that the run can be resumed.
    """
    bar = Bar() if (is_watched() if progress is None else progress) else None
    with Simulation(case, out, resume=resume, threads=threads) as simulation:
        try:
            while not simulation.finished:
                simulation._advance(PORTION)
                if bar:
                    bar.show(*simulation._run.progress())
        finally:
            if bar:
                bar.wipe()
    return simulation.close()
