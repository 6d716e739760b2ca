"""The fields at one time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._errors import optional

if TYPE_CHECKING:
    from ._native import _Arrays

# For each of VTK's types that a frame has, meshio's name and the number of nodes.
KINDS = {5: ("triangle", 3), 10: ("tetra", 4), 22: ("triangle6", 6), 24: ("tetra10", 10)}
TYPES = {name: number for number, (name, _) in KINDS.items()}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Frame:
    """The mesh and its fields at one time, as ParaView gets them. ``frame[name]`` is a field.

    Vectors have three columns, also in 2D. Stresses have six: XX, YY, ZZ, XY, YZ, XZ.

    Attributes:
        time: In s.
        points: Where they are in the mesh (m). Add ``displacement`` for where they are now.
        cells: Blocks of meshio's name for a kind of cell, and a row of points for each.
        point_data: ``displacement`` (m), ``velocity`` (m/s), ``contact_force`` (N),
            ``contact_pressure``, ``nodal_stress`` and ``nodal_von_mises`` (Pa), ``contact_status``,
            and ``nodal_plastic_strain`` if a body can yield.
        cell_data: ``cauchy_stress`` and ``von_mises`` (Pa), ``body``, and ``plastic_strain`` if a
            body can yield. They run through all blocks.
    """

    time: float
    points: NDArray[np.float64]
    cells: list[tuple[str, NDArray[np.int64]]]
    point_data: dict[str, NDArray[Any]]
    cell_data: dict[str, NDArray[Any]]

    def __getitem__(self, name: str) -> NDArray[Any]:
        fields = self.point_data | self.cell_data
        if name not in fields:
            raise KeyError(f"there is no field {name!r}. The choices are: {', '.join(fields)}")
        return fields[name]

    def __contains__(self, name: object) -> bool:
        return name in self.point_data or name in self.cell_data

    def __repr__(self) -> str:
        names = ", ".join(self.point_data | self.cell_data)
        return f"<carom.Frame at time {self.time:g}, of {len(self.points)} points: {names}>"

    def to_meshio(self) -> Any:
        """As a `meshio.Mesh`, which shares the arrays."""
        ends = np.cumsum([len(nodes) for _, nodes in self.cells])[:-1]
        cell_data = {name: np.split(values, ends) for name, values in self.cell_data.items()}
        return optional("meshio").Mesh(self.points, self.cells, dict(self.point_data), cell_data)

    def to_pyvista(self) -> Any:
        """As a `pyvista.UnstructuredGrid`. Its ``warp_by_vector()`` gives the deformed shape."""
        counted = [np.insert(nodes, 0, nodes.shape[1], axis=1).ravel() for _, nodes in self.cells]
        types = [np.full(len(nodes), TYPES[kind], np.uint8) for kind, nodes in self.cells]
        grid = optional("pyvista").UnstructuredGrid(
            np.concatenate(counted), np.concatenate(types), self.points.copy()
        )
        grid.point_data.update(self.point_data)
        grid.cell_data.update(self.cell_data)
        grid.set_active_vectors("displacement")
        grid.set_active_scalars("nodal_von_mises" if "nodal_von_mises" in self else "von_mises")
        return grid


def frame_of(time: float, arrays: _Arrays) -> Frame:
    points, nodes, types, point_data, cell_data = arrays
    cells, start = [], 0
    for run in np.split(types, np.flatnonzero(np.diff(types)) + 1):
        kind, width = KINDS[int(run[0])]
        cells.append((kind, nodes[start : start + width * len(run)].reshape(-1, width)))
        start += width * len(run)
    return Frame(time=time, points=points, cells=cells, point_data=point_data, cell_data=cell_data)
