"""Mesh the parts that `cargo xtask verify` compares with CalculiX, and solve them with its `ccx`.

Writes the meshes and calculix.json into the given directory. Units are mm, N and MPa.
"""

import argparse
import json
import math
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import gmsh
import numpy as np
from numpy.typing import NDArray

from common import Array

YOUNG, POISSON, DENSITY = 2.0e5, 0.3, 7.8e-9
TETRAHEDRON_10, HEXAHEDRON_20 = 11, 17
# CalculiX's order of an element's nodes, by their places in Gmsh's.
ORDERS = {
    TETRAHEDRON_10: ("C3D10", [0, 1, 2, 3, 4, 5, 6, 7, 9, 8]),
    HEXAHEDRON_20: (
        "C3D20R",
        [0, 1, 2, 3, 4, 5, 6, 7, 8, 11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15],
    ),
}
Box = tuple[float, float, float, float, float, float]
occ = gmsh.model.occ


@dataclass(frozen=True)
class Part:
    """A solid whose faces in one box are clamped, and those in another moved."""

    build: Callable[[], None]
    size: float
    per_circle: int
    fixed: Box
    moved: Box
    motion: tuple[float, float, float]
    # Where the peak stress is looked for, away from the supports and from sharp inner corners.
    window: Box
    large: bool = False


def bracket() -> None:
    """An angle, 3 thick, with a bend radius and a hole in its long leg."""
    outer = occ.addCylinder(7, 7, 0, 0, 0, 24, 7)
    bend = occ.cut([(3, outer)], [(3, occ.addCylinder(7, 7, 0, 0, 0, 24, 4))])[0]
    bend = occ.intersect(bend, [(3, occ.addBox(0, 0, 0, 7, 7, 24))])[0]
    legs = [(3, occ.addBox(7, 0, 0, 53, 3, 24)), (3, occ.addBox(0, 7, 0, 3, 23, 24))]
    occ.cut(occ.fuse(bend, legs)[0], [(3, occ.addCylinder(38, -1, 12, 0, 5, 0, 5))])


def housing() -> None:
    """An open box with walls of 1.5, two ribs and a boss."""
    inside = occ.addBox(1.5, 1.5, 1.5, 57, 37, 20)
    shell = occ.cut([(3, occ.addBox(0, 0, 0, 60, 40, 16))], [(3, inside)])[0]
    ribs = [(3, occ.addBox(x, 1, 1, 1.5, 38, 7)) for x in (14, 44.5)]
    occ.fuse(shell, [*ribs, (3, occ.addCylinder(30, 20, 1, 0, 0, 9, 4))])


def tube() -> None:
    """A quarter bend of radius 40, of a tube of diameter 20 with a wall of 1."""
    ring = occ.cut([(2, occ.addDisk(40, 0, 0, 10, 10))], [(2, occ.addDisk(40, 0, 0, 9, 9))])[0]
    occ.revolve(ring, 0, 0, 0, 0, 1, 0, -math.pi / 2)


def strip() -> None:
    """The cantilever."""
    occ.addBox(0, 0, 0, 100, 10, 1)


def tab() -> None:
    """A strip with a hole near its root."""
    occ.cut([(3, occ.addBox(0, 0, 0, 40, 12, 1))], [(3, occ.addCylinder(9, 6, -1, 0, 0, 3, 2.5))])


FAR = 1e3
PARTS = {
    "bracket": Part(
        bracket, 5, 14, (59.9, -1, -1, FAR, FAR, FAR), (-1, 29.9, -1, FAR, FAR, FAR),
        (0, -0.5, 0.1), (28, -1, -1, 48, FAR, FAR),
    ),
    "housing": Part(
        housing, 7, 10, (-1, -1, 15.9, FAR, FAR, FAR), (25, 15, 9.9, 35, 25, 10.1),
        (0.05, 0, -0.1), (-1, -1, -1, FAR, FAR, 0.01),
    ),
    "tube": Part(
        tube, 4.5, 14, (0, -FAR, -0.1, FAR, FAR, 0.1), (-0.1, -FAR, 0, 0.1, FAR, FAR),
        (-1.5, 0, -0.5), (12, -FAR, 12, FAR, FAR, FAR), large=True,
    ),
}  # fmt: skip
ROOT: Box = (-1, -1, -1, 0.1, FAR, FAR)
TIP: Box = (99.9, -1, -1, FAR, FAR, FAR)


def start(build: Callable[[], None], faces: dict[str, Box]) -> None:
    """Make a new model, with a group for the solid and for the faces in each box."""
    gmsh.clear()
    build()
    occ.synchronize()
    gmsh.model.addPhysicalGroup(3, [tag for _, tag in gmsh.model.getEntities(3)], name="body")
    for name, box in faces.items():
        found = gmsh.model.getEntitiesInBoundingBox(*box, dim=2)
        gmsh.model.addPhysicalGroup(2, [tag for _, tag in found], name=name)


def generate(size: float, per_circle: int, order: int) -> None:
    """Mesh the model, with coordinates of few digits, which keep its file small."""
    options = {"MeshSizeMax": size, "MeshSizeFromCurvature": per_circle, "ElementOrder": order}
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    gmsh.model.mesh.generate(3)
    tags, points = nodes()
    for tag, point in zip(tags, points.round(4) + 0.0, strict=True):
        gmsh.model.mesh.setNode(tag, point, [])


def nodes() -> tuple[NDArray[np.uint64], Array]:
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    return tags, coordinates.reshape(-1, 3)


def deck(kind: int, step: str, law: str = "") -> str:
    """The model as CalculiX's input, clamped on its first group of faces."""
    name, order = ORDERS[kind]
    lines = ["*NODE, NSET=all"]
    lines += [f"{tag}, {x}, {y}, {z}" for tag, (x, y, z) in zip(*nodes(), strict=True)]
    lines.append(f"*ELEMENT, TYPE={name}, ELSET=body")
    tags, members = gmsh.model.mesh.getElementsByType(kind)
    for tag, row in zip(tags, members.reshape(len(tags), -1)[:, order], strict=True):
        entries = [str(entry) for entry in (tag, *row)]
        lines.append(",\n".join(", ".join(entries[i : i + 12]) for i in range(0, len(entries), 12)))
    for group in gmsh.model.getPhysicalGroups(2):
        lines.append(f"*NSET, NSET={gmsh.model.getPhysicalName(*group)}")
        lines += [str(tag) for tag in gmsh.model.mesh.getNodesForPhysicalGroup(*group)[0]]
    lines += ["*MATERIAL, NAME=steel", "*ELASTIC", f"{YOUNG}, {POISSON}", "*DENSITY", f"{DENSITY}"]
    lines += law.splitlines()
    lines += ["*SOLID SECTION, ELSET=body, MATERIAL=steel", "*BOUNDARY", "fixed, 1, 3"]
    return "\n".join([*lines, step, ""])


def solve(text: str) -> tuple[str, str]:
    """The .dat and the .frd file of a deck."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "job.inp").write_text(text)
        subprocess.run(["ccx", "job"], cwd=folder, check=True, capture_output=True)
        return (folder / "job.dat").read_text(), (folder / "job.frd").read_text()


def von_mises(frd: str) -> dict[int, float]:
    """Of each node, from the last block of stresses."""
    result = {}
    for line in frd.rpartition("STRESS")[2].partition("\n -3")[0].splitlines():
        if line.startswith(" -1"):
            stress = np.array([float(line[13 + 12 * i : 25 + 12 * i]) for i in range(6)])
            deviator = stress[:3] - stress[:3].mean()
            result[int(line[3:13])] = math.sqrt(
                1.5 * deviator @ deviator + 3 * stress[3:] @ stress[3:]
            )
    return result


def compare(part: Part, path: Path) -> dict[str, object]:
    """Write the mesh of a part, and return its loading with CalculiX's answer."""
    start(part.build, {"fixed": part.fixed, "moved": part.moved})
    generate(part.size, part.per_circle, 2)
    gmsh.write(str(path))
    step = ["*STEP, NLGEOM" if part.large else "*STEP", "*STATIC", "*BOUNDARY"]
    step += [f"moved, {i}, {i}, {u}" for i, u in enumerate(part.motion, 1)]
    step += ["*NODE PRINT, NSET=moved, TOTALS=ONLY", "RF", "*EL FILE", "S", "*END STEP"]
    dat, frd = solve(deck(TETRAHEDRON_10, "\n".join(step)))
    (tags, points), stresses = nodes(), von_mises(frd)
    inside = ((points >= part.window[:3]) & (points <= part.window[3:])).all(axis=1)
    return {
        "motion": part.motion,
        "large": part.large,
        "window": part.window,
        "reaction": [float(word) for word in dat.split()[-3:]],
        "peak_stress": round(max(stresses[int(tag)] for tag in tags[inside]), 2),
    }


def cantilever(across: int) -> dict[str, float]:
    """The tip's deflection under a gravity of 10⁴, and the first frequency, on bricks."""
    start(strip, {"fixed": ROOT, "tip": TIP})
    for _, curve in gmsh.model.getEntities(1):
        cells = {100: 5 * across, 10: across, 1: across // 4}[round(occ.getMass(1, curve))]
        gmsh.model.mesh.setTransfiniteCurve(curve, cells + 1)
    for _, face in gmsh.model.getEntities(2):
        gmsh.model.mesh.setTransfiniteSurface(face)
        gmsh.model.mesh.setRecombine(2, face)
    gmsh.model.mesh.setTransfiniteVolume(1)
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", 1)
    generate(FAR, 0, 2)
    bend = "*STEP\n*STATIC\n*DLOAD\nbody, GRAV, 1e4, 0, 0, -1\n*NODE PRINT, NSET=tip\nU\n*END STEP"
    rows = [line.split() for line in solve(deck(HEXAHEDRON_20, bend))[0].splitlines()]
    deflection = -float(np.mean([float(row[3]) for row in rows if len(row) == 4]))
    dat = solve(deck(HEXAHEDRON_20, "*STEP\n*FREQUENCY\n1\n*END STEP"))[0]
    mode = next(row for row in map(str.split, dat.splitlines()) if len(row) == 5 and row[0] == "1")
    return {"deflection": round(deflection, 7), "frequency": float(mode[3])}


def springback(path: Path) -> dict[str, object]:
    """Write the mesh of the tab, bend it plastically, and let it go."""
    curve, travel = [(0, 250), (0.02, 330), (0.1, 420), (0.5, 550)], 12
    start(tab, {"fixed": ROOT, "tip": (39.9, -1, -1, FAR, FAR, FAR)})
    generate(2.2, 12, 2)
    gmsh.write(str(path))
    law = "*PLASTIC\n" + "".join(f"{stress}, {strain}\n" for strain, stress in curve)
    step = "*STEP, NLGEOM\n*STATIC\n0.05, 1, 1e-5, 0.05\n*BOUNDARY\ntip, 3, 3, {}\n"
    step += "*NODE PRINT, NSET=tip, TOTALS=ONLY\nRF\n*END STEP"
    # Its iterations fail if the tip is simply freed. So it is led back until it needs no force.
    back = 0.3 * travel
    dat = solve(deck(TETRAHEDRON_10, f"{step.format(travel)}\n{step.format(travel - back)}", law))[
        0
    ]
    entries = [block.partition("time")[2].split() for block in dat.split("total force")[1:]]
    times, forces = np.array([[float(words[0]), float(words[3])] for words in entries]).T
    times, forces = times[times >= 1], forces[times >= 1]
    free = float(np.interp(0, -forces, times)) - 1
    return {
        "curve": curve,
        "travel": travel,
        "force": forces[0],
        "springback": round(free * back, 5),
    }


def main() -> None:
    """Write the meshes and the answers."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path)
    out = parser.parse_args().directory
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    parts = {name: compare(part, out / f"{name}.msh") for name, part in PARTS.items()}
    start(strip, {"fixed": ROOT, "tip": TIP})
    generate(3, 0, 1)
    gmsh.write(str(out / "cantilever.msh"))
    bent = springback(out / "tab.msh")
    beams = [cantilever(across) for across in (8, 16)]
    answers = {"parts": parts, "cantilever": beams, "springback": bent}
    (out / "calculix.json").write_text(json.dumps(answers, indent=1) + "\n")
    gmsh.finalize()


if __name__ == "__main__":
    main()
