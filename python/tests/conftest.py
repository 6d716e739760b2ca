import copy
import os
import subprocess
from pathlib import Path

import pytest

os.environ["MPLBACKEND"] = "agg"

TOP = Path(__file__).parents[2]

BOUNCE = {
    "mesh": {"disc": {"radius": 0.1, "boundary_nodes": 24}, "translate": [0, 0.101]},
    "bodies": [
        {
            "density": 1000,
            "material": {"law": "neo_hookean", "young": 1e6, "poisson": 0.3},
            "initial_velocity": [0.5, -1],
        }
    ],
    "contacts": [
        {
            "against": {"plane": {"point": [0, 0], "normal": [0, 1]}},
            "friction": {"coefficient": 0.3},
        }
    ],
    "time": {"end": 0.04, "step": 5e-4},
    "output": {"frames": 5},
}


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    """Each test works in a folder of its own."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def top():
    return TOP


@pytest.fixture
def bounce():
    """A disc that strikes a floor."""
    return copy.deepcopy(BOUNCE)


@pytest.fixture
def rust():
    """Runs the program that `cargo build --release` has made."""
    program = os.environ.get("CAROM_PROGRAM", TOP / "target/release/carom")
    return lambda *words: subprocess.run([program, *words], capture_output=True, text=True)
