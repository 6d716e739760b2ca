import pickle

import gmsh
import meshio
import numpy as np
import pytest

import carom

ELASTIC = carom.Material(law="linear_elastic", young=1e6, poisson=0.0)

SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
CUBE = np.array([[x, y, z] for z in (0, 1) for x, y in SQUARE])
TRIANGLE6 = np.array([[0, 0], [2, 0], [0, 2], [1, 0], [1, 1], [0, 1]])


def dropped(mesh, probes=()):
    """The history of a short drop."""
    case = carom.Case(
        mesh=mesh,
        bodies=[carom.Body(density=1000, material=ELASTIC, order=2)],
        drop=carom.Drop(height=0.2, gravity=9.81),
        time=carom.Time(end=0.01, step=2e-3),
        output=carom.Output(probes=probes, frames=0),
    )
    history = carom.run(case).history
    assert history["normal_force"].any()
    return np.array(list(history.values()))


@pytest.fixture
def model():
    gmsh.initialize(interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    yield gmsh.model
    gmsh.finalize()


def test_a_bar_from_shuffled_arrays_stretches_as_it_should():
    rng = np.random.default_rng(1)
    for dimension, layout in [(2, "C"), (2, "F"), (3, "C"), (3, "F")]:
        corners = SQUARE if dimension == 2 else CUBE
        points, cells = np.unique(
            np.concatenate([corners + np.eye(dimension)[0] * i for i in range(4)]),
            axis=0,
            return_inverse=True,
        )
        order = rng.permutation(len(points))
        points, cells = points[order], np.argsort(order)[cells].reshape(4, -1).astype(np.uint16)
        mesh = carom.Mesh(
            np.array(points, np.float32, order=layout),
            np.array(cells, order=layout),
            cell_groups={"soft": [0, 1, 1], "hard": np.arange(4) > 1},
            face_groups={"end": [cells[3, [1, 2] if dimension == 2 else [1, 2, 6, 5]]]},
            node_groups={"root": points[:, 0] == 0},
        )
        case = carom.Case(
            mesh=pickle.loads(pickle.dumps(mesh)),
            analysis="quasi_static",
            bodies=[
                carom.Body(group=group, density=1, order=2, material=ELASTIC | {"young": young})
                for group, young in [("soft", 1e6), ("hard", 4e6)]
            ],
            supports=[carom.Support(group="root", displacement=np.zeros(dimension))],
            loads=[carom.Load(group="end", pressure=-100)],
            time=carom.Time(end=1, step=1),
            output=carom.Output(probes=["end"]),
        )
        stretch = carom.run(case).history["probe_end_displacement_x"][-1]
        assert stretch == pytest.approx(100 * (2 / 1e6 + 2 / 4e6), rel=1e-6)


@pytest.mark.parametrize(
    "dimension, order, shape",
    [
        (2, 1, "simplex"),
        (2, 2, "simplex"),
        (2, 2, "box"),
        (3, 1, "prism"),
        (3, 2, "prism"),
        (3, 2, "simplex"),
        (3, 2, "box"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*patch that is not resolved")
def test_a_live_model_and_meshio_give_the_history_of_the_file(model, dimension, order, shape):
    disc = model.occ.addDisk(0, 0, 0, 1, 1)
    if dimension == 3:
        model.occ.extrude([(2, disc)], 0, 0, 1, numElements=[2], recombine=shape != "simplex")
    model.occ.synchronize()
    model.addPhysicalGroup(dimension, [1], 7, "body")
    model.addPhysicalGroup(dimension - 1, [1], 7, "face")
    model.addPhysicalGroup(0, [1], 9)
    options = {
        "MeshSizeMin": 0.6,
        "MeshSizeMax": 0.6,
        "RecombineAll": shape == "box",
        "ElementOrder": order,
        "Binary": 1,
    }
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    model.mesh.generate(dimension)
    probes = ["body", "face", 9]
    for version in (4.1, 2.2):
        gmsh.option.setNumber("Mesh.MshFileVersion", version)
        gmsh.write("part.msh")
        expected = dropped("part.msh", probes)
        for mesh in [carom.Mesh.from_gmsh(), meshio.read("part.msh", "gmsh")]:
            np.testing.assert_allclose(dropped(mesh, probes), expected, rtol=1e-9, atol=1e-7)
        assert gmsh.option.getNumber("Mesh.MshFileVersion") == version


def test_a_live_model_needs_a_mesh_but_no_group_for_its_body(model):
    model.occ.addBox(0, 0, 0, 1, 2, 3)
    model.occ.synchronize()
    model.addPhysicalGroup(2, [6], name="top")
    with pytest.raises(carom.InputError, match="generate"):
        carom.Mesh.from_gmsh()
    gmsh.option.setNumber("Mesh.MeshSizeMin", 1)
    model.mesh.generate(3)
    kinetic = dropped(carom.Mesh.from_gmsh(), ["top"])[2, 0]
    assert kinetic == pytest.approx(6000 * 9.81 * 0.2, rel=0.01)
    assert gmsh.option.getNumber("Mesh.SaveAll") == 0


def test_the_sets_and_labels_of_meshio_are_groups():
    points = np.r_[SQUARE, [[3, 0], [3, 1]]]
    mesh = meshio.Mesh(
        points,
        [("quad", [[0, 1, 2, 3]]), ("triangle", [[1, 4, 5], [1, 5, 2]])],
        point_sets={"far": np.array([4, 5])},
        cell_sets={"last": [np.array([], int), np.array([1])]},
        cell_data={"part": [np.array([5]), np.array([0, 0])], "weight": [np.ones(1), np.ones(2)]},
    )
    case = carom.Case(
        mesh=mesh,
        bodies=[
            carom.Body(group=group, density=1, material=ELASTIC) for group in ("part=5", "part=0")
        ],
        loads=[carom.Load(group="last", gravity=[2, 0]), carom.Load(group="far", force=[0, 5])],
        time=carom.Time(end=1e-3),
    )
    result = carom.run(case)
    assert [body["mass"] for body in result.summary["bodies"]] == pytest.approx([1, 2])
    assert [result.history[f"momentum_{axis}"][-1] for axis in "xy"] == pytest.approx([2e-3, 5e-3])


def test_arrays_serve_as_an_obstacle(bounce):
    floor = [[-1, 0], [0.3, 0], [1, 0]]
    found = []
    for against in [
        {"polyline": {"points": floor}},
        {"surface": {"file": carom.Mesh(floor, [[0, 1], [1, 2]])}},
    ]:
        bounce["contacts"][0]["against"] = against
        found.append(carom.run(bounce).history["momentum_y"])
    assert found[0][-1] > 0
    np.testing.assert_allclose(*found, atol=1e-9)


@pytest.mark.parametrize(
    "change, message",
    [
        ({"points": SQUARE.T}, "shape"),
        ({"points": [[0, 0], [1]]}, "unequal"),
        ({"points": SQUARE * np.nan}, "finite"),
        ({"points": [["a", "b"]]}, "numbers"),
        ({"cells": [[1, 2, 3, 4]]}, "cell 0 names point 4"),
        ({"cells": [[0, 1, -1]]}, "point -1"),
        ({"cells": [[0, 1, 2.5]]}, "integers"),
        ({"cells": [0, 1, 2]}, "a row of points"),
        ({"cells": [[0, 1, 2, 3, 0]]}, "rows of 5"),
        ({"cells": {"polygon": [[0, 1, 2]]}}, "choices"),
        ({"cells": {"tetra": np.empty((1, 0), int)}}, "4 nodes"),
        ({"cells": [[0, 1, 1]]}, "mesh: "),
        ({"cells": [[0, 1]]}, "not a solid"),
        ({"cells": np.empty((0, 3), int)}, "mesh: "),
        ({"cell_groups": {"a": [1]}, "face_groups": {"b": [[0, 1]]}}, "names 1"),
        ({"node_groups": {"a": [-1]}}, "point -1"),
        ({"node_groups": {"a": [True]}}, "mask"),
        ({"node_groups": {"a": [1, 0, 0, 1]}}, "astype"),
        ({"points": CUBE, "cells": [[0, 1, 2, 7], [1, 5, 6, 2]]}, "quad"),
        ({"points": CUBE, "cells": [[0, 3, 1, 4, 2, 7, 5, 6]]}, "VTK's order"),
        ({"points": TRIANGLE6, "cells": [[0, 1, 2, 4, 5, 3]]}, "VTK's order"),
    ],
)
def test_bad_arrays_are_refused(change, message):
    with pytest.raises(carom.InputError, match=message):
        dropped(carom.Mesh(**{"points": SQUARE, "cells": [[0, 1, 2, 3]]} | change))


@pytest.mark.filterwarnings("ignore::carom.CaromWarning")
def test_random_arrays_are_taken_or_refused_but_are_never_a_fault():
    rng, taken = np.random.default_rng(2), 0
    kinds = {
        "line": 2,
        "triangle": 3,
        "quad": 4,
        "triangle6": 6,
        "tetra": 4,
        "tetra10": 10,
        "wedge": 6,
        "pyramid": 5,
        "hexahedron": 8,
    }
    for _ in range(1000):
        points = rng.integers(0, 4, (12, rng.integers(2, 4)))
        cells = {
            kind: [rng.permutation(12)[: kinds[kind]] for _ in range(rng.integers(1, 3))]
            for kind in map(str, rng.choice(list(kinds), 2))
        }
        try:
            mesh = carom.Mesh(
                points, cells, cell_groups={"a": [0]}, node_groups={"b": rng.integers(0, 12, 5)}
            )
            carom.Case(
                mesh=mesh, bodies=[{"density": 1, "material": ELASTIC, "order": 2}], time={"end": 1}
            ).check()
            taken += 1
        except carom.InputError:
            pass
    assert 20 < taken < 980


def test_a_support_on_the_corners_of_a_quadratic_edge_holds_its_middle():
    case = carom.Case(
        mesh=carom.Mesh(TRIANGLE6, [range(6)], node_groups={"foot": {0, 1}}),
        bodies=[carom.Body(density=1000, material=ELASTIC, order=2, initial_velocity=[0, -1])],
        supports=[carom.Support(group="foot", displacement=[0, 0])],
        time=carom.Time(end=1e-3),
    )
    frame = carom.run(case).frames[-1]
    assert list(frame["displacement"].any(axis=1)) == list(frame.points[:, 1] > 0)


def test_a_volume_that_a_live_model_leaves_out_is_warned_of(model):
    for x in (0, 2):
        model.occ.addRectangle(x, 0, 0, 1, 1)
    model.occ.synchronize()
    model.addPhysicalGroup(2, [1])
    model.mesh.generate(2)
    with pytest.warns(carom.CaromWarning, match=r"surfaces \[2\] are left out"):
        carom.Mesh.from_gmsh()


def test_the_habits_of_meshios_readers_select_the_right_cells_or_are_refused():
    def mesh(**more):
        return meshio.Mesh(
            [*SQUARE, [3, 0]], [("quad", [[0, 1, 2, 3]]), ("triangle", [[1, 4, 2]])], **more
        )

    def weight(mesh, group):
        case = carom.Case(
            mesh=mesh,
            bodies=[{"density": 1, "material": ELASTIC}],
            loads=[{"group": group, "gravity": [1, 0]}],
            time={"end": 1, "step": 1},
        )
        history = carom.run(case).history
        return history["momentum_x"][-1]

    med = mesh(cell_data={"cell_tags": [[-1], [-2]]})
    med.cell_tags = {-1: ["all"], -2: ["all", "tip"]}
    assert [weight(med, "tip"), weight(med, "all")] == pytest.approx([1, 2])
    assert weight(mesh(cell_data={"id": [[[3]], [[3]]]}), "id=3") == pytest.approx(2)
    assert weight(mesh(cell_sets={"a": [[False], [True]]}), "a") == pytest.approx(1)
    physical = mesh(cell_data={"gmsh:physical": [[4.0], [4.0]]}, field_data={"TimeValue": [0.5]})
    assert weight(physical, 4) == pytest.approx(2)
    for parts in ([[0]], [[[0], []], [[], [0]]], [[1], []]):
        with pytest.raises(carom.InputError, match="cell_sets"):
            carom.Mesh.from_meshio(mesh(cell_sets={"a": parts}))
