"""Check that VTK and meshio read Carom's frames, and find the values of closed forms in them.

python .ci/check_frames.py target/release/carom
"""

import json
import subprocess
import sys
import tempfile
import xml.etree.ElementTree as ET
from pathlib import Path
from typing import Any

import meshio
import numpy as np
from numpy.typing import ArrayLike, NDArray
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader, vtkXMLUnstructuredGridReader

Array = NDArray[np.float64]
Frame = dict[str, Array]
POINT_DATA = ["displacement", "velocity", "contact_force", "contact_pressure", "contact_status"]
POINT_DATA += ["nodal_stress", "nodal_von_mises"]
CELL_DATA = ["cauchy_stress", "von_mises", "body"]
YOUNG, POISSON = 1e6, 0.3
RUBBER = {"density": 1000, "material": {"law": "neo_hookean", "young": YOUNG, "poisson": POISSON}}


def expect(name: str, found: ArrayLike, expected: ArrayLike, scale: float = 1.0) -> None:
    """Fail unless the values agree to 1e-7 of `scale`."""
    error = np.abs(np.asarray(found, float) - np.asarray(expected, float)).max() / scale
    if not error < 1e-7:
        sys.exit(f"{name} is off by {error:.1e}:\n{found!r}\nexpected\n{expected!r}")


def listed(collection: Path) -> list[tuple[float, Path]]:
    """The times and files of a .pvd file."""
    entries = [entry.attrib for entry in ET.parse(collection).iter("DataSet")]
    return [(float(entry["timestep"]), collection.parent / entry["file"]) for entry in entries]


def read(path: Path) -> Frame:
    """A frame as VTK reads it, once meshio is seen to read the same."""
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    grid, other = reader.GetOutput(), meshio.read(path)
    frame = {name: np.array(grid.GetPointData().GetArray(name)) for name in POINT_DATA}
    frame |= {name: np.array(grid.GetCellData().GetArray(name)) for name in CELL_DATA}
    frame["points"] = np.array(grid.GetPoints().GetData())
    frame["cells"] = np.array(grid.GetCells().GetConnectivityArray())
    second = other.point_data | {name: blocks[0] for name, blocks in other.cell_data.items()}
    second |= {"points": other.points, "cells": other.cells[0].data}
    if not np.issubdtype(second["cells"].dtype, np.integer):
        sys.exit(f"{path}: meshio's cells cannot index its points")
    for name, values in frame.items():
        if not np.array_equal(values.ravel(), second[name].ravel()):
            sys.exit(f"{path}: VTK and meshio disagree on {name}")
    # Each edge as VTK finds it in a cell: its ends, and any middle.
    cells = map(grid.GetCell, range(grid.GetNumberOfCells()))
    edges = (cell.GetEdge(k) for cell in cells for k in range(cell.GetNumberOfEdges()))
    frame["edges"] = np.array([np.array(edge.GetPoints().GetData()) for edge in edges])
    return frame


def run(carom: Path, folder: Path, case: dict[str, Any]) -> list[tuple[float, Frame]]:
    """Solve `case` in `folder`, and read its frames."""
    (folder / "case.json").write_text(json.dumps(case))
    subprocess.run([carom, "run", "case.json", "--quiet", "--out", "."], cwd=folder, check=True)
    return [(time, read(path)) for time, path in listed(folder / "result.pvd")]


def check_free_fall(carom: Path, folder: Path, dim: int) -> None:
    """Two boxes fall freely, far from a box that turns and moves."""
    up, velocity = np.eye(3)[dim - 1], np.array([1.0, 2.0, 3.0 * (dim - 2)])
    body = RUBBER | {
        "mesh": {"box": {"size": [1] * dim, "divisions": [2] * dim}},
        "copies": {"count": [2, 1, 1][:dim], "spacing": [3] * dim},
        "initial_velocity": list(velocity[:dim]),
    }
    motion = {"translation": [5, 0, 0][:dim], "rotation": 2 if dim == 2 else [0, 0, 2]}
    case = {
        "bodies": [body],
        "loads": [{"gravity": list(-10 * up[:dim])}],
        "contacts": [
            {"against": {"box": {"min": [-9] * dim, "max": [-8] * dim}}, "motion": motion}
        ],
        "time": {"end": 0.1, "step": 0.005},
        "output": {"frames": 5},
    }
    frames = run(carom, folder, case)
    expect("times", [time for time, _ in frames], np.linspace(0, 0.1, 5))
    for t, frame in frames:
        expect("displacement", frame["displacement"], t * velocity - 5 * t**2 * up)
        expect("velocity", frame["velocity"], velocity - 10 * t * up)
        corners = frame["points"][frame["cells"].astype(int).reshape(-1, dim + 1)][..., :dim]
        expect("body", frame["body"], corners[:, 0, 0] > 2)
        sizes = np.linalg.det(corners[:, 1:] - corners[:, :1]) / (2 if dim == 2 else 6)
        expect("measure", sizes.sum(), 2)
        expect("reference coordinates", corners.min(axis=(0, 1)), 0)
    for t, path in listed(folder / "obstacles.pvd"):
        reader = vtkXMLPolyDataReader()
        reader.SetFileName(str(path))
        reader.Update()
        center = (-8.5 - 8.5j) * np.exp(2j * t) + 5 * t
        expect("obstacle", reader.GetOutput().GetCenter()[:2], [center.real, center.imag], 10)
        expect("obstacle's facets", reader.GetOutput().GetNumberOfCells(), 4 if dim == 2 else 12)


def check_stress(carom: Path, folder: Path, dim: int) -> None:
    """A simplex, split at its centre, is given a deformation whose stress components all differ."""
    gradient = np.array([[0.10, 0.04, -0.07], [0.02, -0.05, 0.12], [0.01, 0.03, 0.06]])
    gradient[dim:] = gradient[:, dim:] = 0
    corners = np.vstack([np.zeros(3), np.eye(3)[:dim]])
    points, tags = np.vstack([corners, corners.mean(axis=0)]), range(1, dim + 2)
    elements = [f"15 2 {tag} {tag} {tag}" for tag in tags]
    for left_out in tags:
        nodes = " ".join(str(dim + 2 if tag == left_out else tag) for tag in tags)
        elements.append(f"{2 if dim == 2 else 4} 2 9 1 {nodes}")
    text = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
    for name, rows in ("Nodes", [" ".join(map(str, x)) for x in points]), ("Elements", elements):
        numbered = "".join(f"{tag} {row}\n" for tag, row in enumerate(rows, 1))
        text += f"${name}\n{len(rows)}\n{numbered}$End{name}\n"
    (folder / "simplex.msh").write_text(text)
    moves = (corners @ gradient.T)[:, :dim].tolist()
    case = {
        "mesh": "simplex.msh",
        "analysis": "quasi_static",
        "bodies": [RUBBER],
        "supports": [{"group": tag, "displacement": moves[tag - 1]} for tag in tags],
        "time": {"end": 1, "step": 0.25},
    }
    _, frame = run(carom, folder, case)[-1]

    mu = YOUNG / (2 * (1 + POISSON))
    lame, f = 2 * mu * POISSON / (1 - 2 * POISSON), np.eye(3) + gradient
    j = np.linalg.det(f)
    stress = (mu * (f @ f.T - np.eye(3)) + lame * np.log(j) * np.eye(3)) / j
    deviator = stress - np.trace(stress) / 3 * np.eye(3)
    components = stress[[0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]
    expect("displacement", frame["displacement"], frame["points"] @ gradient.T)
    expect("cauchy_stress", frame["cauchy_stress"], components, YOUNG)
    expect("nodal_stress", frame["nodal_stress"], components, YOUNG)
    expect("von_mises", frame["von_mises"], np.sqrt(1.5 * (deviator**2).sum()), YOUNG)


def check_quadratic(carom: Path, folder: Path, dim: int) -> None:
    """A bar of quadratic cells hangs by its own weight: its stress is linear, and so exact."""
    material = {"law": "linear_elastic", "young": YOUNG, "poisson": 0}
    case = {
        "mesh": {"box": {"size": [1] * dim, "divisions": [2] * dim}},
        "analysis": "quasi_static",
        "bodies": [{"order": 2, "density": 1, "material": material}],
        "supports": [{"group": "x_min", "displacement": [0] * dim}],
        "loads": [{"gravity": [1, 0, 0][:dim]}],
        "time": {"end": 1, "step": 1},
    }
    _, frame = run(carom, folder, case)[-1]
    x, edges = frame["points"][:, 0], frame["edges"]
    expect("nodes", len(x), 5**dim)
    expect("mid-side nodes", edges[:, 2], edges[:, :2].mean(axis=1))
    expect("displacement", YOUNG * frame["displacement"][:, 0], x - x**2 / 2)
    expect("nodal_stress", frame["nodal_stress"], np.outer(1 - x, np.eye(6)[0]), 10)
    expect("nodal_von_mises", frame["nodal_von_mises"], 1 - x, 10)


def check_contact(carom: Path, folder: Path, dim: int) -> None:
    """A unit block is pressed on a floor: it and the contact are two springs in series."""
    up, travel, stiffness = np.eye(3)[dim - 1], 1e-3, 1e8
    top = {"group": "xyz"[dim - 1] + "_max", "displacement": list(-travel * up[:dim])}
    floor = {"plane": {"point": [0] * dim, "normal": list(up[:dim])}}
    material = {"law": "linear_elastic", "young": YOUNG, "poisson": 0}
    case = {
        "mesh": {"box": {"size": [1] * dim, "divisions": [3] * dim}},
        "analysis": "quasi_static",
        "bodies": [{"density": 1, "material": material}],
        "supports": [top | {"table": [[0, 0], [0.5, 1]]}],
        "contacts": [{"group": "xyz"[dim - 1] + "_min", "against": floor, "stiffness": stiffness}],
        "time": {"end": 1, "step": 0.25},
    }
    _, frame = run(carom, folder, case)[-1]
    pressure, bottom = travel / (1 / YOUNG + 1 / stiffness), frame["points"] @ up == 0
    expect("contact_pressure", frame["contact_pressure"], pressure * bottom, pressure)
    expect("contact_force", frame["contact_force"].sum(axis=0), pressure * up, pressure)
    expect("contact_status", frame["contact_status"], 2 * bottom)


def main() -> None:
    """Run every check in 2D and 3D."""
    for check in check_free_fall, check_stress, check_quadratic, check_contact:
        for dim in 2, 3:
            with tempfile.TemporaryDirectory() as folder:
                check(Path(sys.argv[1]).resolve(), Path(folder), dim)
            print(f"{check.__name__}, {dim}D: ok")


if __name__ == "__main__":
    main()
