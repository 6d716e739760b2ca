"""A progress bar on standard error."""

import shutil
import sys
import threading
import time

WIDTH = 20

# A run that takes less than this shows none (s).
PATIENCE = 0.5


def is_watched() -> bool:
    """Whether this is the main thread of a terminal or a notebook. Bars of several would tangle."""
    is_interactive = sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)
    return is_interactive and threading.current_thread() is threading.main_thread()


class Bar:
    """One line that is written over, and wiped at the end."""

    def __init__(self) -> None:
        self._began, self._length = time.monotonic(), 0

    def show(self, share: float, message: str) -> None:
        if time.monotonic() - self._began > PATIENCE:
            line = f"[{'#' * round(WIDTH * share):{WIDTH}}] {message}"
            self._write(line[: shutil.get_terminal_size().columns - 1])

    def wipe(self) -> None:
        if self._length:
            self._write("")

    def _write(self, line: str) -> None:
        print(
            f"\r{line:{self._length or 1}}", end="" if line else "\r", file=sys.stderr, flush=True
        )
        self._length = len(line)
