"""CalculiX driver: a quarter of Taylor's copper bar, in mm, N, t and s; prints one JSON line.

The foot slides on the wall and is held to it, which spares CalculiX any contact.
"""

import argparse
import itertools
import json
import math
import os
import subprocess
import tempfile
import time
from pathlib import Path

RADIUS, LENGTH, SPEED, END = 3.2, 32.4, 227e3, 80e-6
MATERIAL = """*MATERIAL, NAME=copper
*ELASTIC
117000, 0.35
*PLASTIC
400, 0
1400, 10
*DENSITY
8.93e-9
*SOLID SECTION, ELSET=body, MATERIAL=copper"""
SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
HALVES = [(0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5)]
# The places of a brick's nodes in CalculiX's order: its corners, then the middles of its edges.
PLACES = [(*at, k) for ring in (SQUARE, HALVES) for k in (0, 1) for at in ring]
PLACES += [(*at, 0.5) for at in SQUARE]
Point = tuple[float, ...]


def section(block: int, u: float, v: float) -> tuple[float, float]:
    """A point of the unit quarter disc, in its core or in one of the two blocks around that."""
    if block == 0:
        return u * (0.5 - 0.07 * v), v * (0.5 - 0.07 * u)
    if block == 2:
        return section(1, v, u)[::-1]
    (x, y), angle = section(0, 1, v), v * math.pi / 4
    return x + u * (math.cos(angle) - x), y + u * (math.sin(angle) - y)


def quarter(element: str, across: int) -> tuple[dict[int, Point], list[list[int]]]:
    """The nodes and bricks, which are shorter toward the foot as Carom's cells are."""
    side, along, cells = across // 2, 6 * across, []
    tags: dict[Point, int] = {}
    for k, block, i, j in itertools.product(range(along), range(3), range(side), range(side)):
        cell = []
        for a, b, c in PLACES[: 20 if element.startswith("C3D20") else 8]:
            (x, y), z = section(block, (i + a) / side, (j + b) / side), (k + c) / along
            point = (RADIUS * x, RADIUS * y, LENGTH * z * (0.6 + 0.4 * z))
            cell.append(tags.setdefault(tuple(round(x, 8) for x in point), len(tags) + 1))
        cells.append(cell)
    return {tag: point for point, tag in tags.items()}, cells


def main() -> None:
    """Run the impact."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--element", default="C3D8R")
    parser.add_argument("--across", type=int, default=4, help="cells along the radius; even")
    parser.add_argument("--steps", type=int, default=40, help="the least; 0 for explicit ones")
    args = parser.parse_args()
    points, cells = quarter(args.element, args.across)
    lines = ["*NODE, NSET=all", *(", ".join(map(str, [tag, *at])) for tag, at in points.items())]
    lines.append(f"*ELEMENT, TYPE={args.element}, ELSET=body")
    for tag, cell in enumerate(cells, 1):
        words = [str(word) for word in (tag, *cell)]
        lines.append(",\n".join(", ".join(words[i : i + 12]) for i in range(0, len(words), 12)))
    lines += [MATERIAL, "*BOUNDARY"]
    lines += [f"{tag}, {i + 1}" for tag, at in points.items() for i in range(3) if at[i] == 0]
    lines.append("*INITIAL CONDITIONS, TYPE=VELOCITY")
    lines += [f"{tag}, 3, {-SPEED}" for tag, at in points.items() if at[2] > 0]
    step = END / (args.steps or 1000)
    lines += ["*STEP, NLGEOM, INC=1000000", "*DYNAMIC" if args.steps else "*DYNAMIC, EXPLICIT"]
    lines += [f"{step:e}, {END}, , {step:e}", "*NODE PRINT, NSET=all, FREQUENCY=1000000", "U"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.inp").write_text("\n".join([*lines, "*END STEP", ""]))
        began, serial = time.perf_counter(), os.environ | {"OMP_NUM_THREADS": "1"}
        subprocess.run(["ccx", "job"], cwd=folder, env=serial, check=True, capture_output=True)
        seconds = time.perf_counter() - began
        rows = Path(folder, "job.dat").read_text().rpartition("displacements")[2].splitlines()
    moved = [
        [points[int(row[0])][i] + float(row[1 + i]) for i in range(3)]
        for row in map(str.split, rows)
        if len(row) == 4
    ]
    radius, length = max(math.hypot(x, y) for x, y, _ in moved), max(z for *_, z in moved)
    print(
        json.dumps({"seconds": seconds, "nodes": len(points), "length": length, "radius": radius})
    )


if __name__ == "__main__":
    main()
