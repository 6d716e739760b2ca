"""Cases. They are written out as JSON, so that the command's parser is the only one."""

from __future__ import annotations

import json
import math
import os
import sys
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native
from ._errors import CaromNotice, CaromWarning, InputError, warn
from ._mesh import Mesh

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._keys import Keys

# No case is nested more deeply, so one that is contains itself.
MAX_DEPTH = 32


class Case:
    """What to solve: the content of a case file, with the same keys, units and checks.

    Args:
        source: The path of a case file, a dict, or another case. Paths in a file are relative to
            it, and those in a dict to the present folder.
        **keys: Top-level keys, which replace those of `source`. A list may be a NumPy array, a
            file name a `Path`, and a mesh's file a `Mesh` or a mesh of meshio.

    Raises:
        InputError: A key or a mesh is wrong. `check` finds what is wrong with the physics.
    """

    def __init__(
        self,
        source: str | os.PathLike[str] | Mapping[str, Any] | Case | None = None,
        /,
        **keys: Unpack[Keys],
    ) -> None:
        self._folder = Path.cwd()
        self._file: Path | None = None
        self._json: str | None = None
        self._settings: list[str] = []
        self._meshes: dict[str, Mesh] = {}
        self._checksums: dict[Path, int] = {}
        if isinstance(source, Case):
            self._inherit(source)
        elif isinstance(source, str | os.PathLike):
            self._file = Path(source)
        elif source is None or isinstance(source, Mapping):
            self._json, keys = self._encode({**(source or {}), **keys}, ""), {}
        else:
            raise TypeError(
                f"a case is made from a path or a dict, not from {type(source).__name__}"
            )
        self._read(keys)

    def replace(self, settings: Mapping[str, Any]) -> Case:
        """A copy with other values, named as for ``--set``: ``{"bodies[0].density": 900}``.

        `None` leaves a key at its default. To remove an entry of a list, set the whole list.
        """
        case = Case.__new__(Case)
        case._inherit(self)
        case._read(settings)
        return case

    def check(self) -> str:
        """Validates it without solving, and returns what ``carom check`` prints.

        Raises:
            InputError: It cannot be run.
        """
        text, warnings = self._native.check()
        warn(CaromWarning, warnings)
        return text

    def __repr__(self) -> str:
        return f"<carom.Case {self._native.name!r}>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_native"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._read({})

    def _inherit(self, other: Case) -> None:
        self._folder, self._file, self._json = other._folder, other._file, other._json
        self._settings, self._meshes = list(other._settings), dict(other._meshes)
        self._checksums = dict(other._checksums)

    def _read(self, settings: Mapping[str, Any]) -> None:
        for key, value in settings.items():
            key = str(key).removesuffix("_") if str(key).endswith(".yield_") else str(key)
            self._settings.append(f"{key}={self._encode(value, key)}")
        # A message names the file as it was given, unless that has come to mean another.
        path = (
            self._file
            if self._file and Path.cwd() == self._folder
            else self._folder / (self._file or "")
        )
        meshes = {name: mesh._native for name, mesh in self._meshes.items()}
        self._native = _native.Case(path, self._json, self._settings, meshes)
        self._check_files([*([path] if self._file else []), *self._native.files], settings)
        warn(CaromNotice, self._native.notices)

    def _check_files(self, files: list[Path], settings: Mapping[str, Any]) -> None:
        """A copy reads the files again, and must not differ in more than its `settings`."""
        for file in files:
            checksum, path = zlib.crc32(file.read_bytes()), Path(os.path.abspath(file))
            is_named_anew = json.dumps(file.name)[1:] in "".join(
                self._settings[len(self._settings) - len(settings) :]
            )
            if self._checksums.get(path, checksum) != checksum and not is_named_anew:
                raise InputError(f"{file}: has changed since the case was made; make the case anew")
            self._checksums[path] = checksum

    def _encode(self, value: object, key: str) -> str:
        return json.dumps(self._plain(value, key, 0))

    def _plain(self, value: Any, key: str, depth: int) -> object:
        """`value` in the types of JSON. A mesh is kept, and a name stands for it."""
        if depth > MAX_DEPTH:
            raise InputError(f"{key}: contains itself", key)
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if isinstance(value, float) and not math.isfinite(value):
            raise InputError(
                f"{key}: must be a finite number, but is {value}; None leaves it out", key
            )
        if isinstance(value, int) and abs(value) > sys.float_info.max:
            raise InputError(f"{key}: is too large a number", key)
        if value is None or isinstance(value, str | bool | int | float):
            return value
        if isinstance(value, os.PathLike):
            return os.path.abspath(value)
        if isinstance(value, Mapping):
            members = {}
            for name, member in value.items():
                # Python reserves the word.
                name = "yield" if name == "yield_" and key.endswith("material") else str(name)
                members[name] = self._plain(member, f"{key}.{name}".lstrip("."), depth + 1)
            return members
        if isinstance(value, Sequence) and not isinstance(value, bytes):
            return [self._plain(item, f"{key}[{i}]", depth + 1) for i, item in enumerate(value)]
        if isinstance(value, Mesh) or hasattr(value, "cell_sets"):
            name = f"<mesh {len(self._meshes)}>"
            self._meshes[name] = value if isinstance(value, Mesh) else Mesh.from_meshio(value)
            return name
        if hasattr(value, "__array__"):
            array = np.asarray(value)
            if array.dtype != object:
                return self._plain(array, key, depth + 1)
        choices = "a number, text, a list, an array, a dict, a path or a carom.Mesh(points, cells)"
        raise InputError(f"{key}: must be {choices}, but is a {type(value).__name__}", key)
