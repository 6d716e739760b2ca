import ast
import doctest
import json
import os
import pickle
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import carom


def history(result):
    return (result.folder / "history.csv").read_bytes()


def test_a_file_a_dict_and_keywords_give_the_history_of_the_program(bounce, rust):
    Path("bounce.json").write_text(json.dumps(bounce))
    assert rust("run", "bounce.json").returncode == 0
    rubber = carom.Material(law="neo_hookean", young=np.float32(1e6), poisson=0.3)
    floor = {"plane": {"point": np.zeros(2), "normal": (0, np.int8(1))}}
    keywords = carom.Case(
        mesh=bounce["mesh"],
        bodies=(carom.Body(density=1000, material=rubber, initial_velocity=pd.Series([0.5, -1])),),
        contacts=[carom.Contact(against=floor, friction=carom.Friction(coefficient=0.3))],
        time=carom.Time(end=0.04, step=5e-4, max_step=None),
        output=carom.Output(frames=5),
    )
    expected = Path("bounce.results/history.csv").read_bytes()
    for case in ["bounce.json", Path("bounce.json"), bounce, keywords]:
        assert history(carom.run(case)) == expected


def test_keys_and_settings_change_a_copy(bounce):
    def mass(case):
        return carom.run(carom.Case(case, time={"end": 1e-3})).summary["bodies"][0]["mass"]

    del bounce["contacts"]
    Path("bounce.json").write_text(json.dumps(bounce))
    polygon = 1000 * 12 * 0.1**2 * np.sin(np.pi / 12)
    for case in [carom.Case(bounce), carom.Case("bounce.json")]:
        assert mass(case.replace({"bodies[0].density": np.float64(250)})) == pytest.approx(
            polygon / 4
        )
        assert mass(carom.Case(case, thickness=2).replace({"mesh.scale": 3})) == pytest.approx(
            18 * polygon
        )
        assert mass(case) == pytest.approx(polygon)


def test_paths_keep_their_meaning_when_the_folder_changes(bounce, top, desk):
    os.chdir(top / "examples")
    cases = [carom.Case("ball.json"), carom.Case(bounce, mesh="../meshes/ball.msh")]
    os.chdir(desk)
    for case in cases:
        assert "is valid" in pickle.loads(pickle.dumps(case.replace({"damping": 0.1}))).check()


def test_yield_has_a_spelling_that_python_takes(bounce):
    steel = carom.Material(law="elastoplastic", young=1e6, poisson=0.3, yield_=1e9)
    case = carom.Case(bounce).replace({"bodies[0].material": steel, "time.end": 0.01})
    case = case.replace({"bodies[0].material.yield_": 1e4})
    assert carom.run(case).history["plastic_dissipation"][-1] > 0


@pytest.mark.parametrize(
    "key, value",
    [
        ("bodies[0].density", -1),
        ("bodies[0].densty", 1),
        ("time.end", "1"),
        ("mesh", "none.msh"),
        ("contacts[0].group", "rim"),
        ("model", "solid"),
    ],
)
def test_bad_input_raises_the_message_of_the_program(bounce, rust, key, value):
    *path, last = [
        int(word) if word.isdigit() else word for word in key.replace("[0]", ".0").split(".")
    ]
    good, place = carom.Case(bounce), bounce
    for word in path:
        place = place[word]
    place[last] = value
    Path("bad.json").write_text(json.dumps(bounce, indent=1))
    with pytest.raises(carom.InputError) as of_file:
        carom.run("bad.json")
    assert rust("run", "bad.json").stderr == f"error: {of_file.value}\n"
    assert of_file.value.key == pickle.loads(pickle.dumps(of_file.value)).key == key
    for attempt in [lambda: carom.run(bounce), lambda: good.replace({key: value}).check()]:
        with pytest.raises(ValueError) as of_dict:
            attempt()
        assert str(of_file.value).endswith(str(of_dict.value).replace(f"{os.getcwd()}{os.sep}", ""))


@pytest.mark.parametrize(
    "value", [np.nan, np.array([0, np.inf]), 1j, {0, 1}, b"01", object(), iter([0, 1]), 10**400]
)
def test_what_json_cannot_hold_is_refused(bounce, value):
    bounce["bodies"][0]["initial_velocity"] = value
    with pytest.raises(carom.InputError, match=r"^bodies\[0\]\.initial_velocity"):
        carom.Case(bounce)


def test_a_dict_that_contains_itself_is_refused(bounce):
    bounce["time"]["end"] = bounce
    with pytest.raises(carom.InputError, match="contains itself"):
        carom.Case(bounce)


def test_warnings_are_those_of_the_program_and_point_at_the_caller(bounce, rust):
    bounce["mesh"]["translate"] = [0, 0.099]
    Path("sunk.json").write_text(json.dumps(bounce))
    told = rust("check", "sunk.json")
    with pytest.warns(carom.CaromWarning) as found:
        text = carom.Case("sunk.json").check()
    assert "".join(f"warning: {warning.message}\n" for warning in found) == told.stderr
    assert text.splitlines()[1:] == told.stdout.splitlines()[1:]
    with pytest.warns(carom.CaromWarning) as found:
        carom.run(bounce)
    assert {warning.filename for warning in found} == {__file__}


def test_the_keywords_are_those_of_the_schema(top):
    written = runpy.run_path(top / "python/write_keys.py")["source"]()
    shipped = Path(carom.__file__).with_name("_keys.py").read_text(encoding="utf-8")
    assert ast.dump(ast.parse(written)) == ast.dump(ast.parse(shipped)), "run python/write_keys.py"


def test_the_example_in_the_docstring_holds():
    outcome = doctest.testmod(carom)
    assert outcome.attempted > 0 and outcome.failed == 0


def test_a_copy_does_not_quietly_take_up_a_changed_file(bounce, top):
    Path("part.msh").write_bytes((top / "meshes/ball.msh").read_bytes())
    Path("case.json").write_text(json.dumps(bounce))
    of_file, of_mesh = carom.Case("case.json"), carom.Case(bounce, mesh="part.msh")
    Path("case.json").write_text(json.dumps(bounce | {"damping": 1}))
    Path("part.msh").write_bytes((top / "meshes/ring.msh").read_bytes())
    for case, name in [(of_file, "case.json"), (of_mesh, "part.msh")]:
        with pytest.raises(carom.InputError, match=f"{name}: has changed"):
            case.replace({"time.end": 1})
    assert of_mesh.replace({"mesh": "part.msh"}).replace({"time.end": 1})
