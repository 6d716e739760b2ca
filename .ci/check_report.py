"""Drive the report of a 2D and a 3D example in Chromium, offline, and the player on joined bodies.

python .ci/check_report.py target/release/carom
"""

import csv
import itertools
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import meshio
import numpy as np
from playwright.sync_api import Browser, Page, expect, sync_playwright

ROOT = Path(__file__).resolve().parent.parent
PICTURE = """() => new Promise((done) => requestAnimationFrame(() =>
    requestAnimationFrame(() => done(document.getElementById("view").toDataURL()))))"""

CLIPPED = """() => [...document.querySelectorAll("svg text")].filter((text) => {
    const [box, room] = [text, text.ownerSVGElement].map((e) => e.getBoundingClientRect());
    return box.left < room.left || box.right > room.right;
}).map((text) => text.textContent)"""

# The colour of the middle of the picture.
MIDDLE = """() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => {
    const view = document.getElementById("view"), [x, y] = [view.width / 2, view.height / 2];
    done([...view.getContext("2d").getImageData(x, y, 1, 1).data].slice(0, 3));
})))"""

WHITE = [255, 255, 255]
# Markup in a name must stay text.
CORE = "<b>core&amp;"


def drive(browser: Browser, folder: Path, name: str) -> None:
    """The slider moves the body and the readings, and the readings are those of the history."""
    page, faults = browser.new_page(offline=True), []
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("requestfailed", lambda request: faults.append(f"it asks for {request.url}"))
    page.goto((folder / "report.html").as_uri())
    expect(page.locator("h1")).to_have_text(name)
    expect(page.locator("#status.completed")).to_have_text("completed")
    rows = list(csv.DictReader((folder / "history.csv").read_text().splitlines()))
    pictures = set()
    for key, row in ("Home", rows[0]), ("End", rows[-1]):
        page.locator("#slider").press(key)
        pictures.add(page.evaluate(PICTURE))
        expect(page.locator("#clock")).to_have_text(f"t = {float(row['time']):.4g}")
        kinetic = float(page.locator(".keys b").first.inner_text())
        if abs(kinetic / float(row["kinetic"]) - 1) > 0.01:
            faults.append(f"it shows a kinetic energy of {kinetic} for {row['kinetic']}")
    for option in "edges", "follow", "rescale":
        page.locator(f"#{option}").click()
        pictures.add(page.evaluate(PICTURE))
    if len(pictures) < 5:
        faults.append("a control does not change the picture")
    clock = page.locator("#clock").inner_text()
    page.locator("#play").click()
    expect(page.locator("#clock")).not_to_have_text(clock)
    page.close()
    if faults:
        sys.exit(f"{name}: " + "\n".join(faults))
    print(f"report of {name}: ok")


def check_labels(browser: Browser, folder: Path) -> None:
    """Every label of an axis lies within its plot."""
    page = browser.new_page(offline=True)
    page.goto((folder / "report.html").as_uri())
    expect(page.locator("svg text").get_by_text("0.004").first).to_be_visible()
    if clipped := page.evaluate(CLIPPED):
        sys.exit(f"these labels are clipped: {clipped}")
    print("labels: ok")


def check_badge(browser: Browser, folder: Path) -> None:
    """A run whose bodies overlap does not look like one that is sound."""
    page = browser.new_page(offline=True)
    page.goto((folder / "report.html").as_uri())
    expect(page.locator("#status.warning")).to_have_text("completed with warnings")
    expect(page.locator("#messages")).to_contain_text("lets its two sides overlap")
    print("badge: ok")


def write_cored_block(folder: Path, dimension: int, order: int) -> Path:
    """The case of a block that lands on a plane, with a soft core that shares its nodes."""
    shape, cells = (7,) * dimension, []
    for corner in np.ndindex(*(6,) * dimension):
        group = 2 if all(2 <= i <= 3 for i in corner) else 1
        for steps in itertools.permutations(np.eye(dimension, dtype=int)):
            path = np.cumsum([corner, *steps], axis=0)
            if np.linalg.det(steps) < 0:
                path[[0, 1]] = path[[1, 0]]
            nodes = " ".join(map(str, 1 + np.ravel_multi_index(tuple(path.T), shape)))
            cells.append(f"{2 * dimension - 2} 2 {group} {group} {nodes}")
    points = [" ".join(map(str, (*point, 0)[:3])) for point in np.ndindex(*shape)]
    text = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n"
    text += f'{dimension} 1 "shell"\n{dimension} 2 "{CORE}"\n$EndPhysicalNames\n'
    for section, rows in ("Nodes", points), ("Elements", cells):
        lines = "".join(f"{i + 1} {row}\n" for i, row in enumerate(rows))
        text += f"${section}\n{len(rows)}\n{lines}$End{section}\n"
    (folder / "block.msh").write_text(text)
    up = [0] * (dimension - 1) + [1]
    bodies = [
        {
            "group": group,
            "order": order,
            "density": 1000,
            "material": {"law": "neo_hookean", "young": young, "poisson": 0.3},
            "initial_velocity": [-x for x in up],
        }
        for group, young in (("shell", 1e7), (CORE, 1e5))
    ]
    case = {
        "mesh": "block.msh",
        "bodies": bodies,
        "contacts": [{"against": {"plane": {"point": [0] * dimension, "normal": up}}}],
        "time": {"end": 0.05, "step": 0.01},
        "output": {"frames": 2},
    }
    (folder / "block.json").write_text(json.dumps(case))
    return folder / "block.json"


def require(holds: bool, claim: str) -> None:
    """Stop unless the claim holds."""
    if not holds:
        sys.exit(f"it is not true that {claim}")


def legend(page: Page) -> list[float]:
    """The ends of the colour scale, once the picture is drawn."""
    page.evaluate(MIDDLE)
    ends = (page.locator(end).inner_text() for end in ("#least", "#peak"))
    return [float(end.replace("\N{MINUS SIGN}", "-")) for end in ends]


def is_colour(seen: list[int], colour: list[float]) -> bool:
    """Whether a pixel has this colour, under some light."""
    light = sum(seen) / sum(colour)
    return 0.6 < light < 1.06 and np.allclose(seen, light * np.array(colour), atol=8)


def check_fields(page: Page, frame: meshio.Mesh) -> None:
    """Each field has its own picture, and the range that the frame's file gives."""
    data = frame.point_data
    stress = data["nodal_stress"][:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]
    fields = {
        "Largest principal stress": np.linalg.eigvalsh(stress)[:, -1],
        "Pressure": -np.trace(stress, axis1=1, axis2=2) / 3,
        "Displacement": np.linalg.norm(data["displacement"], axis=1),
        "Speed": np.linalg.norm(data["velocity"], axis=1),
        "Contact pressure": data["contact_pressure"],
        "von Mises stress": data["nodal_von_mises"],
    }
    pictures = set()
    for name, values in fields.items():
        page.locator("#field").select_option(label=name)
        low, high = legend(page)
        require(np.isclose(high, values.max(), rtol=0.01), f"{name} ends at {high}")
        starts = [min(0, values.min())] + [values.min()] * (name in ("Displacement", "Speed"))
        require(bool(np.isclose(low, starts, rtol=0.01).any()), f"{name} starts at {low}")
        expect(page.locator("#zero")).to_be_visible(visible=low < 0)
        pictures.add(page.evaluate(PICTURE))
    require(len(pictures) == len(fields), "each field has a picture of its own")
    expect(page.locator("#field")).not_to_contain_text("Plastic")


def check_hiding(page: Page, frame: meshio.Mesh, core: list[float]) -> None:
    """Without the shell the core is seen, though all its faces are joined, and sets the scale."""
    expect(page.locator("#parts label")).to_have_text(["shell", CORE, "Obstacles"])
    page.get_by_label("shell", exact=True).uncheck()
    page.locator("#field").select_option(label="von Mises stress")
    points = frame.cells[0].data[frame.cell_data["body"][0].ravel() == 1]
    peak = frame.point_data["nodal_von_mises"][points].max()
    require(np.isclose(legend(page)[1], peak, rtol=0.01), "the scale is the core's")
    page.locator("#field").select_option(label="Body")
    require(is_colour(page.evaluate(MIDDLE), core), "the core is revealed")
    page.get_by_label(CORE).uncheck()
    require(page.evaluate(MIDDLE) == WHITE, "both bodies are hidden")
    for name in "shell", CORE:
        page.get_by_label(name, exact=True).check()
    before = page.evaluate(PICTURE)
    page.get_by_label("Obstacles").check()
    require(page.evaluate(PICTURE) != before, "the obstacles come back")
    page.get_by_label("Obstacles").uncheck()


def check_section(page: Page, frame: meshio.Mesh, shell: list[float], core: list[float]) -> None:
    """A cut through the middle is solid, and has the colour of the innermost node's value."""
    require(is_colour(page.evaluate(MIDDLE), shell), "the shell covers the core")
    for axis in "XZY":
        page.get_by_label(axis, exact=True).check()
        require(is_colour(page.evaluate(MIDDLE), core), f"a cut across {axis} shows the core")
    expect(page.locator("#plane")).to_have_text("y ≥ 3")
    page.locator("#flip").click()
    require(is_colour(page.evaluate(MIDDLE), shell), "a flipped cut faces away")
    page.locator("#flip").click()
    page.locator("#depth").fill("50")
    require(is_colour(page.evaluate(MIDDLE), shell), "the plane slides out of the core")
    page.locator("#depth").fill("200")
    page.locator("#field").select_option(label="Speed")
    low, high = legend(page)
    innermost = np.linalg.norm(frame.points - 3, axis=1).argmin()
    share = (np.linalg.norm(frame.point_data["velocity"][innermost]) - low) / (high - low)
    colour = page.evaluate("(share) => colourOf(RAMP, share)", float(share))
    require(is_colour(page.evaluate(MIDDLE), colour), "the cut shows the speed inside")


def check_player(browser: Browser, folder: Path, dimension: int) -> None:
    """The fields, the hiding of bodies and the section, in the last frame of the cored block."""
    page, faults = browser.new_page(offline=True), []
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.goto((folder / "report.html").as_uri())
    frame = meshio.read(max(folder.glob("frames/*.vtu")))
    page.locator("#slider").press("End")
    page.locator("#rescale").check()
    page.locator("#edges").uncheck()
    page.get_by_label("Obstacles").uncheck()
    shell, core = page.evaluate("BODY_COLOURS.slice(0, 2)")
    check_fields(page, frame)
    check_hiding(page, frame, core)
    expect(page.locator("#section")).to_be_visible(visible=dimension == 3)
    if dimension == 3:
        check_section(page, frame, shell, core)
    require(not faults, f"the page is free of errors: {faults}")
    page.close()
    print(f"player in {dimension}D: ok")


def main() -> None:
    """Solve the examples, and drive their reports."""
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name in "ring", "sphere":
            case = str(ROOT / f"examples/{name}.json")
            subprocess.run([sys.argv[1], "run", case, "--quiet", "--out", folder], check=True)
            drive(browser, Path(folder), name)
        # A long label at the very end of the time axis.
        short = ["--set", "time.end=0.004", "--set", "time.step=0.001"]
        subprocess.run([sys.argv[1], "run", case, "--quiet", "--out", folder, *short], check=True)
        check_labels(browser, Path(folder))
        soft = ["--set", "contacts[0].stiffness=1"]
        subprocess.run([sys.argv[1], "run", case, "--quiet", "--out", folder, *soft], check=True)
        check_badge(browser, Path(folder))
        for dimension, order in (2, 1), (3, 2):
            case = str(write_cored_block(Path(folder), dimension, order))
            out = Path(folder) / "block"
            subprocess.run([sys.argv[1], "run", case, "--quiet", "--out", out], check=True)
            check_player(browser, out, dimension)


if __name__ == "__main__":
    main()
