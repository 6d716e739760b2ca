import re
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest


@pytest.fixture
def example(top):
    def run(name):
        path = top / "python/examples" / name
        assert len(path.read_text(encoding="utf-8").splitlines()) < 40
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


def test_the_code_of_the_manual_runs(top):
    blocks = re.findall(
        r"```python\n(.*?)```", (top / "docs/python.md").read_text(encoding="utf-8"), re.DOTALL
    )
    names = {}
    exec("\n".join(blocks), names)
    plt.close("all")
    assert len(blocks) > 3 and Path("ball.results/report.html").exists()
    assert names["peaks"] == sorted(names["peaks"])
