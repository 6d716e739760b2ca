"""The arrays of a mesh, brought into the shapes and types that the compiled part takes."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError

Indices = NDArray[np.int64]


class Group(NamedTuple):
    name: str
    tag: int | None
    is_of_points: bool
    members: Indices


class Arrays(NamedTuple):
    points: NDArray[np.float64]
    blocks: list[tuple[str, Indices]]
    groups: list[Group]


def numbers(values: ArrayLike, label: str) -> NDArray[Any]:
    try:
        array = np.asarray(sorted(values) if isinstance(values, set | frozenset) else values)
    except ValueError:
        raise InputError(f"{label}: has rows of unequal length") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{label}: must hold numbers, but holds {array.dtype}")
    return array


def coordinates(points: ArrayLike) -> NDArray[np.float64]:
    array = numbers(points, "points")
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        raise InputError(
            f"points: must have rows of 2 or 3 coordinates, but has the shape {array.shape}"
        )
    return array.astype(np.float64)


def indices(array: NDArray[Any], label: str) -> Indices:
    if array.size and array.dtype.kind not in "iu":
        raise InputError(f"{label}: must hold integers, but holds {array.dtype}")
    return array.astype(np.int64)


def rows(values: ArrayLike, label: str) -> Indices:
    array = numbers(values, label)
    if array.ndim != 2:
        raise InputError(
            f"{label}: must have a row of points for each, but has the shape {array.shape}"
        )
    return indices(array, label)


def kind_of(nodes: Indices, kinds: Mapping[int, str], label: str) -> str:
    if nodes.shape[1] not in kinds:
        choices = ", ".join(f"{width} for {kind}" for width, kind in kinds.items())
        raise InputError(
            f"{label}: has rows of {nodes.shape[1]} points, where there may be {choices}; "
            "other cells need their name, as in {'wedge': cells}"
        )
    return kinds[nodes.shape[1]]


def selection(values: ArrayLike, size: int, label: str) -> Indices:
    """The members of a group among `size` things, from their indices or a mask."""
    array = numbers(values, label)
    if array.dtype == bool:
        if array.shape != (size,):
            raise InputError(
                f"{label}: a mask must have the shape ({size},), but has {array.shape}"
            )
        array = np.flatnonzero(array)
    members = indices(array, label).ravel()
    if len(members) == size > 2 and np.isin(members, (0, 1)).all():
        raise InputError(f"{label}: looks like a mask, but holds integers; add .astype(bool)")
    # Faces are counted after the cells, so an index beyond those might name one.
    if members.size and members.max() >= size:
        raise InputError(f"{label}: names {members.max()}, but there are {size}, counted from 0")
    return members


def is_surface(nodes: Indices) -> bool:
    """Whether rows of four points meet at edges but at no face, as quadrilaterals do."""

    def is_shared(*parts: list[int]) -> bool:
        every = np.sort(np.concatenate([nodes[:, part] for part in parts]))
        return len(np.unique(every, axis=0)) < len(every)

    # A surface has about one for each point. That spares most solids the sorting.
    if len(nodes) > 2 * nodes.max(initial=0):
        return False
    return is_shared([0, 1], [1, 2], [2, 3], [3, 0]) and not is_shared(
        [0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]
    )
