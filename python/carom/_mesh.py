"""Meshes from arrays, from meshio and from a live Gmsh model."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Arrays, Group, coordinates, is_surface, kind_of, rows, selection
from ._errors import CaromWarning, InputError, optional, warn
from ._meshio import arrays_of

# For each dimension, the cell that so many nodes are taken for.
KINDS = {
    1: {2: "line", 3: "line3"},
    2: {3: "triangle", 4: "quad", 6: "triangle6", 8: "quad8", 9: "quad9"},
    3: {4: "tetra", 8: "hexahedron", 10: "tetra10", 20: "hexahedron20", 27: "hexahedron27"},
}
SOLIDS = ("tetra", "hexahedron", "wedge", "pyramid")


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
        node_groups: For each name, indices of points or a mask over them. A group of corners alone
            gains the mid-side nodes between them.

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
            if blocks[0][0] == "tetra" and is_surface(nodes):
                raise InputError("cells: share no face; name their kind, as in {'quad': cells}")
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

        Its sets, and the groups of Gmsh and MED, keep their names. Other cell data of integers
        give a group ``name=value`` for each value.
        """
        return cls._of(arrays_of(mesh))

    @classmethod
    def from_gmsh(cls) -> Mesh:
        """That of Gmsh's current model, with its physical groups, once it is meshed."""
        gmsh = optional("gmsh")
        if not gmsh.isInitialized() or not len(gmsh.model.mesh.getElementTypes()):
            raise InputError(
                "Gmsh has no mesh; call this after gmsh.model.mesh.generate(), before finalize()"
            )
        wanted = {
            "Mesh.MshFileVersion": 4.1,
            "Mesh.Binary": 1,
            "Mesh.PartitionSplitMeshFiles": 0,
            "General.Terminal": 0,
        }
        # Once there are groups Gmsh saves nothing else.
        model, dimension = gmsh.model, gmsh.model.getDimension()
        if not model.getPhysicalGroups(dimension):
            wanted["Mesh.SaveAll"] = 1
        elif not gmsh.option.getNumber("Mesh.SaveAll"):
            meshed = [
                entity
                for entity in model.getEntities(dimension)
                if len(model.mesh.getElementTypes(*entity))
            ]
            if lost := [
                tag
                for _, tag in meshed
                if not len(model.getPhysicalGroupsForEntity(dimension, tag))
            ]:
                kind = "volumes" if dimension == 3 else "surfaces"
                message = f"the {kind} {lost} are left out, since they are in no physical group"
                warn(CaromWarning, [f"{message}; unless that is meant, add them to one"])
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
