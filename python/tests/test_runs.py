import copy
import gc
import json
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import carom
from carom import _native, _progress

COMMAND = Path(sys.executable).with_name("carom")


def history(folder):
    return Path(folder, "history.csv").read_bytes()


def wait_for_rows(folder, count):
    deadline = time.monotonic() + 120
    while not Path(folder, "history.csv").exists() or history(folder).count(b"\n") <= count:
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_step_by_step_a_free_fall_is_the_closed_form(bounce):
    case = carom.Case(bounce, contacts=[], loads=[{"gravity": [0, -10]}])
    with carom.Simulation(case) as simulation:
        rows = [simulation.row]
        for row in simulation:
            rows.append(row)
            frame, t = simulation.frame(), row["time"]
            assert frame.time == t
            np.testing.assert_allclose(
                frame["displacement"] - [0.5 * t, -t - 5 * t * t, 0], 0, atol=1e-10
            )
            frame["displacement"][:] = np.nan
        assert simulation.finished and simulation.step() == rows[-1]
    result = simulation.close()
    assert {name: [row[name] for row in rows] for name in rows[0]} == {
        name: list(values) for name, values in result.history.items()
    }
    assert (
        history(result.folder) == history((whole := carom.run(case)).folder)
        and whole.summary["steps"] == 80
    )
    with pytest.raises(carom.CaromError, match="closed"):
        simulation.step()


def test_a_run_that_is_left_early_resumes_in_either_program(bounce, rust):
    Path("bounce.json").write_text(json.dumps(bounce))
    with carom.Simulation(bounce, "out") as simulation:
        while simulation.step()["step"] < 30:
            pass
        assert carom.Result("out").summary == {"status": "unfinished"}
        with pytest.raises(carom.InputError, match="another run"):
            carom.run(bounce, "out")
    assert simulation.close().summary["status"] == "interrupted"
    shutil.copytree("out", "copy")
    assert carom.run(bounce, "out", resume=True).summary["status"] == "completed"
    assert "Resuming" in rust("run", "bounce.json", "--out", "copy", "--resume").stderr
    carom.run(bounce, "whole")
    assert history("out") == history("copy") == history("whole")


@pytest.mark.parametrize("through", ["python", "command"])
def test_ctrl_c_leaves_a_result_that_resumes(bounce, through):
    bounce["time"]["end"] = 1e4
    Path("long.json").write_text(json.dumps(bounce))
    script = [sys.executable, "-c", "import carom; carom.run('long.json', 'long.results')"]
    process = subprocess.Popen(
        script if through == "python" else [COMMAND, "run", "long.json"],
        stderr=subprocess.PIPE,
        text=True,
        # A shell ignores the signal in a job that it starts in the background.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        wait_for_rows("long.results", 50)
        process.send_signal(signal.SIGINT)
        errors = process.communicate(timeout=120)[1]
    finally:
        process.kill()
    assert errors.rstrip().endswith("KeyboardInterrupt" if through == "python" else "--resume")
    stopped = carom.Result("long.results").summary
    assert stopped["status"] == "interrupted"
    case = carom.Case("long.json").replace({"time.end": stopped["time"] + 0.01})
    assert carom.run(case, "long.results", resume=True).summary["steps"] == stopped["steps"] + 20


def test_python_goes_on_while_the_solver_works(bounce):
    """One call into the solver takes the whole run, and this thread sees the history grow."""
    case = carom.Case(bounce).replace({"time.end": 2, "output.frames": 0})
    run = _native.Run(case._native, "out", False, 1)
    worker, sizes = threading.Thread(target=run.advance, args=[np.inf]), set()
    worker.start()
    while worker.is_alive():
        sizes.add(os.path.getsize("out/history.csv"))
    run.close()
    assert len(sizes) > 20


@pytest.mark.filterwarnings("ignore:.*patch that is not resolved")
def test_a_sweep_gives_the_same_bits_in_threads_and_in_forked_processes(bounce):
    cases = [
        carom.Case(bounce).replace({"bodies[0].density": density})
        for density in (500, 700, 900, 1100)
    ]
    expected = [carom.run(case, threads=1).history["kinetic"] for case in cases]
    for pool in [
        ProcessPoolExecutor(2, multiprocessing.get_context("fork")),
        ThreadPoolExecutor(4),
    ]:
        with pool:
            found = [
                result.history["kinetic"] for result in pool.map(carom.run, cases, timeout=120)
            ]
        np.testing.assert_array_equal(found, expected)


def test_a_solver_that_gives_up_raises_with_what_it_has(bounce):
    bounce["loads"] = [{"gravity": [0, 10]}]
    preloaded = carom.Case(bounce, preload={"steps": 1})
    bounce["loads"][0]["table"] = [[0.5, 0], [1, 1]]
    del bounce["bodies"][0]["initial_velocity"]
    static = carom.Case(bounce, analysis="quasi_static", time={"end": 1, "step": 0.25})
    for case, times in [(preloaded, []), (static, [0, 0.25, 0.5])]:
        with (
            pytest.raises(carom.SolverError, match="no equilibrium") as raised,
            warnings.catch_warnings(),
        ):
            warnings.simplefilter("ignore")
            carom.run(case)
        result = raised.value.result
        assert (result.summary["status"], result.summary["error"]) == ("failed", str(raised.value))
        assert list(result.history["time"]) == times


def test_a_folder_that_cannot_be_written_is_an_os_error(bounce):
    Path("file").touch()
    with pytest.raises(OSError, match="cannot write") as raised:
        carom.run(bounce, "file/out")
    assert isinstance(raised.value, carom.OutputError)


def test_a_panic_is_an_ordinary_exception():
    with pytest.raises(carom.CaromError, match="fault in Carom: on purpose"):
        _native.panic()


def test_without_a_folder_the_files_go_with_the_last_reference(bounce, desk):
    result = carom.run(bounce)
    folder, frames = result.folder, copy.deepcopy(result).frames[1:]
    del result
    gc.collect()
    assert frames[-1].time == 0.04
    del frames
    assert not folder.exists() and not list(desk.iterdir())


def test_the_bar_is_shown_when_asked_for_and_wiped(bounce, capsys, monkeypatch):
    monkeypatch.setattr(_progress, "PATIENCE", 0)
    carom.run(bounce)
    assert capsys.readouterr().err == ""
    carom.run(bounce, progress=True)
    *_, last, blank, end = capsys.readouterr().err.split("\r")
    assert last.startswith(f"[{'#' * 20}] 100%") and blank.isspace() and end == ""


def test_the_command_is_the_rust_program(rust):
    def python(*words):
        return subprocess.run([COMMAND, *words], capture_output=True, text=True)

    assert python("new", "ball").returncode == 0
    for words in [
        ["--version"],
        ["run", "--help"],
        ["schema"],
        ["check", "ball.json"],
        ["run", "none.json"],
        ["walk"],
    ]:
        ours, theirs = python(*words), rust(*words)
        assert (ours.returncode, ours.stdout, ours.stderr) == (
            theirs.returncode,
            theirs.stdout,
            theirs.stderr,
        )
    assert python("--version").stdout == f"carom {carom.__version__}\n"
    python("run", "ball.json", "--out", "ours")
    rust("run", "ball.json", "--out", "theirs")
    assert history("ours") == history("theirs")


def test_numpy_is_all_that_it_needs(bounce):
    script = f"""
import sys
others = "gmsh matplotlib meshio pandas pyvista scipy typing_extensions"
sys.modules.update(dict.fromkeys(others.split()))
import carom
carom.run({bounce}).frames[-1].to_meshio()
"""
    errors = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert errors.endswith("ModuleNotFoundError: this needs meshio: pip install meshio\n")


def test_a_forked_process_neither_hangs_on_a_simulation_nor_keeps_its_folder(bounce):
    simulation, context = carom.Simulation(bounce, "out"), multiprocessing.get_context("fork")
    simulation.step()
    done = context.Event()

    def child():
        with pytest.raises(carom.CaromError, match="process that started it"):
            simulation.step()
        done.wait(120)

    process = context.Process(target=child, daemon=True)
    process.start()
    simulation.close()
    assert carom.run(bounce, "out", resume=True).summary["steps"] == 80
    done.set()
    process.join(120)
    assert process.exitcode == 0


def test_a_simulation_that_is_dropped_is_closed(bounce):
    carom.Simulation(bounce, "out").step()
    assert carom.Result("out").summary["status"] == "interrupted"


@pytest.mark.parametrize(
    "name, value", [("out", ""), ("out", 3), ("threads", 0), ("threads", 1.5), ("resume", True)]
)
def test_a_wrong_argument_is_named(bounce, name, value):
    with pytest.raises(carom.InputError, match=f"^{name}: "):
        carom.run(bounce, **{name: value})
