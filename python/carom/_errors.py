"""Exceptions and warnings. Their messages are those of the command."""

from __future__ import annotations

import importlib
import inspect
import warnings
from collections.abc import Iterable
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._result import Result


class CaromError(Exception):
    """What every error of Carom derives from."""


class InputError(CaromError, ValueError):
    """A case, a mesh or a result folder is wrong. The message has the place and the remedy."""

    key: str
    """The key at fault, such as ``bodies[0].density``; empty if there is none."""

    def __init__(self, message: str, key: str = "") -> None:
        super().__init__(message)
        self.key = key


class SolverError(CaromError, RuntimeError):
    """The solver gave up."""

    result: Result
    """The run up to its last good step."""


class OutputError(CaromError, OSError):
    """A result could not be written. Once that is mended, the run can be resumed."""


class CaromWarning(UserWarning):
    """A reason to doubt a case or its result, with the remedy."""


class CaromNotice(CaromWarning):
    """Something that is right but worth knowing, such as a change to a mesh."""


def warn(category: type[CaromWarning], messages: Iterable[str]) -> None:
    """Gives each of the `messages` as a warning, at the line that has called the package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, category, stacklevel=level)


def optional(name: str) -> ModuleType:
    """Imports a module that Carom does not require."""
    package = name.partition(".")[0]
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if error.name != package:
            raise
        raise ModuleNotFoundError(
            f"this needs {package}: pip install {package}", name=package
        ) from None
