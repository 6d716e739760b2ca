"""A frame that several ranks have written in parts, joined as one process would have written it."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._errors import InputError
from ._frame import KINDS

if TYPE_CHECKING:
    from ._native import _Arrays


def read_parts(path: Path) -> _Arrays:
    """The arrays of the ``.pvtu`` file at `path`."""
    try:
        sources = [item.attrib["Source"] for item in ElementTree.parse(path).iter("Piece")]
        return join([_native.read_frame(path.parent / source) for source in sources])
    except InputError:
        raise
    except (OSError, ValueError, LookupError, ElementTree.ParseError) as cause:
        raise InputError(f"{path}: is missing or damaged ({cause}); run the case again") from None


def join(parts: list[_Arrays]) -> _Arrays:
    points, nodes, types, point_data, cell_data = zip(*parts, strict=True)
    ids = [data.pop("point_id") for data in point_data]
    places = np.concatenate(ids)
    found, firsts = np.unique(places, return_index=True)
    cell_ids = np.concatenate([data.pop("cell_id") for data in cell_data])
    order = np.argsort(cell_ids)
    if found[-1] != len(found) - 1 or not np.array_equal(cell_ids[order], np.arange(len(order))):
        raise ValueError("its parts are not those of one frame")

    def joined(data: tuple[dict[str, NDArray[Any]], ...], name: str) -> NDArray[Any]:
        return np.concatenate([own[name] for own in data])

    at_points = {name: joined(point_data, name)[firsts] for name in point_data[0]}
    # Only one of the parts that share a point has its force.
    at_points["contact_force"][:] = 0.0
    np.add.at(at_points["contact_force"], places, joined(point_data, "contact_force"))

    kinds = np.concatenate(types)
    widths = np.select([kinds == kind for kind in KINDS], [width for _, width in KINDS.values()])
    corners = np.concatenate([own[part] for own, part in zip(ids, nodes, strict=True)])
    return (
        np.concatenate(points)[firsts],
        corners[np.argsort(np.repeat(cell_ids, widths), kind="stable")],
        kinds[order],
        at_points,
        {name: joined(cell_data, name)[order] for name in cell_data[0]},
    )
