import json
import os
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import meshio
import numpy as np
import pandas as pd
import pytest
import pyvista
from playwright.sync_api import sync_playwright

import carom


@pytest.fixture
def mixed(bounce):
    """Bodies of both orders, of which one may yield, and a probe with an awkward name."""
    name = 'a, "b"\n<é>'
    steel = {"law": "elastoplastic", "young": 1e6, "poisson": 0.3, "yield": 1e5}
    own = {"disc": {"radius": 0.1, "boundary_nodes": 12}, "translate": [0.3, 0.101]}
    bounce["bodies"] += [bounce["bodies"][0] | {"mesh": own, "order": 2, "material": steel}]
    case = carom.Case(bounce, groups={name: {"farthest": [0, 1]}})
    return case.replace({"output.probes": [name], "time.end": 0.01})


def test_pandas_takes_the_history_and_finds_the_file_in_it(mixed):
    result = carom.run(mixed)
    expected = pd.read_csv(result.folder / "history.csv")
    pd.testing.assert_frame_equal(pd.DataFrame(result.history), expected, check_exact=True)
    assert 'probe_a, "b"\n<é>_velocity_y' in result.history


def test_pandas_takes_the_contacts_and_finds_the_file_in_them(bounce):
    result = carom.run(bounce)
    ours = pd.DataFrame(result.contacts)
    theirs = pd.read_csv(result.folder / "contacts.csv", keep_default_na=False)
    pd.testing.assert_frame_equal(ours, theirs, check_exact=True)
    forces = np.interp(ours["time"], result.history["time"], result.history["normal_force"])
    assert len(ours) > 0 and ours["normal_force"].to_numpy() == pytest.approx(forces, rel=1e-12)

    none = carom.run(bounce | {"output": {"frames": 0}}).contacts
    assert list(none) == list(ours) and none["frame"].shape == (0,)


@pytest.mark.parametrize("name", ['=a, "b"\n<é>', "'a", "007"])
def test_a_bodys_name_comes_back_as_it_was_given(bounce, name):
    bounce["bodies"][0] |= {"mesh": bounce.pop("mesh"), "name": name}
    names = list(carom.run(bounce | {"output": {"frames": 9}}, "out").contacts["name"])
    assert len(names) > 1 and set(names) == {name}

    # A run that is going on may have written any part of its last row.
    path = Path("out/contacts.csv")
    whole = path.read_bytes()
    for end in range(whole.rindex(b",0,-1,0,"), len(whole)):
        path.write_bytes(whole[:end])
        assert list(carom.Result("out").contacts["name"]) == names[:-1]
    path.write_bytes(whole.replace(b",-1,", b",x,"))
    with pytest.raises(carom.InputError, match=r"contacts\.csv"):
        carom.Result("out")


def test_frames_are_what_vtk_and_meshio_read(mixed):
    with carom.Simulation(mixed) as simulation:
        list(simulation)
        live = simulation.frame()
    result = simulation.close()
    path = result.folder / "frames/frame_00004.vtu"
    assert result.frame_at(0.0051).time == 0.005
    for frame in [live, result.frames[-1]]:
        assert frame.time == 0.01 and frame["nodal_von_mises"].max() > 0
        ours, theirs = frame.to_pyvista(), pyvista.read(path)
        assert sorted(ours.array_names) == sorted(theirs.array_names)
        for name in ("points", "cells", "celltypes"):
            np.testing.assert_array_equal(getattr(ours, name), getattr(theirs, name))
        for name in theirs.array_names:
            np.testing.assert_array_equal(ours[name], theirs[name])
        ours, theirs = frame.to_meshio(), meshio.read(path)
        assert [block.type for block in ours.cells] == ["triangle", "triangle6"]
        for index, block in enumerate(theirs.cells):
            np.testing.assert_array_equal(ours.cells[index].data, block.data)
            np.testing.assert_array_equal(
                ours.cell_data["cauchy_stress"][index], theirs.cell_data["cauchy_stress"][index]
            )


@pytest.mark.parametrize("name", ["format_1", "format_1_bodies", "format_2", "format_2_assembly"])
def test_results_of_every_format_open(top, name):
    folder = top / "crates/carom/tests/fixtures" / name / "results"
    result = carom.Result(folder)
    expected = pd.read_csv(folder / "history.csv")
    pd.testing.assert_frame_equal(pd.DataFrame(result.history), expected)
    reader = pyvista.PVDReader(folder / "result.pvd")
    assert [frame.time for frame in result.frames] == reader.time_values
    reader.set_active_time_value(reader.time_values[-1])
    np.testing.assert_array_equal(
        result.frames[-1].to_pyvista()["velocity"], reader.read()[0]["velocity"]
    )
    assert result.plot()[0].lines
    plt.close()


def test_the_parts_of_three_ranks_are_the_frame_of_one_process(top, tmp_path):
    fixtures = top / "crates/carom/tests/fixtures"
    shutil.copytree(fixtures / "format_2_ranks/results", tmp_path / "results")
    ours = carom.Result(tmp_path / "results").frames[0].to_pyvista()
    theirs = pyvista.read(fixtures / "format_2/results/frames/frame_00000.vtu")
    for name in ("points", "cells", "celltypes"):
        np.testing.assert_array_equal(getattr(ours, name), getattr(theirs, name))
    assert set(theirs.array_names) <= set(ours.array_names)
    for name in theirs.array_names:
        np.testing.assert_allclose(
            ours[name], theirs[name], atol=1e-5 * np.abs(theirs[name]).max(), err_msg=name
        )

    (tmp_path / "results/frames/frame_00000/part_00001.vtu").unlink()
    with pytest.raises(carom.InputError, match="part_00001"):
        carom.Result(tmp_path / "results").frames[0]


def test_the_plot_has_the_ledger_and_the_forces(bounce):
    result = carom.run(bounce)
    ledger, force = (
        {line.get_label(): line.get_ydata() for line in axes.lines} for axes in result.plot()
    )
    plt.close()
    assert list(ledger) == ["kinetic", "strain", "contact", "friction", "total"]
    mass = result.summary["bodies"][0]["mass"]
    np.testing.assert_allclose(ledger["total"], 0.5 * mass * 1.25, rtol=1e-8)
    assert 5e-4 * force["contacts[0]"].sum() == pytest.approx(
        result.history["momentum_y"][-1] + mass
    )


def test_the_report_works_inside_a_notebooks_page(mixed):
    inline = carom.run(mixed)._repr_html_()
    with sync_playwright() as playwright:
        page, errors = (
            playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(),
            [],
        )
        page.on("pageerror", lambda error: errors.append(error))
        page.set_content(f"<p>before</p>{inline}<p>after</p>")
        report = page.frame_locator("iframe")
        report.get_by_text("Completed").first.wait_for()
        assert report.locator("canvas, svg").count() > 3
        assert page.locator("body").inner_text().split() == ["before", "after"] and not errors


def test_half_a_row_is_left_out(bounce):
    carom.run(bounce, "out")
    os.truncate("out/history.csv", os.path.getsize("out/history.csv") - 3)
    assert carom.Result("out").history["step"][-1] == 79


def test_a_damaged_folder_is_refused_by_the_name_of_the_file(bounce):
    with pytest.raises(carom.InputError, match="has no history"):
        carom.Result("out")
    carom.run(bounce, "out")
    rng = np.random.default_rng(3)
    for name in ["history.csv", "summary.json", "result.pvd", "frames/frame_00004.vtu"]:
        path, refused = Path("out", name), 0
        whole = path.read_bytes()
        for start in rng.integers(0, len(whole), 100):
            path.write_bytes(whole[:start] + rng.bytes(2) + whole[start + rng.integers(40) :])
            try:
                list(carom.Result("out").frames[-1:])
            except carom.InputError as error:
                refused += path.name in str(error)
        assert refused > 50
        path.write_bytes(whole)


def test_a_later_format_is_refused(bounce):
    summary = carom.run(bounce, "out").summary
    Path("out/summary.json").write_text(json.dumps(summary | {"format": 2}))
    with pytest.raises(carom.InputError, match="later version"):
        carom.Result("out")


def test_a_result_does_not_show_the_files_of_a_later_run(bounce):
    first, second = carom.run(bounce, "out"), carom.run(bounce | {"damping": 1}, "out")
    with pytest.raises(carom.InputError, match="later run"):
        first.frames[-1]
    assert first._repr_html_() is None and second._repr_html_() and second.frames[-1].time == 0.04
