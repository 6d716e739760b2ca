"""Meshes from arrays, from meshio and from a live Gmsh model."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import InputError, optional

Indices = NDArray[np.int64]

# For each dimension, the cell that so many nodes are taken for.
KINDS = {
    1: {2: "line", 3: "line3"},
    2: {3: "triangle", 4: "quad", 6: "triangle6", 8: "quad8", 9: "quad9"},
    3: {4: "tetra", 8: "hexahedron", 10: "tetra10", 20: "hexahedron20", 27: "hexahedron27"},
}
SOLIDS = ("tetra", "hexahedron", "wedge", "pyramid")

# Cell data with more values than this number the cells, and do not group them.
MAX_GROUPS = 1000


class Group(NamedTuple):
    name: str
    tag: int | None
    is_of_points: bool
    members: Indices


class Arrays(NamedTuple):
    points: NDArray[np.float64]
    blocks: list[tuple[str, Indices]]
    groups: list[Group]


class Mesh:
    """A mesh in memory. In a case it stands wherever a mesh's file may, also for an obstacle.

    It is treated as that file would be: other cells are split into triangles and tetrahedra, and
    points that no cell uses are dropped. All indices count from 0.

    Args:
        points: One row of 2 or 3 coordinates for each point (m).
        cells: One row of points for each cell, in VTK's order; or such arrays by meshio's names,
            as in ``{"wedge": ..., "tetra10": ...}``. Unnamed rows are plane cells if all z are
            equal, and else solid ones, or the triangles of an obstacle.
        cell_groups: For each name, indices of cells or a mask over them.
        face_groups: For each name, one row of points for each face; in 2D, for each edge.
        node_groups: For each name, indices of points or a mask over them.

    Raises:
        InputError: An array has the wrong shape, or names what does not exist.
    """

    def __init__(
        self,
        points: ArrayLike,
        cells: ArrayLike | Mapping[str, ArrayLike],
        *,
        cell_groups: Mapping[str, ArrayLike] | None = None,
        face_groups: Mapping[str, ArrayLike] | None = None,
        node_groups: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        places = coordinates(points)
        if isinstance(cells, Mapping):
            blocks = [(kind, rows(nodes, f"cells[{kind!r}]")) for kind, nodes in cells.items()]
        else:
            nodes = rows(cells, "cells")
            is_plane = bool((places[:, 2:] == places[:1, 2:]).all())
            kinds = {2: "line", **KINDS[2]} if is_plane else {3: "triangle", **KINDS[3]}
            blocks = [(kind_of(nodes, kinds, "cells"), nodes)]
        count = sum(len(nodes) for _, nodes in blocks)
        groups = [
            Group(str(name), None, is_of_points, selection(members, size, f"{label}[{name!r}]"))
            for label, given, is_of_points, size in [
                ("cell_groups", cell_groups, False, count),
                ("node_groups", node_groups, True, len(places)),
            ]
            for name, members in (given or {}).items()
        ]
        kinds = KINDS[2 if any(kind.startswith(SOLIDS) for kind, _ in blocks) else 1]
        for name, faces in (face_groups or {}).items():
            nodes = rows(faces, f"face_groups[{name!r}]")
            blocks.append((kind_of(nodes, kinds, f"face_groups[{name!r}]"), nodes))
            groups.append(
                Group(str(name), None, False, count + np.arange(len(nodes), dtype=np.int64))
            )
            count += len(nodes)
        self.__setstate__(Arrays(places, blocks, groups))

    @classmethod
    def from_meshio(cls, mesh: Any) -> Mesh:
        """That of a `meshio.Mesh`.

        Its cell sets, point sets and Gmsh's physical groups keep their names. Other cell data of
        integers give a group ``name=value`` for each value.
        """
        blocks = [
            (block.type, rows(block.data, f"the cells {block.type!r}")) for block in mesh.cells
        ]
        return cls._of(Arrays(coordinates(mesh.points), blocks, list(meshio_groups(mesh))))

    @classmethod
    def from_gmsh(cls) -> Mesh:
        """That of Gmsh's current model, with its physical groups, once it is meshed."""
        gmsh = optional("gmsh")
        if not gmsh.isInitialized() or not len(gmsh.model.mesh.getElementTypes()):
            raise InputError(
                "Gmsh has no mesh; call this after gmsh.model.mesh.generate(), before finalize()"
            )
        # Once there are groups Gmsh saves nothing else, which would lose a body that has none.
        has_body = bool(gmsh.model.getPhysicalGroups(gmsh.model.getDimension()))
        wanted = {"Mesh.MshFileVersion": 4.1, "Mesh.Binary": 1, "General.Terminal": 0}
        wanted.update({} if has_body else {"Mesh.SaveAll": 1})
        before = {name: gmsh.option.getNumber(name) for name in wanted}
        with tempfile.TemporaryDirectory() as folder:
            try:
                for name, value in wanted.items():
                    gmsh.option.setNumber(name, value)
                gmsh.write(str(Path(folder, "model.msh")))
            finally:
                for name, value in before.items():
                    gmsh.option.setNumber(name, value)
            return cls._of(Path(folder, "model.msh").read_bytes())

    @classmethod
    def _of(cls, source: Arrays | bytes) -> Mesh:
        mesh = cls.__new__(cls)
        mesh.__setstate__(source)
        return mesh

    def __repr__(self) -> str:
        if isinstance(self._source, bytes):
            return "<carom.Mesh from Gmsh>"
        counts = "".join(f", {len(nodes)} {kind}" for kind, nodes in self._source.blocks)
        return f"<carom.Mesh of {len(self._source.points)} points{counts}>"

    def __getstate__(self) -> Arrays | bytes:
        return self._source

    def __setstate__(self, source: Arrays | bytes) -> None:
        self._source = source
        if isinstance(source, bytes):
            self._native = _native.Mesh.from_gmsh(source)
        else:
            self._native = _native.Mesh.from_arrays(*source)


def numbers(values: ArrayLike, label: str) -> NDArray[Any]:
    try:
        array = np.asarray(values)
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
    # Faces are counted after the cells, so an index beyond those might name one.
    if members.size and members.max() >= size:
        raise InputError(f"{label}: names {members.max()}, but there are {size}, counted from 0")
    return members


def joined(parts: Sequence[Any]) -> Indices:
    return np.concatenate([np.empty(0), *parts], dtype=np.int64, casting="unsafe")


def meshio_groups(mesh: Any) -> Iterator[Group]:
    sizes = [len(block) for block in mesh.cells]
    starts = np.cumsum([0, *sizes])
    physical = "gmsh:physical"
    # Gmsh's readers keep the number and the dimension of each name.
    known = (
        {name: (int(v[0]), int(v[1])) for name, v in mesh.field_data.items()}
        if physical in mesh.cell_data
        else {}
    )
    for name, members in mesh.point_sets.items():
        yield Group(name, None, True, joined([members]))
    for name, parts in mesh.cell_sets.items():
        if not name.startswith("gmsh:"):
            members = joined(
                [start + joined([part]) for start, part in zip(starts, parts) if part is not None]
            )
            yield Group(name, known[name][0] if name in known else None, False, members)

    names = {place: name for name, place in known.items()}
    dimensions = np.repeat([block.dim for block in mesh.cells], sizes)
    for label, parts in mesh.cell_data.items():
        is_label = all(
            part.ndim == 1 and part.dtype.kind in "iu" for part in map(np.asarray, parts)
        )
        values = joined(parts) if is_label else joined([])
        if label == physical:
            for tag, dimension in np.unique(np.c_[values, dimensions][values > 0], axis=0).tolist():
                name = names.get((tag, dimension), f"{label}={tag}")
                if name not in mesh.cell_sets:
                    yield Group(
                        name,
                        tag,
                        False,
                        joined([np.flatnonzero((values == tag) & (dimensions == dimension))]),
                    )
        elif not label.startswith("gmsh:") and len(distinct := np.unique(values)) <= MAX_GROUPS:
            for value in distinct:
                yield Group(
                    f"{label}={value}", None, False, joined([np.flatnonzero(values == value)])
                )
