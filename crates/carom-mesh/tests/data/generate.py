"""Have Gmsh write the test geometries, beside this script, in each form that the tests read."""

import os
from pathlib import Path

import gmsh

HERE = Path(__file__).parent
V22 = {"MshFileVersion": 2.2}
BINARY = {"Binary": 1.0}
PARAMETRIC = {"SaveParametric": 1.0}
NODE_SETS = {"SaveGroupsOfNodes": 1.0}
GHOSTS = {"PartitionCreateGhostCells": 1.0}

# Each form's mesh options. "partitioned" and "renumbered" in a name also have their effect.
COMMON: dict[str, dict[str, float]] = {
    "v41": {},
    "v41_binary_partitioned": BINARY | GHOSTS,
    "v41_renumbered": {},
    "v22": V22,
    "v22_binary_partitioned": V22 | BINARY | GHOSTS,
}
PLATE = COMMON | {
    "v41_binary": BINARY,
    "v41_binary_parametric": BINARY | PARAMETRIC,
    "v41_parametric": PARAMETRIC,
    "v41_partitioned": GHOSTS,
    "v41_save_all": {"SaveAll": 1.0},
    "v41_sparse": {"FirstNodeTag": 1e9, "FirstElementTag": 2e9},
    "v41_order3": {"ElementOrder": 3.0},
    "v40": {"MshFileVersion": 4.0},
    "v40_parametric": {"MshFileVersion": 4.0} | PARAMETRIC,
    "v40_partitioned": {"MshFileVersion": 4.0},
    "v22_binary": V22 | BINARY,
    "v22_binary_parametric": V22 | BINARY | PARAMETRIC,
    "v22_parametric": V22 | PARAMETRIC,
    "v22_partitioned": V22,
    "v22_order2": V22 | {"ElementOrder": 2.0, "SecondOrderIncomplete": 1.0},
}
COLUMN = COMMON | {"v41_order2": {"ElementOrder": 2.0}}
BEND = {
    "complete": {"ElementOrder": 2.0},
    "serendipity": {"ElementOrder": 2.0, "SecondOrderIncomplete": 1.0},
}


def write(
    name: str, dimension: int, form: str, options: dict[str, float], kind: str = "msh"
) -> None:
    """Mesh NAME.geo and save it as NAME_FORM.KIND."""
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Verbosity", 2)
    for option, value in options.items():
        gmsh.option.setNumber(f"Mesh.{option}", value)
    gmsh.open(str(HERE / f"{name}.geo"))
    gmsh.model.mesh.generate(dimension)
    if "partitioned" in form:
        gmsh.model.mesh.partition(3)
    if "renumbered" in form:
        gmsh.model.mesh.renumberNodes(*gmsh.model.mesh.computeRenumbering("RCMK"))
    gmsh.write(f"{name}_{form}.{kind}")
    gmsh.finalize()


if __name__ == "__main__":
    # A deck's heading holds the path that it was written to.
    os.chdir(HERE)
    for form, options in PLATE.items():
        write("plate", 2, form, options)
    for form, options in COLUMN.items():
        write("column", 3, form, options)
    for form, options in BEND.items():
        write("bend", 2, f"2d_{form}", options)
        write("bend", 3, f"3d_{form}", options)
    write("column", 3, "linear", NODE_SETS, "inp")
    write("column", 3, "serendipity", NODE_SETS | BEND["serendipity"], "inp")
    write("brick", 3, "complete", NODE_SETS | BEND["complete"], "inp")
    write("bend", 2, "2d_complete", BEND["complete"], "inp")
    write("bend", 3, "3d_serendipity", NODE_SETS | BEND["serendipity"], "inp")
