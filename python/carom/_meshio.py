"""The cells and groups of a mesh of meshio, whose readers each have habits of their own."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ._arrays import Arrays, Group, Indices, coordinates, rows, selection
from ._errors import InputError

PHYSICAL = "gmsh:physical"

# Data with more values than this number the cells, and do not group them.
MAX_GROUPS = 1000

# meshio leaves this one cell of Gmsh's in Gmsh's order.
WEDGE18 = [0, 1, 2, 3, 4, 5, 6, 9, 7, 12, 14, 13, 8, 10, 11, 15, 17, 16]


def arrays_of(mesh: Any) -> Arrays:
    is_of_gmsh = any(label.startswith("gmsh:") for label in mesh.cell_data)
    blocks = []
    for block in mesh.cells:
        nodes = rows(block.data, f"the cells {block.type!r}")
        blocks.append(
            (block.type, nodes[:, WEDGE18] if is_of_gmsh and block.type == "wedge18" else nodes)
        )
    return Arrays(
        coordinates(mesh.points), blocks, [*sets(mesh), *physical_groups(mesh), *labels(mesh)]
    )


def where(mask: Any) -> Indices:
    return np.flatnonzero(mask).astype(np.int64)


def column(parts: Sequence[Any]) -> Any:
    return np.concatenate([np.ravel(part) for part in parts])


def physical_names(mesh: Any) -> dict[str, tuple[int, int]]:
    """The number and the dimension of each name."""
    named = mesh.field_data.items() if PHYSICAL in mesh.cell_data else []
    return {name: (int(pair[0]), int(pair[1])) for name, pair in named if np.shape(pair) == (2,)}


def sets(mesh: Any) -> Iterator[Group]:
    for name, members in mesh.point_sets.items():
        yield Group(name, None, True, selection(members, len(mesh.points), f"point_sets[{name!r}]"))
    known, sizes = physical_names(mesh), [len(block) for block in mesh.cells]
    for name, parts in mesh.cell_sets.items():
        if name.startswith("gmsh:"):
            continue
        label = f"cell_sets[{name!r}]"
        # Abaqus's sets of sets come so, and nothing tells which block is meant.
        if len(parts) != len(sizes) or any(
            part is not None and len(part) and np.ndim(part[0]) for part in parts
        ):
            raise InputError(
                f"{label}: needs one array for each block; give an Abaqus deck by its path"
            )
        members = [
            start + selection([] if part is None else part, size, label)
            for part, size, start in zip(parts, sizes, np.cumsum([0, *sizes]))
        ]
        yield Group(name, known[name][0] if name in known else None, False, column(members))


def physical_groups(mesh: Any) -> Iterator[Group]:
    """Those that are no sets: the unnamed ones, and all of format 2."""
    if PHYSICAL not in mesh.cell_data:
        return
    names = {pair: name for name, pair in physical_names(mesh).items()}
    tags = column(mesh.cell_data[PHYSICAL]).astype(np.int64)
    dimensions = column([np.full(len(block), block.dim) for block in mesh.cells])
    for tag, dimension in np.unique(np.c_[tags, dimensions][tags > 0], axis=0).tolist():
        name = names.get((tag, dimension), f"{PHYSICAL}={tag}")
        if name not in mesh.cell_sets:
            yield Group(name, tag, False, where((tags == tag) & (dimensions == dimension)))


def labels(mesh: Any) -> Iterator[Group]:
    """A group for each value of the cells' integers, and for each name that MED gives to values."""
    count = sum(len(block) for block in mesh.cells)
    for label, parts in mesh.cell_data.items():
        values = column(parts)
        if values.dtype.kind in "iu" and len(values) == count and not label.startswith("gmsh:"):
            distinct = np.unique(values)
            for value in distinct if len(distinct) <= MAX_GROUPS else []:
                yield Group(f"{label}={value}", None, False, where(values == value))
    if "cell_tags" in mesh.cell_data:
        yield from families(
            getattr(mesh, "cell_tags", {}), column(mesh.cell_data["cell_tags"]), False
        )
    if "point_tags" in mesh.point_data:
        yield from families(getattr(mesh, "point_tags", {}), mesh.point_data["point_tags"], True)


def families(
    names: Mapping[int, Sequence[str]], values: Any, is_of_points: bool
) -> Iterator[Group]:
    for name in dict.fromkeys(name for listed in names.values() for name in listed):
        numbers = [number for number, listed in names.items() if name in listed]
        yield Group(name, None, is_of_points, where(np.isin(values, numbers)))
