"""Have meshio and VTK write .vtu files, beside this script, in each form that the tests read."""

from pathlib import Path

import meshio
import numpy as np
import vtk
from vtk.util.numpy_support import numpy_to_vtk

HERE = Path(__file__).parent

# The methods that set up VTK's writer for each form.
FORMS = {
    "ascii": ["SetDataModeToAscii"],
    "binary": ["SetDataModeToBinary", "SetCompressorTypeToNone", "SetByteOrderToBigEndian"],
    "appended": ["SetCompressorTypeToNone"],
    "appended_zlib": [],
    "raw": ["EncodeAppendedDataOff", "SetCompressorTypeToNone", "SetHeaderTypeToUInt64"],
    "raw_lz4": ["EncodeAppendedDataOff", "SetCompressorTypeToLZ4"],
    "raw_lzma": ["EncodeAppendedDataOff", "SetCompressorTypeToLZMA", "SetHeaderTypeToUInt64"],
}
SOLIDS = [10, 11, 12, 13, 14, 24, 25, 26, 27, 29, 32]
PYRAMIDS = [14, 27]
PLANES = [5, 8, 9, 22, 23, 28]


def reference_cells(types: list[int]) -> vtk.vtkUnstructuredGrid:
    """VTK's reference cell of each type, in a row, with its type as cell data."""
    grid, points = vtk.vtkUnstructuredGrid(), vtk.vtkPoints()
    for place, number in enumerate(types):
        cell = vtk.vtkGenericCell()
        cell.SetCellType(number)
        nodes = np.reshape(cell.GetParametricCoords(), (-1, 3))
        if number in PYRAMIDS:
            # Their coordinates are those of a cube, whose top is collapsed.
            nodes[:, :2] *= 1 - nodes[:, 2:]
        nodes[:, 0] += 2 * place
        grid.InsertNextCell(number, len(nodes), [points.InsertNextPoint(node) for node in nodes])
    grid.SetPoints(points)
    for name, values in [("type", np.int32(types)), ("density", np.float64(types))]:
        array = numpy_to_vtk(values, deep=True)
        array.SetName(name)
        grid.GetCellData().AddArray(array)
    return grid


def write(grid: vtk.vtkUnstructuredGrid, name: str, form: str) -> None:
    """Save NAME_FORM.vtu."""
    writer = vtk.vtkXMLUnstructuredGridWriter()
    # The 11 offsets fill one block exactly, and the other arrays need several.
    writer.SetBlockSize(88)
    for method in FORMS[form]:
        getattr(writer, method)()
    writer.SetInputData(grid)
    writer.SetFileName(str(HERE / f"{name}_{form}.vtu"))
    writer.Write()


if __name__ == "__main__":
    for form in FORMS:
        write(reference_cells(SOLIDS), "solids", form)
    write(reference_cells(PLANES), "planes", "ascii")
    read = meshio.read(HERE / "plate_v22.msh")
    plate = meshio.Mesh(read.points, read.cells, cell_data=read.cell_data)
    plate.write(HERE / "plate_ascii.vtu", binary=False)
    for compression in [None, "zlib", "lzma"]:
        plate.write(HERE / f"plate_{compression or 'binary'}.vtu", compression=compression)
