"""Check that VTK and Python read the frames of several ranks as those of one process.

python .ci/check_parts.py target/release/carom     # a build with the feature mpi
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pyvista
from numpy.typing import ArrayLike

import carom

LAUNCHER = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "-n"]
RUBBER = {"law": "neo_hookean", "young": 1e6, "poisson": 0.3}
METAL = {"law": "elastoplastic", "young": 1e6, "poisson": 0.3, "yield": 5e3}


def expect(name: str, found: ArrayLike, expected: ArrayLike) -> None:
    """Fail unless the values agree to 1e-5 of the largest, which must not be zero."""
    ours, theirs = np.asarray(found, float), np.asarray(expected, float)
    if ours.shape != theirs.shape or not np.abs(ours - theirs).max() < 1e-5 * np.abs(theirs).max():
        sys.exit(f"{name} is\n{found!r}\nexpected\n{expected!r}")


def drop(dim: int, cells: int, orders: list[int]) -> dict[str, Any]:
    """Two boxes, of which one yields, strike a floor."""
    box = {"size": [0.1] * dim, "divisions": [cells] * dim}
    bodies = [
        {
            "mesh": {"box": box, "translate": [0.2 * index, 0, 0][:dim]},
            "order": order,
            "density": 1000,
            "material": material,
            "initial_velocity": [0.3, -1, 0.1][:dim],
        }
        for index, (order, material) in enumerate(zip(orders, [METAL, RUBBER], strict=True))
    ]
    floor = {"plane": {"point": [0] * dim, "normal": [0, 1, 0][:dim]}}
    return {
        "bodies": bodies,
        "contacts": [{"against": floor, "friction": {"coefficient": 0.2}}],
        "time": {"end": 0.002, "step": 0.0005},
        "output": {"frames": 2},
    }


def check(program: Path, folder: Path, case: dict[str, Any], ranks: int) -> None:
    """Solve `case` in `folder`, alone and on so many `ranks`, and compare the last frames."""
    (folder / "case.json").write_text(json.dumps(case))
    for launcher, out in ([], "alone"), ([*LAUNCHER, str(ranks)], "together"):
        command = [*launcher, str(program), "run", "case.json", "--quiet", "--out", out]
        subprocess.run(command, cwd=folder, check=True, stdin=subprocess.DEVNULL)
    whole = pyvista.UnstructuredGrid(folder / "alone/frames/frame_00001.vtu")
    parts = pyvista.read(folder / "together/frames/frame_00001.pvtu")
    assert isinstance(parts, pyvista.UnstructuredGrid)
    joined = carom.Result(folder / "together").frames[-1].to_pyvista()
    points, cells = parts["point_id"], parts["cell_id"]

    expect("cell_id", np.sort(cells), np.arange(whole.n_cells))
    expect("points", parts.points, whole.points[points])
    for index, cell in enumerate(cells):
        nodes = points[parts.get_cell(index).point_ids]
        expect("a cell's nodes", nodes, whole.get_cell(cell).point_ids)
    for name in whole.cell_data:
        expect(name, parts[name], whole[name][cells])
    for name in set(whole.point_data) - {"contact_force"}:
        expect(name, parts[name], whole[name][points])
    expect("the force", parts["contact_force"].sum(axis=0), whole["contact_force"].sum(axis=0))
    for name in "points", "cells", "celltypes":
        expect(f"Python's {name}", getattr(joined, name), getattr(whole, name))
    for name in whole.array_names:
        expect(f"Python's {name}", joined[name], whole[name])


def main() -> None:
    """Run the check in 2D and 3D, and with so many ranks that some own no cell."""
    for dim, cells, orders, ranks in (2, 6, [1, 2], 3), (3, 3, [2, 1], 4), (2, 1, [1, 1], 7):
        with tempfile.TemporaryDirectory() as folder:
            check(Path(sys.argv[1]).resolve(), Path(folder), drop(dim, cells, orders), ranks)
        print(f"{dim}D, {ranks} ranks: ok")


if __name__ == "__main__":
    main()
