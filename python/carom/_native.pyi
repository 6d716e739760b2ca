import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Final, TypeAlias, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

__all__ = ["VERSION", "Case", "Mesh", "Run", "command", "panic", "read_frame"]

_Arrays: TypeAlias = tuple[
    NDArray[np.float64],
    NDArray[np.int64],
    NDArray[np.uint8],
    dict[str, NDArray[Any]],
    dict[str, NDArray[Any]],
]

VERSION: Final[str]

@final
class Mesh:
    @staticmethod
    def from_arrays(
        points: NDArray[np.float64],
        blocks: Sequence[tuple[str, NDArray[np.int64]]],
        groups: Sequence[tuple[str, int | None, bool, NDArray[np.int64]]],
    ) -> Mesh: ...
    @staticmethod
    def from_gmsh(content: bytes) -> Mesh: ...

@final
class Case:
    def __new__(
        cls,
        path: str | os.PathLike[str],
        json: str | None,
        settings: Sequence[str],
        meshes: dict[str, Mesh],
    ) -> Self: ...
    @property
    def name(self) -> str: ...
    @property
    def files(self) -> list[Path]: ...
    @property
    def notices(self) -> list[str]: ...
    def check(self) -> tuple[str, list[str]]: ...

@final
class Run:
    def __new__(
        cls, case: Case, folder: str | os.PathLike[str], resume: bool, threads: int
    ) -> Self: ...
    @property
    def columns(self) -> list[str]: ...
    @property
    def warnings(self) -> list[str]: ...
    def advance(self, seconds: float) -> None: ...
    def is_finished(self) -> bool: ...
    def progress(self) -> tuple[float, str]: ...
    def row(self) -> list[float]: ...
    def frame(self) -> _Arrays: ...
    def close(self) -> tuple[list[str], list[str]]: ...

def command(arguments: Sequence[str]) -> int: ...
def panic() -> None: ...
def read_frame(path: str | os.PathLike[str]) -> _Arrays: ...
