import json
import re
import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest


@pytest.fixture
def example(top, monkeypatch):
    def run(name, *arguments):
        path = top / "python/examples" / name
        assert len(path.read_text(encoding="utf-8").splitlines()) < 40
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        return runpy.run_path(path)

    yield run
    plt.close("all")


def is_drawn(name):
    return len(np.unique(plt.imread(name).reshape(-1))) > 50


def test_restitution_falls_with_johnsons_power_of_the_speed(example):
    found = example("restitution.py")
    power = np.polyfit(np.log(found["speeds"]), np.log(found["found"]), 1)[0]
    assert power == pytest.approx(-0.25, abs=0.05)
    assert is_drawn("restitution.png")


def test_the_fitted_modulus_lets_a_wave_run_up_and_down_the_rod(example):
    assert example("fit_modulus.py")["young"] == pytest.approx(2700 * (0.6 / 120e-6) ** 2, rel=0.02)


def test_the_bracket_has_the_mass_of_its_drawing_and_the_speed_of_its_fall(example):
    result = example("gmsh_drop.py")["result"]
    mass = result.summary["bodies"][0]["mass"]
    volume = 3 * (20 * (40 + 27) - np.pi * 4**2) * 1e-9
    assert mass == pytest.approx(1200 * volume, rel=1e-3)
    assert -result.history["momentum_z"][0] / mass == pytest.approx(np.sqrt(2 * 9.81), rel=1e-3)
    assert is_drawn("bracket.png")


@pytest.mark.filterwarnings("ignore:.*patch that is not resolved")
def test_compacted_grains_gain_pressure_and_neighbours(example, top):
    # Eight grains of the example, in a box to fit.
    case = json.loads((top / "examples/grains.json").read_text(encoding="utf-8"))
    case["bodies"][0]["copies"]["count"] = [2, 2, 2]
    piston, container, _ = case["contacts"]
    container["against"]["box"]["max"] = [0.024, 0.024, 0.05]
    piston["against"]["plane"]["point"][2] = 0.019
    piston["motion"] = {"translation": [0, 0, -0.011], "table": [[0, 0], [0.02, 1]]}
    case["time"]["end"], case["output"]["frames"] = 0.02, 11
    Path("few.json").write_text(json.dumps(case))

    found = example("compaction.py", "few.json")
    packing, pressure, coordination = found["packing"], found["pressure"], found["coordination"]
    volume = sum(body["mass"] for body in found["grains"]) / 1000
    assert packing[[0, -1]] == pytest.approx(volume / 0.024**2 / np.array([0.019, 0.008]))
    assert pressure[0] == 0 and pressure[-1] > 10 * pressure[len(pressure) // 3] >= 0
    assert len(coordination) == 11 and coordination[0] == 0 and 2 <= coordination[-1] <= 7
    assert is_drawn("compaction.png")


def test_the_code_of_the_manual_runs(top):
    blocks = re.findall(
        r"```python\n(.*?)```", (top / "docs/python.md").read_text(encoding="utf-8"), re.DOTALL
    )
    names = {}
    exec("\n".join(blocks), names)
    plt.close("all")
    assert len(blocks) > 3 and Path("ball.results/report.html").exists()
    assert names["peaks"] == sorted(names["peaks"])
